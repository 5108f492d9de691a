#pragma once

#include <map>
#include <string>
#include <vector>

#include "lifehedge/result.hpp"

namespace lifehedge::host {

/// A study whose answers follow from textbook formulas, which share no code with the engine.
struct KnownStudy {
  struct Answer {
    double exact = 0;
    double bias = 0;  ///< The bias that the step's length may cause, relative to the answer.
  };

  std::string name;
  std::string yaml;
  std::map<std::string, Answer> answers;
};

std::vector<KnownStudy> known_studies();

/// The statistics that answers may name.
std::vector<NamedStatistic> headlines(const Result& result);

/// Adds a fault for each answer that is missed. Returns the largest miss, in standard errors.
double compare_with_answers(const KnownStudy& known, const std::vector<NamedStatistic>& found,
                            std::vector<std::string>& faults);

}  // namespace lifehedge::host
