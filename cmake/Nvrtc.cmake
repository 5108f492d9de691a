# add_nvrtc(TARGET) lets a target compile kernels with NVRTC, whose library is opened at run time.
# The kernels' headers are written into the target.
function(add_nvrtc target)
  # Release 12.8 of the runtime is the first that loads a cubin.
  if(NOT LIFEHEDGE_NVRTC OR NOT TARGET CUDA::nvrtc OR CUDAToolkit_VERSION VERSION_LESS 12.8)
    message(STATUS "Without NVRTC 12.8 or later, GPUs run only the general kernels")
    return()
  endif()
  set(waiting kernels/cuda/walk.cuh)
  set(seen "")
  set(entries "")
  while(waiting)
    list(POP_FRONT waiting name)
    if(name IN_LIST seen)
      continue()
    endif()
    list(APPEND seen ${name})
    set(file ${PROJECT_SOURCE_DIR}/${name})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
    file(READ ${file} text)
    string(APPEND entries "      {\"${name}\", R\"header(${text})header\"},\n")
    string(REGEX MATCHALL "#include \"kernels/[^\"]+" includes "${text}")
    list(TRANSFORM includes REPLACE "#include ." "")
    list(APPEND waiting ${includes})
  endwhile()
  set(output ${CMAKE_CURRENT_BINARY_DIR}/embedded_headers.cpp)
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "kernels/compile/nvrtc.hpp"

const std::vector<lifehedge::kernels::EmbeddedHeader>& lifehedge::kernels::embedded_headers() {
  static const std::vector<EmbeddedHeader> all{
@entries@  };
  return all;
}
]])
  target_sources(${target} PRIVATE ${output})
  set_source_files_properties(${output} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
  target_compile_definitions(${target} PRIVATE LIFEHEDGE_NVRTC_RELEASE=${CUDAToolkit_VERSION_MAJOR})
endfunction()
