# add_nvrtc(TARGET) lets a target compile kernels with NVRTC, whose library is opened at run time.
# The kernels' headers, and the toolkit's Philox, are written into the target.
function(add_nvrtc target)
  # Release 12.8 of the runtime is the first that loads a cubin.
  if(NOT LIFEHEDGE_NVRTC OR NOT TARGET CUDA::nvrtc OR CUDAToolkit_VERSION VERSION_LESS 12.8)
    message(STATUS "Without NVRTC 12.8 or later, GPUs run only the general kernels")
    return()
  endif()
  list(GET CUDAToolkit_INCLUDE_DIRS 0 toolkit)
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
    if(name MATCHES "^curand")
      set(file ${toolkit}/${name})
    endif()
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
    file(READ ${file} text)
    string(APPEND entries "      {\"${name}\", R\"header(${text})header\"},\n")
    string(REGEX MATCHALL "#include [<\"](kernels/|curand)[^>\"]+" includes "${text}")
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
  target_compile_definitions(${target} PRIVATE
    LIFEHEDGE_NVRTC_LIBRARY="${CUDA_nvrtc_LIBRARY}"
    LIFEHEDGE_NVRTC_NAME="libnvrtc.so.${CUDAToolkit_VERSION_MAJOR}")
endfunction()
