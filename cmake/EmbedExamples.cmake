# Writes a source file that holds the studies in configs/, for `lifehedge example`.
function(embed_examples output)
  file(GLOB studies CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/*.yaml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${studies})
  set(entries "")
  foreach(study IN LISTS studies)
    get_filename_component(name ${study} NAME_WE)
    file(READ ${study} text)
    string(APPEND entries "      {\"${name}\", R\"yaml(${text})yaml\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "host/cli/examples.hpp"

const std::vector<lifehedge::host::Example>& lifehedge::host::examples() {
  static const std::vector<Example> all{
@entries@  };
  return all;
}
]])
endfunction()
