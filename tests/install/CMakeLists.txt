# A project of a user's, which install_test.cmake builds against the installed package.
cmake_minimum_required(VERSION 3.22)
project(user LANGUAGES CXX)
find_package(lifehedge 0.2 REQUIRED)
add_executable(user user.cpp)
target_link_libraries(user PRIVATE lifehedge::lifehedge)
