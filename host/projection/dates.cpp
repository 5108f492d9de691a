#include "host/projection/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "host/base/limits.hpp"
#include "host/base/parallel.hpp"
#include "host/expression/analyse.hpp"
#include "host/model/conditions.hpp"
#include "host/model/path_statistics.hpp"
#include "host/projection/breakpoints.hpp"

namespace lifehedge::host {
namespace {

void add_date(std::set<double>& dates, double time) {
  const auto near = dates.lower_bound(time - date_tolerance);
  if (near == dates.end() || *near > time + date_tolerance) dates.insert(time);
}

/// Returns the most dates that a grid may come to have. It may always double. A few policies may
/// add more, since that costs little, and cohorts are then exact.
std::size_t most_dates(std::size_t regular, std::size_t policies) {
  return regular + std::max<std::size_t>(regular, policies <= 8 ? 500 : 60);
}

/// Adds the dates of the `MarketSchedules`, unless they are too many.
bool add_random_dates(const Study& study, std::set<double>& dates) {
  const MarketSchedules schedules(study);
  std::set<std::tuple<const Payment*, double, double, double, double, double>> seen;
  std::set<std::pair<double, double>> policies;
  std::set<double> extended = dates;
  const auto has_own_dates = [&](std::size_t n) {
    const ModelPoint& point = study.portfolio[n];
    return !std::ranges::all_of(schedules.of(point), [&](const Payment& payment) {
      return schedules.is_regular(payment, point);
    });
  };
  for (const int n : indices_where(study.portfolio.size(), has_own_dates)) {
    const ModelPoint& point = study.portfolio[n];
    const Life life = point.life();
    for (const Payment& payment : schedules.of(point)) {
      if (schedules.is_regular(payment, point) ||
          !seen.emplace(&payment, point.term, point.duration, payment.frequency_for(life),
                        payment.start_for(life), payment.end_for(life))
               .second)
        continue;
      policies.emplace(point.term, point.duration);
      for (const double time : due_dates(payment, point)) add_date(extended, time);
    }
    if (extended.size() > most_dates(dates.size(), policies.size())) return false;
  }
  dates = std::move(extended);
  return true;
}

/// Adds dates from the first due date on, each an eighth later than the last, until they are a step
/// apart. An option's value grows as the root of its time, and a straight line between two such
/// dates is within 0.05% of that.
void add_early_dates(const Study& study, std::set<double>& dates) {
  const MarketSchedules schedules(study);
  const double horizon = *dates.rbegin();
  double first = horizon;
  for (const ModelPoint& point : study.portfolio) {
    for (const Payment& payment : schedules.of(point)) {
      for (const double time : due_dates(payment, point, 2))
        first = time > date_tolerance ? std::min(first, time) : first;
    }
  }
  const double last = std::min(horizon, 8.0 / study.simulation.steps_per_year);
  for (int n = 0; first * std::pow(1.125, n) < last; ++n)
    add_date(dates, first * std::pow(1.125, n));
}

/// A formula whose random part is read only at the dates of the grid, and has jumps in time.
struct JumpingFormula {
  Formula random_part;
  std::vector<int> columns;  ///< Those that decide when it jumps.
  std::set<std::vector<double>> seen{};
};

void add_if_jumping(const Study& study, const Formula& formula,
                    std::vector<JumpingFormula>& found) {
  JumpingFormula jumping{
      {factorise(formula.tree, study.random).random, formula.text, formula.place}, {}};
  if (!jumping.random_part.tree) return;
  std::vector<const AgeTable*> tables;
  collect_tables(*jumping.random_part.tree, tables);
  bool jumps = !tables.empty();
  for (const Node* node : switches_of(*jumping.random_part.tree, ~Variables{0})) {
    jumps |= can_jump(*node);
    collect_columns(*node, jumping.columns);
  }
  if (jumps) found.push_back(std::move(jumping));
}

/// Returns those that apply to a product. An intensity that is affine in the risk factors is left
/// out, since it is integrated exactly.
std::vector<JumpingFormula> jumping_formulas(const Study& study, const Product& product) {
  std::vector<JumpingFormula> found;
  for (const Transition& transition : study.transitions) {
    if (!is_affine(*transition.intensity.tree, study.random))
      add_if_jumping(study, transition.intensity, found);
  }
  for (const Payment& payment : product.payments) {
    if (payment.is_flow()) add_if_jumping(study, payment.amount, found);
  }
  return found;
}

/// Adds the times at which random amounts or intensities jump, unless the grid would then be longer
/// than `most`.
bool add_jump_dates(const Study& study, std::size_t most, std::set<double>& dates) {
  std::vector<std::vector<JumpingFormula>> by_product;
  by_product.reserve(study.products.size());
  for (const Product& product : study.products)
    by_product.push_back(jumping_formulas(study, product));
  std::set<double> extended = dates;
  for (const ModelPoint& point : study.portfolio) {
    for (JumpingFormula& formula : by_product[point.product]) {
      const Uses& uses = formula.random_part.tree->uses;
      std::vector<double> key{point.term, uses.age ? point.age : 0, point.duration};
      for (const int column : formula.columns) key.push_back(point.columns[column]);
      if (!formula.seen.insert(key).second) continue;
      std::vector<double> times;
      add_switching_times(formula.random_part, point.life(), std::array{0.0, point.term},
                          ~Variables{0}, {}, times);
      for (const double time : times) {
        if (time < point.term) add_date(extended, time);
      }
      if (extended.size() > most) return false;
    }
  }
  dates = std::move(extended);
  return true;
}

}  // namespace

Window window_of(const Payment& payment, const ModelPoint& point) {
  return {std::max(payment.start_for(point.life()) - point.duration, 0.0),
          std::min(payment.end_for(point.life()) - point.duration, point.term)};
}

std::vector<double> due_dates(const Payment& payment, const ModelPoint& point, std::size_t most) {
  if (payment.kind == Payment::Kind::at_maturity) return {point.term};
  if (payment.kind == Payment::Kind::at_time && payment.time <= point.term + date_tolerance &&
      payment.time >= point.years_until_issue() - date_tolerance) {
    return {payment.time};
  }
  if (payment.kind == Payment::Kind::at_issue && point.duration <= date_tolerance)
    return {point.years_until_issue()};
  std::vector<double> dates;
  if (payment.kind != Payment::Kind::instalments) return dates;
  // An instalment in advance is due if its period begins before the end, and today counts. One in
  // arrears is due if its period is over by the end, and today's has been paid.
  const double shift = payment.in_advance ? -date_tolerance : date_tolerance;
  const double start = payment.start_for(point.life()) - point.duration;
  const double origin = payment.every.tree ? -point.duration : start;
  const double frequency = payment.frequency_for(point.life());
  const double end = window_of(payment, point).end;
  const int first =
      std::max(payment.in_advance ? 0 : 1,
               static_cast<int>(std::ceil((std::max(start, 0.0) + shift - origin) * frequency)));
  const int last = static_cast<int>(std::floor((end + shift - origin) * frequency));
  const int count = static_cast<int>(std::min<std::size_t>(std::max(last + 1 - first, 0), most));
  dates.resize(count);
  for (int n = 0; n < count; ++n) dates[n] = std::max(origin + (first + n) / frequency, 0.0);
  return dates;
}

MarketSchedules::MarketSchedules(const Study& study)
    : steps_per_year_(study.simulation.steps_per_year) {
  const auto of_kind = [](Payment::Kind kind) {
    Payment schedule;
    schedule.kind = kind;
    return schedule;
  };
  for (const Product& product : study.products) {
    std::vector<Payment>& schedules = by_product_.emplace_back();
    for (const Payment& payment : product.payments) {
      if (!payment.is_flow() && study.is_random(payment.amount.tree)) schedules.push_back(payment);
    }
    for (const Event& event : product.events) schedules.push_back(event.dates);
    if (std::ranges::any_of(study.path_statistics, &PathStatistic::is_peak))
      schedules.push_back(of_kind(Payment::Kind::instalments));
    if (study.has_future_policies && product.has_accounts())
      schedules.push_back(of_kind(Payment::Kind::at_issue));
  }
}

bool MarketSchedules::is_regular(const Payment& schedule, const ModelPoint& point) const {
  // Instalments are evenly spaced, so the first two decide.
  return std::ranges::all_of(due_dates(schedule, point, 2), [&](double time) {
    const double steps = time * steps_per_year_;
    return std::abs(steps - std::floor(steps + 0.5)) < 0.5 * date_tolerance * steps_per_year_ &&
           (schedule.kind != Payment::Kind::instalments ||
            schedule.frequency_for(point.life()) <= steps_per_year_);
  });
}

std::vector<double> make_grid(const Study& study, Warnings& warnings, GridFor use) {
  if (study.supplied) {
    const std::vector<double>& times = study.supplied->times;
    return {
        times.begin(),
        std::lower_bound(times.begin() + 1, times.end() - 1, study.horizon() - date_tolerance) + 1};
  }
  const double per_year = study.simulation.steps_per_year;
  double horizon = study.horizon();
  if (horizon <= date_tolerance) horizon = 1 / per_year;
  if (horizon * per_year > limits::steps) {
    refuse(study.simulation.place,
           fmt::format("{:g} years make {:.0f} steps, and the limit is {}; lower steps_per_year",
                       horizon, std::ceil(horizon * per_year), limits::steps));
  }
  std::set<double> dates;
  for (int k = 0; k / per_year <= horizon + date_tolerance; ++k) dates.insert(k / per_year);
  add_date(dates, horizon);
  add_date(dates, study.risk_horizon);
  for (const Instrument& instrument : study.instruments) {
    if (instrument.maturity < horizon) add_date(dates, instrument.maturity);
  }
  std::vector<double> anniversaries = anniversaries_of(study);
  const auto count = static_cast<double>(anniversaries.size());
  if (anniversaries.size() > most_anniversaries || (use == GridFor::policies && count > per_year))
    anniversaries.clear();
  for (const double first : anniversaries) {
    for (int year = 0; first + year < horizon; ++year) add_date(dates, first + year);
  }
  const bool has_all = add_random_dates(study, dates);
  if (use == GridFor::policies) return {dates.begin(), dates.end()};
  if (!has_all) add_early_dates(study, dates);
  if (!has_all && use == GridFor::hedge_of_cohorts) {
    warnings.add(
        {},
        "random amounts fall due on too many different dates for cohorts to simulate each, "
        "so the risk between a step's ends is left out; set simulation.kernel to policies, "
        "or raise steps_per_year");
  }
  constexpr std::size_t few_jumps = 500;
  if (!add_jump_dates(study, dates.size() + std::max(dates.size(), few_jumps), dates)) {
    warnings.add({},
                 "random amounts or intensities jump on too many different dates to simulate each, "
                 "so the jumps are spread over their steps; round ages and durations, or raise "
                 "steps_per_year to see the effect");
  }
  return {dates.begin(), dates.end()};
}

bool supplies_dates_of_cohorts(const Study& study) {
  std::set<double> dates(study.supplied->times.begin(), study.supplied->times.end());
  const std::size_t given = dates.size();
  for (const ModelPoint& point : study.portfolio) add_date(dates, point.term);
  return anniversaries_of(study).empty() && dates.size() == given &&
         add_random_dates(study, dates) && add_jump_dates(study, given, dates) &&
         dates.size() == given;
}

std::vector<double> with_first_step_split(const Study& study, std::vector<double> grid,
                                          bool always) {
  if (study.supplied ||
      !(always || study.simulation.splits_first_step || integrates_a_comparison(study)))
    return grid;
  constexpr double shortest = 1e-4;
  std::set<double> dates(grid.begin(), grid.end());
  for (int halvings = 1;; ++halvings) {
    const double time = std::ldexp(1.0 / study.simulation.steps_per_year, -halvings);
    if (time < shortest) return {dates.begin(), dates.end()};
    if (time < grid.back()) add_date(dates, time);
  }
}

int years_in(double term) {
  return std::max(static_cast<int>(std::ceil(term - date_tolerance)), 1);
}

int step_ending(const std::vector<double>& grid, double time) {
  const auto date = std::ranges::lower_bound(grid, time - date_tolerance) - grid.begin();
  return static_cast<int>(std::clamp<std::ptrdiff_t>(date - 1, 0, std::ssize(grid) - 2));
}

bool is_on_grid(const std::vector<double>& grid, double time) {
  const auto date = std::ranges::lower_bound(grid, time - date_tolerance);
  return date != grid.end() && *date <= time + date_tolerance;
}

int step_starting(const std::vector<double>& grid, double time) {
  return static_cast<int>(std::ranges::upper_bound(grid, time + date_tolerance) - grid.begin()) - 1;
}

}  // namespace lifehedge::host
