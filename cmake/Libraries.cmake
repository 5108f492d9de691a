# The libraries that lifehedge links to. The installed package includes this file too.
set(lifehedge_missing "")
set(lifehedge_missing_packages "")

# find_needed(DEBIAN_PACKAGE NAME ...) passes the rest to find_package, and notes what is missing.
macro(find_needed debian_package name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    list(APPEND lifehedge_missing ${name})
    list(APPEND lifehedge_missing_packages ${debian_package})
  endif()
endmacro()

function(refuse_missing_packages)
  if(lifehedge_missing)
    list(JOIN lifehedge_missing ", " names)
    list(JOIN lifehedge_missing_packages " " packages)
    message(FATAL_ERROR "lifehedge needs what was not found: ${names}. On Debian or Ubuntu:\n"
      "  sudo apt-get install ${packages}")
  endif()
endfunction()

find_needed(libfmt-dev fmt 8 CONFIG)
find_needed(libhwy-dev hwy 1 CONFIG)
find_needed(libpugixml-dev pugixml CONFIG)
find_needed(libtbb-dev TBB 2021 CONFIG)
find_needed(libyaml-cpp-dev yaml-cpp 0.7 CONFIG)

# yaml-cpp names its target with a namespace only from 0.8 on.
if(NOT TARGET yaml-cpp::yaml-cpp)
  add_library(yaml-cpp::yaml-cpp INTERFACE IMPORTED)
  target_link_libraries(yaml-cpp::yaml-cpp INTERFACE yaml-cpp)
endif()

# Distributions leave out or split the CMake files of these C libraries.
foreach(name IN ITEMS nlopt xxhash zip)
  find_path(${name}_INCLUDE_DIR ${name}.h)
  find_library(${name}_LIBRARY ${name})
  if(NOT ${name}_INCLUDE_DIR OR NOT ${name}_LIBRARY)
    list(APPEND lifehedge_missing ${name})
    list(APPEND lifehedge_missing_packages lib${name}-dev)
  elseif(NOT TARGET lifehedge::${name})
    add_library(lifehedge::${name} UNKNOWN IMPORTED)
    set_target_properties(lifehedge::${name} PROPERTIES
      IMPORTED_LOCATION ${${name}_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
  endif()
endforeach()

# GLib has no CMake files, and keeps one header beside its library.
find_library(glib_LIBRARY glib-2.0)
cmake_path(GET glib_LIBRARY PARENT_PATH glib_folder)
find_path(glib_INCLUDE_DIR glib.h PATH_SUFFIXES glib-2.0)
find_path(glib_CONFIG_DIR glibconfig.h HINTS ${glib_folder}/glib-2.0/include)
if(NOT glib_LIBRARY OR NOT glib_INCLUDE_DIR OR NOT glib_CONFIG_DIR)
  list(APPEND lifehedge_missing GLib)
  list(APPEND lifehedge_missing_packages libglib2.0-dev)
elseif(NOT TARGET lifehedge::glib)
  add_library(lifehedge::glib UNKNOWN IMPORTED)
  set_target_properties(lifehedge::glib PROPERTIES IMPORTED_LOCATION ${glib_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES "${glib_INCLUDE_DIR};${glib_CONFIG_DIR}")
endif()
