#include <stdexcept>

#include "host/run/ranks/ranks.hpp"

namespace lifehedge::host {

Ranks::Ranks() : size_(launched_ranks()) {
  if (size_ > 1)
    throw std::runtime_error(
        "this build has no MPI, so every rank would run the whole job; install MPI and build "
        "again");
}

Ranks::~Ranks() = default;

void Ranks::serve() const {}

ChosenBackend Ranks::choose(const Options& options) const {
  return choose_backend(options);
}

}  // namespace lifehedge::host
