add_library(lifehedge_kernels STATIC cpu/backend.cpp)
target_link_libraries(lifehedge_kernels PRIVATE lifehedge_options hwy::hwy TBB::tbb)

# Compiles the passes for one instruction set. The portable one is whatever the compiler assumes.
function(add_cpu_target name)
  add_library(lifehedge_${name} OBJECT cpu/target.cpp)
  target_link_libraries(lifehedge_${name} PRIVATE lifehedge_options hwy::hwy)
  target_compile_definitions(lifehedge_${name} PRIVATE
    HWY_COMPILE_ONLY_STATIC LIFEHEDGE_TARGET=${name}_target LIFEHEDGE_TARGET_NAME="${name}" ${ARGN})
  target_compile_options(lifehedge_${name} PRIVATE -ffp-contract=fast
    # Left to itself, GCC runs independent chains of operations one after another.
    "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")
  target_sources(lifehedge_kernels PRIVATE $<TARGET_OBJECTS:lifehedge_${name}>)
endfunction()

add_cpu_target(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_cpu_target(avx2 HWY_BASELINE_TARGETS=HWY_AVX2)
  add_cpu_target(avx512 HWY_BASELINE_TARGETS=HWY_AVX3)
endif()
