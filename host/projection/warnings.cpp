#include "host/projection/warnings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "host/expression/analyse.hpp"
#include "host/model/intensities.hpp"
#include "host/projection/breakpoints.hpp"
#include "host/projection/dates.hpp"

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

/// Warns of a table that stops while some are alive, as one that is published to age 100 does.
void warn_of_early_ends(const Study& study, const Book& book, Warnings& warnings) {
  std::set<const AgeTable*> warned;
  for (const Book::Cohort& cohort : book.cohorts) {
    const Life life = cohort.model->life();
    const std::vector<const AgeTable*> tables = life_tables(study, &life);
    for (const AgeTable* table : tables) {
      const double end = table->years_covered(life);
      const double needed = cohort.horizon + (cohort.model->whole_life ? 1 : -1) * date_tolerance;
      if (!table->is_cut_short || end > needed || end > years_to_end(study, tables, life) ||
          warned.contains(table))
        continue;
      double hazard = 0;
      const double last = table->time_of_certainty(life).value_or(end);
      for (int year = 1; last - year + 0.5 > cohort.model->years_until_issue(); ++year)
        hazard += table->force(life, last - year + 0.5);
      if (std::exp(-hazard) < 1e-3) continue;
      warned.insert(table);
      warnings.add(
          cohort.model->place,
          fmt::format("table {} stops at age {}, when about {:.3g}% of these lives are left, and "
                      "they are taken to die then; add 'ends_life: false' to carry its last rate "
                      "on, or 'ends_life: true' if that is meant",
                      in_quotes(table->name), table->ultimate.back().last_age(),
                      100 * std::exp(-hazard)));
    }
  }
}

/// Warns if a table says that it is by age nearest birthday, and some life reads another row.
void warn_of_nearest_ages(const Study& study, const Book& book, Warnings& warnings) {
  std::set<const AgeTable*> warned;
  for (const Book::Cohort& cohort : book.cohorts) {
    const Life life = cohort.model->life();
    const auto is_past_half = [](double age) {
      return snapped(age) - std::floor(snapped(age)) >= 0.5;
    };
    if (!is_past_half(life.age - life.duration)) continue;
    std::vector<const AgeTable*> tables;
    for (const Transition& transition : study.transitions)
      collect_tables(*transition.intensity.tree, tables, &life);
    for (const AgeTable* table : tables) {
      if (!table->may_be_by_nearest_age || !warned.insert(table).second) continue;
      warnings.add(
          cohort.model->place,
          fmt::format(
              "table {} says that it is by age nearest birthday, but is read by age last "
              "birthday; add 'age_basis: nearest_birthday' or 'age_basis: last_birthday' to it",
              in_quotes(table->name)));
    }
  }
}

}  // namespace

void warn_of_gaps(const Projection& projection, const Book& book, Warnings& warnings) {
  const Study& study = projection.study;
  const double needed =
      std::max({projection.dates.back(), study.last_maturity(), study.curve_reach});
  if (!study.curve.maturities.empty() &&
      needed > study.curve.maturities.back() + (study.curve.stepped ? 1 : date_tolerance)) {
    warnings.add(
        study.curve.place,
        fmt::format(
            "the curve ends at {:g} years and is needed to {:g}, so its last {} rate is carried on",
            study.curve.maturities.back(), needed, study.curve.stepped ? "spot" : "forward"));
  }
  warn_of_early_ends(study, book, warnings);
  warn_of_nearest_ages(study, book, warnings);
  for (const Book::Cohort& cohort : book.cohorts) {
    for (const Transition& transition : study.transitions)
      warn_if_unsearched(projection, transition.intensity, *cohort.model, cohort.horizon, warnings);
  }
  for (const Book::Schedule& schedule : book.schedules) {
    const Payment& payment = *schedule.payment;
    if (payment.is_flow())
      warn_if_unsearched(projection, payment.amount, *schedule.model, schedule.model->term,
                         warnings);
    if (payment.kind == Payment::Kind::at_time &&
        payment.time > schedule.model->term + date_tolerance) {
      warnings.add(payment.place,
                   "this falls after the term of some model points, which do not receive it");
    }
    if (payment.kind == Payment::Kind::at_time &&
        payment.time < schedule.model->years_until_issue() - date_tolerance)
      warnings.add(payment.place,
                   "this falls before some policies begin, and they do not receive it");
  }
}

void warn_of_floored(const std::vector<const Formula*>& floored, Warnings& warnings) {
  for (const Formula* formula : floored) {
    warnings.add(
        formula->place,
        fmt::format("{} is negative at some times, on every path, and is floored at zero there",
                    in_quotes(formula->text)));
  }
}

void warn_of_policies(const Projection& projection, const Book& book, Warnings& warnings) {
  const Study& study = projection.study;
  for (const Book::Cohort& cohort : book.cohorts) {
    const ModelPoint& point = *cohort.model;
    const Life life = point.life();
    if (!point.whole_life || !life_tables(study, &life).empty()) continue;
    double hazard = 0;
    for (const Transition& transition : study.transitions) {
      for (int year = 0; transition.from == 0 && transition.to >= study.transient_states &&
                         year + 0.5 < point.term;
           ++year)
        hazard += std::fmax(evaluate(*transition.intensity.tree, year + 0.5, life,
                                     projection.central_path.at(year + 0.5)),
                            0);
    }
    warn_if_outlived(projection, book, cohort, std::exp(-hazard), warnings);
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
