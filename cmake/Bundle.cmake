# The target `bundled` builds the programs and the library that scripts/bundle packs.
if(NOT LIFEHEDGE_TESTS)
  message(FATAL_ERROR "The archive holds the conformance tests, so set LIFEHEDGE_TESTS too")
endif()
set(folder ${PROJECT_BINARY_DIR}/bundle/built)

# An MPI library cannot be carried, as it must suit the other machine's launcher.
add_executable(bundled_program host/cli/main.cpp host/run/ranks/absent.cpp)
target_link_libraries(bundled_program PRIVATE lifehedge lifehedge_options fmt::fmt)
set_target_properties(bundled_program PROPERTIES
  OUTPUT_NAME lifehedge RUNTIME_OUTPUT_DIRECTORY ${folder})
add_custom_target(bundled ALL)
add_dependencies(bundled bundled_program conformance_tests)

# The whole of libLLVM and its libraries would more than fill the archive. This part of it has only
# the functions that orc.cpp names, for this kind of processor.
if(LIFEHEDGE_LLVM_INCLUDE)
  execute_process(
    COMMAND ${LIFEHEDGE_LLVM_CONFIG} --link-static --libfiles orcjit irreader passes nativecodegen
    OUTPUT_VARIABLE archives OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  separate_arguments(archives)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS kernels/compile/orc.cpp)
  file(READ kernels/compile/orc.cpp source)
  string(REGEX MATCHALL "\\(LLVM[A-Za-z]+\\)" functions "${source}")
  list(TRANSFORM functions REPLACE "[()]" "")
  file(STRINGS ${LIFEHEDGE_LLVM_INCLUDE}/llvm/Config/llvm-config.h line REGEX "define LLVM_NATIVE_ARCH")
  string(REGEX MATCH "[A-Za-z0-9]+$" processor "${line}")
  foreach(part IN ITEMS TargetInfo Target TargetMC AsmPrinter)
    list(APPEND functions LLVMInitialize${processor}${part})
  endforeach()
  list(REMOVE_DUPLICATES functions)
  file(CONFIGURE OUTPUT ${folder}/llvm.map CONTENT "{ global: LLVMGetVersion; ${functions}; local: *; };")
  list(TRANSFORM functions PREPEND LINKER:-u,)

  string(REGEX MATCH "^[0-9]+" release ${llvm_version})
  add_library(bundled_llvm MODULE kernels/compile/llvm_version.cpp)
  target_include_directories(bundled_llvm SYSTEM PRIVATE ${LIFEHEDGE_LLVM_INCLUDE})
  execute_process(COMMAND ${LIFEHEDGE_LLVM_CONFIG} --link-static --system-libs
    OUTPUT_VARIABLE system_libraries OUTPUT_STRIP_TRAILING_WHITESPACE)
  separate_arguments(system_libraries)
  target_link_libraries(bundled_llvm PRIVATE lifehedge_options ${archives} ${system_libraries})
  target_link_options(bundled_llvm PRIVATE ${functions}
    LINKER:--gc-sections,--as-needed,--no-undefined,--strip-all,--version-script=${folder}/llvm.map)
  set_target_properties(bundled_llvm PROPERTIES
    OUTPUT_NAME LLVM-${release} SUFFIX .so.1 LIBRARY_OUTPUT_DIRECTORY ${folder})
  add_dependencies(bundled bundled_llvm)
endif()
