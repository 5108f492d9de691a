#pragma once

#include <stdexcept>

namespace lifehedge {

/// A fault in a study, in a file that it names, or in the options. The message gives the place, the
/// cause and the remedy. Any other failure is another `std::exception`.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace lifehedge
