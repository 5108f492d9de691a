# The CUDA back end's own sources, compiled by the host's compiler against the emulator. They take
# the place of the real back end, whose library the linker then has no need to open.
set(backend backend.cpp compiled_kernel.cpp geometry.cpp gpu_job.cu multiply_adds.cu passes.cu
  survey.cpp)
list(TRANSFORM backend PREPEND ${PROJECT_SOURCE_DIR}/kernels/cuda/)
set_source_files_properties(${backend} PROPERTIES
  LANGUAGE CXX COMPILE_OPTIONS "-O1;-include;${CMAKE_CURRENT_SOURCE_DIR}/emulator/shim.hpp")

add_executable(emulated_tests
  ${backend} emulator/blocks.cpp emulator/runtime.cpp driver_test.cpp emulator_test.cpp)
target_link_libraries(emulated_tests PRIVATE conformance test_support TBB::tbb)
target_compile_definitions(emulated_tests PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
list(GET CUDAToolkit_INCLUDE_DIRS 0 toolkit)
target_include_directories(emulated_tests SYSTEM PRIVATE ${toolkit} ${toolkit}/cccl)

# ThreadSanitizer watches the kernels unless the whole build is under another sanitizer. GCC 12's
# cannot start where the kernel randomises many bits of an address, hence setarch.
if(NOT LIFEHEDGE_SANITIZE)
  target_compile_options(emulated_tests PRIVATE -fsanitize=thread -g1)
  target_link_options(emulated_tests PRIVATE -fsanitize=thread)
  set(launcher ${CMAKE_CURRENT_SOURCE_DIR}/emulator/with-fixed-addresses)
  set_target_properties(emulated_tests PROPERTIES CROSSCOMPILING_EMULATOR ${launcher})
  add_test(NAME "emulated cuda: ThreadSanitizer catches a kernel without its barrier"
    COMMAND ${launcher} $<TARGET_FILE:emulated_tests> "[broken]")
  set_tests_properties("emulated cuda: ThreadSanitizer catches a kernel without its barrier"
    PROPERTIES LABELS cuda PASS_REGULAR_EXPRESSION "ThreadSanitizer: data race")
endif()

catch_discover_tests(emulated_tests TEST_SPEC "~[slow]~[.]" TEST_PREFIX "emulated cuda: "
  PROPERTIES LABELS cuda ENVIRONMENT LIFEHEDGE_TEST_BACKEND=cuda TIMEOUT 600)
if(NOT LIFEHEDGE_SANITIZE)
  catch_discover_tests(emulated_tests TEST_SPEC "[slow]" TEST_PREFIX "emulated cuda: "
    PROPERTIES LABELS cuda TIMEOUT 600)
endif()
