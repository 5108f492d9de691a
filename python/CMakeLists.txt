# The extension module. pip builds it as a part of the whole project. scripts/wheel builds this
# folder alone, against an installed copy of the library.
cmake_minimum_required(VERSION 3.22)
project(lifehedge_python LANGUAGES CXX)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(NOT TARGET lifehedge::lifehedge)
  find_package(lifehedge CONFIG REQUIRED)
endif()
find_package(Python COMPONENTS Interpreter Development.Module REQUIRED)
find_package(nanobind CONFIG REQUIRED)

# With nanobind's runtime in a package of its own, one module serves Python 3.10 and all later ones.
nanobind_add_module(_native BACKEND_MODULE nanobind_backend NB_SUPPRESS_WARNINGS native.cpp)
target_link_libraries(_native PRIVATE lifehedge::lifehedge)
target_compile_options(_native PRIVATE -Wall -Wextra $<$<BOOL:${LIFEHEDGE_WERROR}>:-Werror>)
# The library's own symbols must not meet those of other modules.
target_link_options(_native PRIVATE LINKER:--exclude-libs,ALL)
install(TARGETS _native LIBRARY DESTINATION lifehedge)
