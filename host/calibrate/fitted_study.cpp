#include "host/calibrate/fitted_study.hpp"

#include <fmt/format.h>

namespace lifehedge::host {

std::string study_of(const FittedMortality& mortality) {
  return fmt::format(
      R"(# Today is the start of {}.
factors:
{}
transitions:
  - {{from: alive, to: dead, intensity: {}}}

# The rest is an example.
market: {{rate: 0.03}}

indices:
  survivors: {{age: {age}, intensity: {population}}}

instruments:
  bond: {{type: longevity_bond, index: survivors, maturity: {term}}}

products:
  annuity:
    - {{while_in: alive, pay: 1}}

portfolio:
  - {{id: annuitants, product: annuity, age: {age}, term: {term}, count: 10000}}
)",
      mortality.today, mortality.factors, mortality.insured,
      fmt::arg("population", mortality.population), fmt::arg("age", mortality.age),
      fmt::arg("term", mortality.term));
}

}  // namespace lifehedge::host
