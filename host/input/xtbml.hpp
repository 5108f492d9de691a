#pragma once

#include <string>

#include "host/expression/expression.hpp"

namespace lifehedge::host {

struct PublishedTable {
  AgeTable table;
  std::string title;
};

/// Reads decoded XTbML that holds one table of yearly probabilities by age.
PublishedTable parse_xtbml(const std::string& text, const std::string& file);

}  // namespace lifehedge::host
