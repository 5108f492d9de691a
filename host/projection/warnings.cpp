#include "host/projection/warnings.hpp"

#include <fmt/core.h>
#include <algorithm>

namespace lifehedge::host {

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
  for (const Book::Schedule& schedule : book.schedules) {
    const Payment& payment = *schedule.payment;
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
