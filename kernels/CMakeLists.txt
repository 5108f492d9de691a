add_library(lifehedge_kernels STATIC
  compile/llvm_text.cpp compile/orc.cpp cpu/backend.cpp cpu/counting.cpp)
# It runs few paths, so the time to compile it counts for more.
set_source_files_properties(cpu/counting.cpp PROPERTIES COMPILE_OPTIONS -Og)
target_link_libraries(lifehedge_kernels PRIVATE
  lifehedge_options fmt::fmt hwy::hwy TBB::tbb ${CMAKE_DL_LIBS})
if(LIFEHEDGE_LLVM_LIBRARY)
  target_include_directories(lifehedge_kernels SYSTEM PRIVATE ${LIFEHEDGE_LLVM_INCLUDE})
  set_source_files_properties(compile/orc.cpp PROPERTIES
    COMPILE_DEFINITIONS LIFEHEDGE_LLVM_LIBRARY="${LIFEHEDGE_LLVM_LIBRARY}")
endif()

foreach(target IN LISTS LIFEHEDGE_CPU_TARGETS)
  add_cpu_objects(lifehedge_${target} ${target} cpu/target.cpp)
  target_compile_definitions(lifehedge_${target} PRIVATE LIFEHEDGE_TARGET=${target}_target)
  target_sources(lifehedge_kernels PRIVATE $<TARGET_OBJECTS:lifehedge_${target}>)
  string(TOUPPER ${target} upper)
  target_compile_definitions(lifehedge_kernels PRIVATE LIFEHEDGE_HAS_${upper})
endforeach()
if(LIFEHEDGE_QUICK AND NOT LIFEHEDGE_CPU_TARGETS STREQUAL portable)
  # It is then only a fallback, for a program that is copied to an older processor.
  target_compile_options(lifehedge_portable PRIVATE $<$<CONFIG:Release>:-O1>)
endif()

if(LIFEHEDGE_HAS_CUDA)
  add_library(lifehedge_cuda STATIC
    compile/executor_text.cpp compile/nvrtc.cpp cuda/backend.cpp cuda/compiled_kernel.cpp
    cuda/geometry.cpp cuda/gpu_job.cu cuda/kernel_text.cpp cuda/multiply_adds.cu
    cuda/passes.cu cuda/survey.cpp)
  target_link_libraries(lifehedge_cuda PRIVATE
    lifehedge_options CUDA::cudart_static fmt::fmt ${CMAKE_DL_LIBS})
  include(Nvrtc)
  add_nvrtc(lifehedge_cuda)
  set_target_properties(lifehedge_cuda PROPERTIES CUDA_RUNTIME_LIBRARY Static)
  target_compile_options(lifehedge_cuda PRIVATE
    "$<$<COMPILE_LANGUAGE:CUDA>:--threads=0;$<$<BOOL:${LIFEHEDGE_WERROR}>:-Werror=all-warnings>>")
  if(LIFEHEDGE_TESTS)
    # The mock runtime reads the PTX from the program.
    target_compile_options(lifehedge_cuda PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:-Xfatbin=-compress=false>)
    # scripts/kernel_report.py reads the PTX that this keeps.
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/ptx)
    set_source_files_properties(cuda/passes.cu PROPERTIES
      COMPILE_OPTIONS "-lineinfo;--keep;--keep-dir=${PROJECT_BINARY_DIR}/ptx")
  endif()
else()
  add_library(lifehedge_cuda STATIC compile/executor_text.cpp compile/nvrtc.cpp cuda/absent.cpp)
  target_link_libraries(lifehedge_cuda PRIVATE lifehedge_options fmt::fmt)
endif()
target_link_libraries(lifehedge_kernels PRIVATE lifehedge_cuda)
