# The mock runtime defines every function of CUDA's that the back end calls, so a program that has it
# takes nothing from the real runtime's library. The back end itself is the product's own.
add_library(mock_cuda OBJECT
  mock/modules.cpp mock/runtime.cpp ptx/arithmetic.cpp ptx/execute.cpp ptx/joins.cpp ptx/memory.cpp
  ptx/parse.cpp)
target_link_libraries(mock_cuda PUBLIC lifehedge_options fmt::fmt PRIVATE Boost::headers)
target_include_directories(mock_cuda SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
set_source_files_properties(ptx/arithmetic.cpp ptx/execute.cpp ptx/memory.cpp ptx/parse.cpp
  PROPERTIES COMPILE_OPTIONS -O2)

add_library(counting OBJECT counting.cpp)
target_link_libraries(counting PUBLIC lifehedge lifehedge_options fmt::fmt)
add_executable(count_instructions count_instructions.cpp)
target_link_libraries(count_instructions PRIVATE
  counting mock_cuda CLI11::CLI11 nlohmann_json::nlohmann_json)

add_library(planted OBJECT planted.cu)
target_link_libraries(planted PRIVATE lifehedge_options)
target_compile_options(planted PRIVATE -Xfatbin=-compress=false)
set_target_properties(planted PROPERTIES CUDA_ARCHITECTURES 75-virtual)

add_executable(mock_cuda_tests budgets_test.cpp driver_test.cpp interpreter_test.cpp
  large_gpu_test.cpp)
target_link_libraries(mock_cuda_tests PRIVATE counting mock_cuda planted test_support)
set_target_properties(mock_cuda_tests PROPERTIES UNITY_BUILD ${LIFEHEDGE_UNITS})
add_executable(interpreted_conformance_tests)
target_link_libraries(interpreted_conformance_tests PRIVATE conformance mock_cuda test_support)

# The specs only tell the last two calls apart, which Catch2 2 needs.
set(properties LABELS cuda TIMEOUT 900 SKIP_REGULAR_EXPRESSION SKIPPED)
catch_discover_tests(mock_cuda_tests TEST_PREFIX "mock cuda: " PROPERTIES ${properties})
catch_discover_tests(mock_cuda_tests TEST_SPEC "[no-nvrtc]" TEST_PREFIX "mock cuda: "
  PROPERTIES ${properties} ENVIRONMENT LIFEHEDGE_NVRTC_LIBRARY=/nowhere)
catch_discover_tests(interpreted_conformance_tests TEST_PREFIX "interpreted cuda: "
  PROPERTIES ${properties} ENVIRONMENT LIFEHEDGE_TEST_BACKEND=cuda)
catch_discover_tests(interpreted_conformance_tests TEST_SPEC "*"
  TEST_PREFIX "interpreted compiled cuda: "
  PROPERTIES ${properties} ENVIRONMENT LIFEHEDGE_TEST_BACKEND=compiled-cuda)
