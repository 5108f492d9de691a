# Sets LIFEHEDGE_LLVM_INCLUDE if LLVM's headers are found. Its library is never linked: the program
# looks for it by name when it runs.
if(LIFEHEDGE_LLVM)
  find_program(LIFEHEDGE_LLVM_CONFIG llvm-config)
endif()
if(LIFEHEDGE_LLVM AND LIFEHEDGE_LLVM_CONFIG)
  foreach(fact IN ITEMS version includedir)
    execute_process(COMMAND ${LIFEHEDGE_LLVM_CONFIG} --${fact} OUTPUT_VARIABLE llvm_${fact}
      OUTPUT_STRIP_TRAILING_WHITESPACE)
  endforeach()
  # Release 13 brought LLVMRunPasses, and 21 changed how a context is shared with ORC.
  if(llvm_version VERSION_GREATER_EQUAL 13 AND llvm_version VERSION_LESS 21
     AND EXISTS ${llvm_includedir}/llvm-c/LLJIT.h)
    set(LIFEHEDGE_LLVM_INCLUDE ${llvm_includedir})
  endif()
endif()
if(NOT LIFEHEDGE_LLVM_INCLUDE)
  message(STATUS "Without LLVM 13 to 20, the CPU interprets products and does not compile them")
endif()
