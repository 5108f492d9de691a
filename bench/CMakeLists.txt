if(LIFEHEDGE_HAS_CUDA)
  add_executable(shared_memory shared_memory.cpp)
  target_link_libraries(shared_memory PRIVATE lifehedge lifehedge_options CUDA::cudart_static)
endif()
