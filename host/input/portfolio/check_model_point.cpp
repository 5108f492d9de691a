#include "host/input/portfolio/check_model_point.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/model/intensities.hpp"

namespace lifehedge::host {
namespace {

void check_timing(const Payment& payment, const ModelPoint& point) {
  const auto require = [&](bool holds, const Formula& formula, double value,
                           std::string_view rule) {
    if (holds) return;
    refuse(point.place, fmt::format("{} is {} for this model point, but must be {}",
                                    located(formula.place, in_quotes(formula.text)), value, rule));
  };
  const Life life = point.life();
  const double frequency = payment.frequency_for(life);
  static const std::string whole = fmt::format("a whole number from 1 to {}", limits::frequency);
  require(frequency == std::floor(frequency) && frequency >= 1 && frequency <= limits::frequency,
          payment.frequency, frequency, whole);
  const double start = payment.start_for(life);
  require(start >= 0 && start <= 2 * limits::years, payment.start, start,
          "a policy duration in years, from 0 on");
  const double end = payment.end_for(life);
  require(end >= 0, payment.end, end, "a policy duration in years, from 0 on");
}

void check_future_policy(const ModelPoint& point, const Study& study) {
  if (point.term < point.years_until_issue() - date_tolerance) {
    refuse(
        point.place,
        fmt::format("the policy begins in {:g} years, after its term of {:g}; a term counts from "
                    "today, so add the years until it begins",
                    point.years_until_issue(), point.term));
  }
  Variables read = 0;
  for (const Transition& transition : study.transitions)
    read |= transition.intensity.tree->uses.variables;
  for (const Payment& payment : study.products[point.product].payments)
    read |= payment.amount.tree->uses.variables;
  if ((read & study.statistic_variables()) != 0) {
    refuse(point.place,
           "peak() and average() run from today, so they cannot be used for a policy that has not "
           "yet begun; leave this model point out");
  }
}

/// The end of a table ends the whole policy, which is wrong if another person lives on.
void check_other_lives(const ModelPoint& point, const Study& study) {
  if (study.transient_states < 2) return;
  const Life life = point.life();
  const std::vector<const AgeTable*> tables = life_tables(study, &life);
  const auto is_of_another = [&](const AgeTable* table) { return table->age != nullptr; };
  if (std::ranges::none_of(tables, is_of_another)) return;
  for (const AgeTable* table : tables) {
    const double end = table->time_of_certainty(life).value_or(table->years_covered(life));
    if (point.term <= end + date_tolerance && !point.whole_life) continue;
    refuse(
        point.place,
        fmt::format("table {} ends after {:g} years, which would end the policy for every life in "
                    "it; add 'ends_life: false' to the tables, and give the term in years",
                    in_quotes(table->name), end));
  }
}

}  // namespace

void check_model_point(const ModelPoint& point, const Study& study) {
  for (const Payment& payment : study.products[point.product].payments)
    check_timing(payment, point);
  if (point.years_until_issue() > 0) check_future_policy(point, study);
  check_other_lives(point, study);
}

}  // namespace lifehedge::host
