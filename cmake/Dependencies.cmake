include(Libraries)

# These are headers alone.
find_needed(libboost-dev Boost 1.70 CONFIG)
find_needed(libcli11-dev CLI11 2 CONFIG)
find_needed(libeigen3-dev Eigen3 CONFIG)
find_needed(nlohmann-json3-dev nlohmann_json 3.9 CONFIG)
if(SKBUILD)
  find_needed(python3-dev Python COMPONENTS Interpreter Development.Module)
endif()
refuse_missing_packages()

if(LIFEHEDGE_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
