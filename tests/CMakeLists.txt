find_package(Catch2 CONFIG REQUIRED)
include(Catch)

add_library(test_support STATIC
  support/main.cpp support/market_paths.cpp support/program.cpp support/reference.cpp support/sheets.cpp
  support/studies.cpp support/verdicts.cpp)
target_link_libraries(test_support PUBLIC lifehedge lifehedge_options fmt::fmt Catch2::Catch2
  PRIVATE lifehedge::zip)
if(Catch2_VERSION VERSION_GREATER_EQUAL 3)
  target_link_libraries(test_support PUBLIC Catch2::Catch2WithMain)
endif()
# Test programs find the studies from their own place, so that the archive can carry them.
if(NOT PROJECT_BINARY_DIR STREQUAL PROJECT_SOURCE_DIR)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/configs ${PROJECT_BINARY_DIR}/configs SYMBOLIC)
endif()
# The tests spend their time in the library, and optimising them would double the build's.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-O0>)
target_compile_options(test_support PRIVATE -O0)
set_target_properties(test_support PROPERTIES UNITY_BUILD ${LIFEHEDGE_UNITS})

add_executable(unit_tests kernels/cpu/philox_test.cpp kernels/cpu/probe.cpp kernels/plan_test.cpp
  support/verdicts_test.cpp)
target_compile_definitions(unit_tests PRIVATE ${LIFEHEDGE_CPU_DEFINITIONS})
add_folders(unit_tests
  kernels/path kernels/compile host/base host/io host/expression host/program host/input
  host/projection host/plan host/solve host/run host/results host/analytic host/tree host/calibrate
  host/engine host/diagnostics host/report host/cli release scripts)
target_link_libraries(unit_tests PRIVATE
  test_support lifehedge_kernels lifehedge_cuda Eigen3::Eigen
  nlohmann_json::nlohmann_json)
if(LIFEHEDGE_MPI AND MPI_CXX_FOUND AND MPIEXEC_EXECUTABLE)
  target_compile_definitions(unit_tests PRIVATE LIFEHEDGE_MPIEXEC="${MPIEXEC_EXECUTABLE}"
    LIFEHEDGE_FAULTY_MPI="$<TARGET_FILE:faulty_mpi>")
  add_library(faulty_mpi MODULE support/faulty_mpi.cpp)
  target_link_libraries(faulty_mpi PRIVATE lifehedge_options MPI::MPI_CXX)
  add_dependencies(unit_tests faulty_mpi)
endif()
add_dependencies(unit_tests lifehedge_program)

foreach(target IN LISTS LIFEHEDGE_CPU_TARGETS)
  add_cpu_objects(probe_${target} ${target} kernels/cpu/probe_target.cpp)
  target_compile_definitions(probe_${target} PRIVATE LIFEHEDGE_PROBES=${target}_probes)
  target_compile_options(probe_${target} PRIVATE -Og)
  target_link_libraries(unit_tests PRIVATE probe_${target})
endforeach()

if(LIFEHEDGE_HAS_CUDA)
  target_sources(unit_tests PRIVATE kernels/cpu/curand_test.cpp)
  set_source_files_properties(kernels/cpu/curand_test.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_include_directories(unit_tests SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
endif()

catch_discover_tests(unit_tests TEST_SPEC "~[slow]" PROPERTIES LABELS quick)
catch_discover_tests(unit_tests TEST_SPEC "[slow]"
  PROPERTIES LABELS slow SKIP_REGULAR_EXPRESSION SKIPPED)

add_library(conformance OBJECT kernels/conformance_test.cpp)
target_link_libraries(conformance PRIVATE test_support)
add_executable(conformance_tests)
target_link_libraries(conformance_tests PRIVATE conformance test_support)
catch_discover_tests(conformance_tests TEST_PREFIX "cpu: " PROPERTIES LABELS quick)
# The specs only tell these calls apart, which Catch2 2 needs.
catch_discover_tests(conformance_tests TEST_SPEC "*" TEST_PREFIX "real cuda: " PROPERTIES
  LABELS cuda ENVIRONMENT LIFEHEDGE_TEST_BACKEND=cuda SKIP_REGULAR_EXPRESSION SKIPPED)
catch_discover_tests(conformance_tests TEST_SPEC "~[.]" TEST_PREFIX "real compiled cuda: " PROPERTIES
  LABELS cuda ENVIRONMENT LIFEHEDGE_TEST_BACKEND=compiled-cuda SKIP_REGULAR_EXPRESSION SKIPPED)

# Programs that were written against a release, and that must still compile and run.
file(GLOB releases RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/release release/*.*.*)
foreach(release IN LISTS releases)
  add_executable(program_${release} release/${release}/program.cpp)
  target_link_libraries(program_${release} PRIVATE lifehedge lifehedge_options)
  set(name "a program that uses the API of release ${release} still runs")
  add_test(NAME ${name} COMMAND program_${release} ${CMAKE_CURRENT_SOURCE_DIR}/release/${release}
    ${CMAKE_CURRENT_BINARY_DIR}/release-${release})
  set_tests_properties(${name} PROPERTIES LABELS quick)
endforeach()

# Only so that the linters see it.
add_library(installed_user OBJECT install/user.cpp)
target_link_libraries(installed_user PRIVATE lifehedge lifehedge_options)
add_test(NAME "the installed program and library give one answer, and can be packaged"
  COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR} -DCOMPILER=${CMAKE_CXX_COMPILER}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/install/install_test.cmake)

if(LIFEHEDGE_HAS_CUDA)
  add_subdirectory(kernels/cuda)
else()
  message(STATUS "Without the CUDA Toolkit, the CUDA back end is not tested")
endif()
