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

add_executable(mock_cuda_tests driver_test.cpp)
target_link_libraries(mock_cuda_tests PRIVATE conformance counting mock_cuda test_support)
catch_discover_tests(mock_cuda_tests TEST_PREFIX "interpreted cuda: "
  PROPERTIES LABELS cuda ENVIRONMENT LIFEHEDGE_TEST_BACKEND=cuda TIMEOUT 900)
