#include "host/analytic/risk_dates.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/projection/cash_flow_schedule.hpp"
#include "host/projection/diffusion.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_pieces = 1'500;

/// The largest intensity out of a state while a thousandth of the lives may still be there.
double fastest_exit(const Projection& projection, const Book::Cohort& cohort, double horizon) {
  const Study& study = projection.study;
  std::vector<double> hazards(study.states.size());
  double fastest = 0;
  for (int k = 0; k < projection.steps() && projection.dates[k + 1] < horizon; ++k) {
    std::vector<double> exits(study.states.size());
    for (const Transition& transition : study.transitions) {
      exits[transition.from] += std::max(evaluate(*transition.intensity.tree, projection.dates[k],
                                                  cohort.model->life(), projection.central(k)),
                                         0.0);
    }
    for (std::size_t state = 0; state < exits.size(); ++state) {
      if (hazards[state] < 7) fastest = std::max(fastest, exits[state]);
      hazards[state] += exits[state] * (projection.dates[k + 1] - projection.dates[k]);
    }
  }
  return fastest;
}

struct Landmarks {
  std::vector<double> jumps;
  std::vector<double> expiries;  ///< The due dates of amounts that depend on an asset.
  double fastest_rate = 0;
};

void add_landmarks(const Projection& projection, const Book& book, const Book::Cohort& cohort,
                   Landmarks& marks) {
  const Study& study = projection.study;
  const Life life = cohort.model->life();
  double horizon = cohort.horizon;
  if (const auto end = projection.life_ends.first(projection.central_path, life)) {
    marks.jumps.push_back(end->time);
    horizon = std::min(horizon, end->time);
  }
  for (const Transition& transition : study.transitions) {
    add_breakpoints(transition.intensity, life,
                    std::span(projection.dates).first(step_ending(projection.dates, horizon) + 2),
                    study.random, projection.central_path.known(), marks.jumps);
  }
  for (const int s : cohort.schedules) {
    const Book::Schedule& schedule = book.schedules[s];
    CashFlowSchedule(projection, schedule).add_breakpoints_to(marks.jumps);
    if (schedule.amount.random)
      append(marks.expiries, due_dates(*schedule.payment, *schedule.model));
  }
  marks.fastest_rate = std::max(marks.fastest_rate, fastest_exit(projection, cohort, horizon));
}

void sort_distinct(std::vector<double>& times) {
  std::ranges::sort(times);
  const auto same = [](double a, double b) { return b - a < date_tolerance; };
  times.erase(std::unique(times.begin(), times.end(), same), times.end());
}

Landmarks landmarks_of(const Study& study, const Book& book, const Scope& scope) {
  const Projection projection(study, cut(0, study.horizon(), {}, 1.0 / 12));
  Landmarks marks;
  if (study.curve.stepped) marks.jumps = curve_breakpoints(projection);
  for (const Book::Cohort& cohort : book.cohorts) {
    add_landmarks(projection, book, cohort, marks);
    sort_distinct(marks.jumps);
    sort_distinct(marks.expiries);
  }
  for (const Instrument& instrument : study.instruments) marks.jumps.push_back(instrument.maturity);
  for (const int v : scope.factors)
    marks.fastest_rate = std::max(marks.fastest_rate, std::abs(study.factor_of(v).speed));
  for (const int asset : scope.assets) {
    append(marks.jumps, volatility_breakpoints(study, asset));
    marks.fastest_rate = std::max(marks.fastest_rate, std::pow(study.assets[asset].volatility, 2));
  }
  sort_distinct(marks.jumps);
  return marks;
}

}  // namespace

RiskDates risk_dates(const Study& study, const Book& book, const Scope& scope, Warnings& warnings) {
  const double horizon = study.horizon();
  Landmarks marks = landmarks_of(study, book, scope);
  const double longest = std::clamp(std::min(0.5 / (marks.fastest_rate + 1e-9), 1.0),
                                    horizon / most_pieces, horizon / 8);
  if (marks.jumps.size() > most_pieces) {
    marks.jumps = cut(0, horizon, {}, horizon / most_pieces);
    warnings.add(
        {},
        "payments and birthdays fall on too many different dates to integrate the risks between "
        "each, so 1,500 equal steps are used; values and holdings are unaffected");
  }
  // The rule is refined before each expiry, where a delta changes ever faster, and just after
  // today, where the laws do.
  constexpr std::size_t most_expiries = 60;
  for (int n = 1; n <= 4; ++n) {
    const double gap = std::ldexp(longest, -2 * n);
    if (n <= 2) marks.jumps.push_back(gap);
    for (std::size_t e = 0; marks.expiries.size() <= most_expiries && e < marks.expiries.size();
         ++e)
      marks.jumps.push_back(marks.expiries[e] - gap);
  }
  std::ranges::sort(marks.jumps);

  const std::vector<double> cuts = cut(0, horizon, marks.jumps, longest);
  RiskDates rule{{0}, {0}, longest};
  for (std::size_t n = 0; n + 1 < cuts.size(); ++n) {
    const double length = cuts[n + 1] - cuts[n];
    if (length < 10 * date_tolerance) continue;
    const double middle = cuts[n] + length / 2;
    const double offset = length / 2 * std::numbers::inv_sqrt3;
    const bool one_point = cuts.size() > 200 && length < longest / 8;
    append(rule.dates,
           one_point ? std::vector{middle} : std::vector{middle - offset, middle + offset});
    rule.weights.resize(rule.dates.size(), one_point ? length : length / 2);
  }
  rule.dates.push_back(horizon);
  rule.weights.push_back(0);
  return rule;
}

}  // namespace lifehedge::host
