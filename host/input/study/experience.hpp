#pragma once

#include <vector>

#include "host/model/study.hpp"

namespace lifehedge::host {

struct YearsDeaths {
  double count = 0;
  Place place;
};

/// The deaths of a closed group of lives, year by year up to today.
struct Experience {
  Formula intensity;
  double lives = 0;  ///< At the start.
  double age_today = 0;
  std::vector<YearsDeaths> deaths;
};

/// Replaces the hidden factor's law at the start of the experience by its law today, given those
/// deaths. Past times are negative, and all other variables are held at today's values.
void learn_from(const Experience& experience, Study& study);

}  // namespace lifehedge::host
