# The folders are in the order of docs/architecture.md: each includes only those before it.
add_library(lifehedge STATIC)
add_folders(lifehedge
  base math io expression model input/tables input/curves input/portfolio input/history input/study
  projection plan/core plan/market plan/liability plan/basis plan/basis/lognormal plan/hedging
  plan/policies plan solve run results analytic tree calibrate engine diagnostics report)
add_library(lifehedge::lifehedge ALIAS lifehedge)
target_include_directories(lifehedge PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(lifehedge PUBLIC cxx_std_20)
target_link_libraries(lifehedge PRIVATE
  lifehedge_options lifehedge_kernels fmt::fmt Iconv::Iconv lifehedge::nlopt lifehedge::xxhash
  lifehedge::zip pugixml::pugixml TBB::tbb yaml-cpp::yaml-cpp
  "$<BUILD_INTERFACE:Boost::headers;Eigen3::Eigen;nlohmann_json::nlohmann_json>")
target_compile_definitions(lifehedge PRIVATE LIFEHEDGE_VERSION="${PROJECT_VERSION}")

# -O3 compiles this code more slowly, and gains nothing but its vectorised loops.
target_compile_options(lifehedge PRIVATE "$<$<CONFIG:Release>:-O2;-ftree-vectorize>")

include(EmbedExamples)
embed_examples(${CMAKE_CURRENT_BINARY_DIR}/examples.cpp)
add_library(lifehedge_commands OBJECT
  cli/bench.cpp cli/calibrate.cpp cli/command_line.cpp cli/commands.cpp cli/interruption.cpp
  cli/progress_bar.cpp cli/sweep.cpp ${CMAKE_CURRENT_BINARY_DIR}/examples.cpp)
target_include_directories(lifehedge_commands PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(lifehedge_commands PRIVATE lifehedge_options CLI11::CLI11 fmt::fmt)
# The command line spends no time of its own, and optimising its parser would slow the build.
target_compile_options(lifehedge_commands PRIVATE $<$<CONFIG:Release>:-Og>)
target_sources(lifehedge PRIVATE $<TARGET_OBJECTS:lifehedge_commands>)

add_executable(lifehedge_program cli/main.cpp)
set_target_properties(lifehedge_program PROPERTIES OUTPUT_NAME lifehedge)
target_link_libraries(lifehedge_program PRIVATE lifehedge lifehedge_options fmt::fmt)

if(LIFEHEDGE_MPI AND MPI_CXX_FOUND)
  target_sources(lifehedge_program PRIVATE run/ranks/ranks.cpp)
  target_link_libraries(lifehedge_program PRIVATE MPI::MPI_CXX)
else()
  target_sources(lifehedge_program PRIVATE run/ranks/absent.cpp)
endif()

set_target_properties(lifehedge_commands lifehedge_program PROPERTIES
  UNITY_BUILD ${LIFEHEDGE_UNITS})
