#include <iostream>
#include <lifehedge/lifehedge.hpp>

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  try {
    std::cout << to_json(
        lifehedge::hedge(lifehedge::Study::read(argv[1], {"simulation.paths=2000"})));
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
