add_library(lifehedge_kernels STATIC
  compile/llvm_text.cpp compile/orc.cpp cpu/backend.cpp cpu/counting.cpp)
# It runs few paths, so the time to compile it counts for more.
set_source_files_properties(cpu/counting.cpp PROPERTIES
  COMPILE_OPTIONS $<IF:$<BOOL:${LIFEHEDGE_QUICK}>,-O0,-O1>)
target_link_libraries(lifehedge_kernels PRIVATE
  lifehedge_options fmt::fmt hwy::hwy TBB::tbb ${CMAKE_DL_LIBS})
if(LIFEHEDGE_LLVM_INCLUDE)
  target_include_directories(lifehedge_kernels SYSTEM PRIVATE ${LIFEHEDGE_LLVM_INCLUDE})
  set_source_files_properties(compile/orc.cpp PROPERTIES COMPILE_DEFINITIONS LIFEHEDGE_HAS_LLVM)
endif()

foreach(target IN LISTS LIFEHEDGE_CPU_TARGETS)
  add_cpu_objects(lifehedge_${target} ${target} cpu/target.cpp)
  target_compile_definitions(lifehedge_${target} PRIVATE LIFEHEDGE_TARGET=${target}_target)
  target_sources(lifehedge_kernels PRIVATE $<TARGET_OBJECTS:lifehedge_${target}>)
endforeach()
target_compile_definitions(lifehedge_kernels PRIVATE ${LIFEHEDGE_CPU_DEFINITIONS})
if(LIFEHEDGE_QUICK AND NOT LIFEHEDGE_CPU_TARGETS STREQUAL portable)
  # It is then only a fallback, for a program that is copied to an older processor.
  target_compile_options(lifehedge_portable PRIVATE $<$<CONFIG:Release>:-Og>)
endif()

add_library(lifehedge_cuda STATIC
  compile/executor_text.cpp compile/nvrtc.cpp compile/shared_library.cpp)
target_link_libraries(lifehedge_cuda PRIVATE lifehedge_options fmt::fmt ${CMAKE_DL_LIBS})
if(LIFEHEDGE_HAS_CUDA)
  target_sources(lifehedge_cuda PRIVATE
    cuda/passes_double.cu cuda/passes_single.cu cuda/gpu_job.cu cuda/multiply_adds.cu
    cuda/backend.cpp cuda/compiled_kernel.cpp cuda/geometry.cpp cuda/kernel_text.cpp
    cuda/resident_arrays.cpp cuda/survey.cpp)
  target_link_libraries(lifehedge_cuda PRIVATE CUDA::cudart_static TBB::tbb)
  include(Nvrtc)
  add_nvrtc(lifehedge_cuda)
  set_target_properties(lifehedge_cuda PROPERTIES CUDA_RUNTIME_LIBRARY Static)
  set(options --threads=0 ${LIFEHEDGE_MACHINE_CODE} $<$<BOOL:${LIFEHEDGE_WERROR}>:-Werror=all-warnings>)
  if(LIFEHEDGE_TESTS)
    # The mock runtime reads the PTX from the program.
    list(APPEND options -Xfatbin=-compress=false)
  endif()
  target_compile_options(lifehedge_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${options}>")
else()
  target_sources(lifehedge_cuda PRIVATE cuda/absent.cpp)
endif()
target_link_libraries(lifehedge_kernels PRIVATE lifehedge_cuda)
