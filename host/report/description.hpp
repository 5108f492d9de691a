#pragma once

#include <string>
#include <vector>

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// What was understood of a study, in words.
struct Description {
  struct Topic {
    std::string name;
    std::vector<std::string> lines;
  };

  std::vector<Topic> topics;
  std::size_t model_points = 0;
  double lives = 0;
  int steps = 0;
  std::string hash;
  std::vector<std::string> warnings;
};

/// Says in words what was understood of a study. The plan has the instruments' prices.
Description describe(const Study& study, const Plan& plan);

std::string summary_of(const Description& description);

}  // namespace lifehedge::host
