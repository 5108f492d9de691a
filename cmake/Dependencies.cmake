include(Libraries)

# These are headers alone.
find_package(Boost 1.70 CONFIG REQUIRED)
find_package(CLI11 2 CONFIG REQUIRED)
find_package(Eigen3 CONFIG REQUIRED)
find_package(nlohmann_json 3.9 CONFIG REQUIRED)

if(LIFEHEDGE_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
