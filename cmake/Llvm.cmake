# Sets LIFEHEDGE_LLVM_INCLUDE and LIFEHEDGE_LLVM_LIBRARY if LLVM is found. The library is opened at
# run time, by the name that its run-time package has, and is never linked.
if(LIFEHEDGE_LLVM)
  find_program(LIFEHEDGE_LLVM_CONFIG llvm-config)
endif()
if(LIFEHEDGE_LLVM AND LIFEHEDGE_LLVM_CONFIG)
  foreach(fact IN ITEMS version includedir libdir)
    execute_process(COMMAND ${LIFEHEDGE_LLVM_CONFIG} --${fact} OUTPUT_VARIABLE llvm_${fact}
      OUTPUT_STRIP_TRAILING_WHITESPACE)
  endforeach()
  # Release 13 brought LLVMRunPasses, and 21 changed how a context is shared with ORC.
  if(llvm_version VERSION_GREATER_EQUAL 13 AND llvm_version VERSION_LESS 21
     AND EXISTS ${llvm_includedir}/llvm-c/LLJIT.h AND EXISTS ${llvm_libdir}/libLLVM.so)
    set(LIFEHEDGE_LLVM_INCLUDE ${llvm_includedir})
    file(REAL_PATH ${llvm_libdir}/libLLVM.so LIFEHEDGE_LLVM_LIBRARY)
  endif()
endif()
if(NOT LIFEHEDGE_LLVM_LIBRARY)
  message(STATUS "Without LLVM 13 to 20, the CPU interprets products and does not compile them")
endif()
