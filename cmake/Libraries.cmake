# The libraries that lifehedge links to. The installed package includes this file too.
find_package(fmt 8 CONFIG REQUIRED)
find_package(hwy 1 CONFIG REQUIRED)
find_package(Iconv REQUIRED)
find_package(pugixml CONFIG REQUIRED)
find_package(TBB 2021 CONFIG REQUIRED)
find_package(yaml-cpp 0.7 CONFIG REQUIRED)

# yaml-cpp names its target with a namespace only from 0.8 on.
if(NOT TARGET yaml-cpp::yaml-cpp)
  add_library(yaml-cpp::yaml-cpp INTERFACE IMPORTED)
  target_link_libraries(yaml-cpp::yaml-cpp INTERFACE yaml-cpp)
endif()

# Distributions leave out or split the CMake files of these C libraries.
foreach(name IN ITEMS nlopt xxhash zip)
  if(NOT TARGET lifehedge::${name})
    find_path(${name}_INCLUDE_DIR ${name}.h REQUIRED)
    find_library(${name}_LIBRARY ${name} REQUIRED)
    add_library(lifehedge::${name} UNKNOWN IMPORTED)
    set_target_properties(lifehedge::${name} PROPERTIES
      IMPORTED_LOCATION ${${name}_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
  endif()
endforeach()
