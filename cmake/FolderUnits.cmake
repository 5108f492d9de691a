# Most of a file's compile time goes on the libraries' headers and templates, so files are compiled
# together, as one unit for each folder. Large units share out a target's files among half of the
# cores. That nearly halves the time of a whole build, but makes every change slow. So a name that is
# local to a file must be unique within its target.
cmake_host_system_information(RESULT LIFEHEDGE_CORES QUERY NUMBER_OF_LOGICAL_CORES)

# add_folders(TARGET FOLDER...) adds the sources that lie directly in each folder.
function(add_folders target)
  foreach(folder IN LISTS ARGN)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
    target_sources(${target} PRIVATE ${sources})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${LIFEHEDGE_UNITS} UNITY_BUILD_MODE GROUP)
  if(LIFEHEDGE_QUICK OR LIFEHEDGE_LARGE_UNITS)
    get_target_property(sources ${target} SOURCES)
    list(LENGTH sources count)
    math(EXPR files_in_unit "${count} / ((${LIFEHEDGE_CORES} + 1) / 2) + 1")
    set_target_properties(${target} PROPERTIES
      UNITY_BUILD_MODE BATCH UNITY_BUILD_BATCH_SIZE ${files_in_unit})
  endif()
endfunction()
