#pragma once

#include <map>
#include <string>
#include <vector>

namespace lifehedge::host {

/// A study whose answers follow from textbook formulas, which share no code with the engine.
struct KnownStudy {
  struct Answer {
    double exact = 0;
    double bias = 0;  ///< What the step's length may cost, relative to the answer.
  };

  std::string name;
  std::string yaml;
  std::map<std::string, Answer> answers;
};

std::vector<KnownStudy> known_studies();

}  // namespace lifehedge::host
