# The instruction sets that path code is compiled for. The portable one is whatever the compiler
# assumes, and the others are named to Highway; kernels/cpu/target_lanes.hpp says how.
set(LIFEHEDGE_CPU_TARGETS portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND LIFEHEDGE_CPU_TARGETS avx2 avx512)
  # A quick build has only the widest that this processor has.
  if(LIFEHEDGE_QUICK AND EXISTS /proc/cpuinfo)
    file(STRINGS /proc/cpuinfo flags REGEX "^flags" LIMIT_COUNT 1)
    if(flags MATCHES " avx512vl" AND flags MATCHES " avx512dq" AND flags MATCHES " avx512bw")
      set(LIFEHEDGE_CPU_TARGETS portable avx512)
    elseif(flags MATCHES " avx2")
      set(LIFEHEDGE_CPU_TARGETS portable avx2)
    endif()
  endif()
endif()
list(TRANSFORM LIFEHEDGE_CPU_TARGETS TOUPPER OUTPUT_VARIABLE LIFEHEDGE_CPU_DEFINITIONS)
list(TRANSFORM LIFEHEDGE_CPU_DEFINITIONS PREPEND LIFEHEDGE_HAS_)

function(add_cpu_objects library target source)
  set(highway_avx2 HWY_BASELINE_TARGETS=HWY_AVX2)
  set(highway_avx512 HWY_BASELINE_TARGETS=HWY_AVX3)
  add_library(${library} OBJECT ${source})
  target_link_libraries(${library} PRIVATE lifehedge_options hwy::hwy)
  target_compile_definitions(${library} PRIVATE
    HWY_COMPILE_ONLY_STATIC LIFEHEDGE_TARGET_NAME="${target}" ${highway_${target}})
  set_target_properties(${library} PROPERTIES LIFEHEDGE_PATH_CODE ON)
  target_compile_options(${library} PRIVATE -ffp-contract=fast)
  if(LIFEHEDGE_SANITIZE AND NOT target STREQUAL portable)
    # Marking the scope of every temporary vector is most of the time to compile and to run. The
    # portable target keeps that check, on the same path code.
    target_compile_options(${library} PRIVATE -O2 -fno-sanitize-address-use-after-scope)
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT LIFEHEDGE_SANITIZE)
    # Left to itself, GCC runs independent chains of operations one after another, and
    # leaves pairs of vectors in memory.
    target_compile_options(${library} PRIVATE -fschedule-insns -fsched-pressure
                           --param=sra-max-scalarization-size-Ospeed=512)
  endif()
endfunction()
