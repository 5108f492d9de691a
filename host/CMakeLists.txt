# docs/contributing/architecture.md gives the order of the folders: each includes only those before it.
add_library(lifehedge STATIC)
add_folders(lifehedge
  math io expression program input/portfolio input/paths projection plan/core plan/market plan/liability
  plan/basis plan/basis/lognormal plan/hedging plan/policies plan solve)
add_library(lifehedge::lifehedge ALIAS lifehedge)
target_include_directories(lifehedge PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(lifehedge PUBLIC cxx_std_20)
# -O3 compiles this code more slowly, and gains nothing but its vectorised loops. A quick build
# takes one level less, here and below. The paths' own code is not in this folder.
set(quick $<BOOL:${LIFEHEDGE_QUICK}>)
target_compile_options(lifehedge PRIVATE "$<$<CONFIG:Release>:$<IF:${quick},-O1,-O2>;-ftree-vectorize>")

# A network takes thousands of small steps, which Eigen makes a hundred times slower unoptimised.
if(LIFEHEDGE_SANITIZE)
  set_source_files_properties(math/least_norm.cpp math/soap.cpp plan/policies/learn_network.cpp
    PROPERTIES COMPILE_OPTIONS "-O2;-ftree-vectorize")
endif()

# A run spends little time in these folders, so the time to compile them counts for more.
include(EmbedExamples)
embed_examples(${CMAKE_CURRENT_BINARY_DIR}/examples.cpp)
add_library(lifehedge_commands OBJECT
  cli/bench.cpp cli/calibrate.cpp cli/command_line.cpp cli/commands.cpp cli/interruption.cpp
  cli/progress_bar.cpp cli/sweep.cpp ${CMAKE_CURRENT_BINARY_DIR}/examples.cpp)
set_target_properties(lifehedge_commands PROPERTIES UNITY_BUILD ${LIFEHEDGE_UNITS})
add_library(lifehedge_studies OBJECT)
add_folders(lifehedge_studies
  base model input/tables input/curves input/history input/study run results analytic tree calibrate
  engine diagnostics report)
# The linker keeps one copy of each template, and this is the first that it sees. Unoptimised, it
# would slow every string in the program.
target_compile_options(lifehedge_commands PRIVATE $<IF:${quick},-O0,-O1>)
target_compile_options(lifehedge_studies PRIVATE $<$<CONFIG:Release>:$<IF:${quick},-Og,-O1>>)
target_link_libraries(lifehedge_commands PRIVATE CLI11::CLI11)
target_sources(lifehedge PRIVATE
  $<TARGET_OBJECTS:lifehedge_commands> $<TARGET_OBJECTS:lifehedge_studies>)

foreach(part IN ITEMS lifehedge lifehedge_commands lifehedge_studies)
  target_include_directories(${part} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(${part} PRIVATE LIFEHEDGE_VERSION="${PROJECT_VERSION}")
  target_link_libraries(${part} PRIVATE
    lifehedge_options fmt::fmt lifehedge::glib lifehedge::nlopt lifehedge::xxhash lifehedge::zip
    pugixml::pugixml TBB::tbb yaml-cpp::yaml-cpp
    "$<BUILD_INTERFACE:Boost::headers;Eigen3::Eigen;nlohmann_json::nlohmann_json>")
endforeach()
target_link_libraries(lifehedge PRIVATE lifehedge_kernels)

add_executable(lifehedge_program cli/main.cpp)
set_target_properties(lifehedge_program PROPERTIES OUTPUT_NAME lifehedge)
target_link_libraries(lifehedge_program PRIVATE lifehedge lifehedge_options fmt::fmt)
if(LIFEHEDGE_QUICK)
  target_compile_options(lifehedge_program PRIVATE -O0)
endif()

if(LIFEHEDGE_MPI AND MPI_CXX_FOUND)
  target_sources(lifehedge_program PRIVATE run/ranks/ranks.cpp)
  target_link_libraries(lifehedge_program PRIVATE MPI::MPI_CXX TBB::tbb)
else()
  target_sources(lifehedge_program PRIVATE run/ranks/absent.cpp)
endif()

set_target_properties(lifehedge_program PROPERTIES UNITY_BUILD ${LIFEHEDGE_UNITS})
