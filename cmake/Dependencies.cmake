include(Libraries)

# These are headers alone.
find_package(Boost 1.70 CONFIG REQUIRED)
find_package(CLI11 2 CONFIG REQUIRED)
find_package(Eigen3 CONFIG REQUIRED)
find_package(nlohmann_json 3.9 CONFIG REQUIRED)
