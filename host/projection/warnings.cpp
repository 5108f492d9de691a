#include "host/projection/warnings.hpp"
#include "host/projection/breakpoints.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <array>

namespace lifehedge::host {

namespace {

void warn_if_unsearched(const Projection& projection, const Formula& formula,
                        const ModelPoint& point, double horizon, Warnings& warnings) {
  const Variables random = projection.study.random;
  // A `floor` of a time, or a table's own steps, are always found.
  const auto is_comparison = [](const Node* node) {
    return can_jump(*node) && (node->op != Op::floor || !known_parts(*node->operands[0]).empty());
  };
  std::vector<double> times;
  if (std::ranges::none_of(switches_of(*formula.tree, random), is_comparison) ||
      add_switching_times(formula, point.life(), std::array{0.0, horizon}, random,
                          projection.central_path.known(), times))
    return;
  warnings.add(formula.place,
               fmt::format("the two sides of a condition in {} stay too close to find every time "
                           "at which it changes, so the value is not exact; simplify the condition",
                           in_quotes(formula.text)));
}

}  // namespace

void warn_of_gaps(const Projection& projection, const Book& book, Warnings& warnings) {
  const Study& study = projection.study;
  const double needed = std::max(projection.dates.back(), study.last_maturity());
  if (!study.curve.maturities.empty() &&
      needed > study.curve.maturities.back() + (study.curve.stepped ? 1 : date_tolerance)) {
    warnings.add(
        study.curve.place,
        fmt::format(
            "the curve ends at {:g} years and is needed to {:g}, so its last {} rate is carried on",
            study.curve.maturities.back(), needed, study.curve.stepped ? "spot" : "forward"));
  }
  for (const Book::Cohort& cohort : book.cohorts) {
    for (const Transition& transition : study.transitions)
      warn_if_unsearched(projection, transition.intensity, *cohort.model, cohort.horizon, warnings);
  }
  for (const Book::Schedule& schedule : book.schedules) {
    const Payment& payment = *schedule.payment;
    if (payment.kind == Payment::Kind::continuous || payment.kind == Payment::Kind::on_transition)
      warn_if_unsearched(projection, payment.amount, *schedule.model, schedule.model->term,
                         warnings);
    if (payment.kind == Payment::Kind::at_time &&
        payment.time > schedule.model->term + date_tolerance) {
      warnings.add(payment.place,
                   "this falls after the term of some model points, which do not receive it");
    }
  }
}

void warn_if_outlived(const Projection& projection, const Book& book, const Book::Cohort& cohort,
                      double survivors, Warnings& warnings) {
  for (const int s : cohort.schedules) {
    const ModelPoint& point = *book.schedules[s].model;
    if (!point.whole_life || point.term < cohort.horizon || survivors < 1e-6) continue;
    warnings.add(projection.study.transitions[0].intensity.place,
                 fmt::format("no table ends life, so 'term: life' stops at age {:g}, when some are "
                             "still alive; give the term in years to go further",
                             point.age + point.term));
  }
}

}  // namespace lifehedge::host
