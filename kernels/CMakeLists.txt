add_library(lifehedge_kernels STATIC cpu/backend.cpp)
target_link_libraries(lifehedge_kernels PRIVATE lifehedge_options hwy::hwy TBB::tbb)

foreach(target IN LISTS LIFEHEDGE_CPU_TARGETS)
  add_cpu_objects(lifehedge_${target} ${target} cpu/target.cpp)
  target_compile_definitions(lifehedge_${target} PRIVATE LIFEHEDGE_TARGET=${target}_target)
  target_sources(lifehedge_kernels PRIVATE $<TARGET_OBJECTS:lifehedge_${target}>)
endforeach()
