#include "host/plan/policies/step_bridges.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/in_parts.hpp"
#include "host/plan/market/correlations.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {
namespace {

/// Enough for daily events on monthly steps.
constexpr int most_shocks = 40;
/// With so many sines, the variance of a sum over evenly spread dates is right to 2%.
constexpr int fewest_joint_shocks = 8;

/// Returns the most different times that lie within any one step.
int most_within_a_step(const std::vector<double>& grid, const std::vector<double>& times) {
  int most = 0;
  int count = 0;
  double last = 0;
  auto end = grid.begin();
  for (const double time : times) {
    for (; end + 1 != grid.end() && *end < time - date_tolerance; ++end) count = 0;
    if (*end <= time + date_tolerance || time <= last + date_tolerance) continue;
    last = time;
    most = std::max(most, ++count);
  }
  return most;
}

/// Returns the most dates within one step on which one policy reads the market.
int most_dates_in_step(const Projection& projection) {
  const Study& study = projection.study;
  const MarketSchedules schedules(study);
  const auto most_among = [&](int first, int end) {
    int most = 0;
    std::vector<double> times;
    for (const ModelPoint& point : std::span(study.portfolio).subspan(first, end - first)) {
      times.clear();
      for (const Payment& schedule : schedules.of(point)) {
        if (schedules.is_regular(schedule, point)) continue;
        const int earlier = append(times, due_dates(schedule, point)).first;
        std::inplace_merge(times.begin(), times.begin() + earlier, times.end());
      }
      most = std::max(most, most_within_a_step(projection.dates, times));
    }
    return most;
  };
  int most = 0;
  in_parts(size_of(study.portfolio), most_among, [&](int own) { most = std::max(most, own); });
  return most;
}

/// A bridge has the variance of a Brownian motion, which a factor that reverts within a step lacks.
bool can_be_bridged(const Study& study, int v) {
  if (v >= study.index_variable(0)) return false;
  if (v < size_of(study.assets)) return true;
  const Factor& factor = study.factor_of(v);
  return factor.volatility > 0 && factor.variance_of < 0 &&
         (factor.process == kernels::Process::gaussian ||
          factor.process == kernels::Process::square_root) &&
         (factor.drift || factor.speed <= 0.5 * study.simulation.steps_per_year);
}

/// Returns a driver's record without its rows and loadings.
kernels::BridgedDriver driver_of(const Projection& projection, int v, const MarketPlan& market,
                                 Storage& storage) {
  const Study& study = projection.study;
  kernels::BridgedDriver driver;
  double volatility = 1;
  if (v < size_of(study.assets)) {
    const Asset& asset = study.assets[v];
    driver.asset = market.dynamics.asset_slots[v];
    driver.state_row = market.records.assets[driver.asset].log_row;
    driver.jumps = asset.jumps.has_value();
    if (asset.heston) {
      driver.variance_row = storage.row_of(asset.heston->variable);
    } else {
      volatility = asset.jumps ? asset.jumps->diffusion : asset.volatility;
    }
  } else {
    driver.state_row = storage.row_of(v);
    volatility = study.factor_of(v).volatility;
    if (!study.factor_of(v).can_be_negative()) driver.variance_row = driver.state_row;
  }
  const bool is_by_term = v < size_of(study.assets) && study.assets[v].has_term_volatility();
  driver.deviations = size_of(storage.numbers());
  for (int k = 0; k < projection.steps(); ++k)
    storage.add_number((is_by_term ? projection.step_volatility(v, k) : volatility) *
                       std::sqrt(projection.dates[k + 1] - projection.dates[k]));
  return driver;
}

/// Returns the variables that make their whole move over a step at once, though they diffuse, and
/// the assets that often have several jumps in a step.
Variables coarse_variables(const Study& study) {
  if (study.supplied) return study.random & ~own_variables;
  Variables coarse = 0;
  for (int n = 0; n < size_of(study.path_statistics); ++n)
    coarse |= study.path_statistics[n].is_peak ? 0 : only(study.statistic_variable(n));
  for (const int v :
       members_of(study.random & (study.asset_variables() | study.factor_variables()))) {
    if (v >= size_of(study.assets)) {
      const Factor& factor = study.factor_of(v);
      if (factor.volatility > 0 && !can_be_bridged(study, v)) coarse |= only(v);
    } else if (const auto& jumps = study.assets[v].jumps;
               jumps && jumps->rate > 0.3 * study.simulation.steps_per_year) {
      coarse |= only(v);
    }
  }
  return coarse;
}

Variables read_on_dates(const Product& product) {
  Variables read = 0;
  for (const Payment& payment : product.payments)
    read |= payment.is_flow() ? 0 : payment.amount.tree->uses.variables;
  for (const Event& event : product.events) {
    for (const Action& action : event.actions) read |= action.formula.tree->uses.variables;
  }
  for (const Account& account : product.accounts) {
    for (const Account::Fund& fund : account.funds) read |= only(fund.asset);
  }
  return read;
}

/// Whether some dates are off the grid, and so few steps apart that the value depends on where in
/// its step the market moves. At six steps that changes an option by about 0.2%.
bool are_too_close(const std::vector<double>& grid, const std::vector<double>& dates) {
  if (std::ranges::all_of(dates, [&](double time) { return is_on_grid(grid, time); })) return false;
  const double before = dates.size() > 1 ? dates[dates.size() - 2] : 0;
  return step_ending(grid, dates.back()) - step_starting(grid, before) < 6;
}

}  // namespace

void add_step_bridges(const Projection& projection, Variables variables, bool hedges,
                      Storage& storage, PolicyMarket& market) {
  const Study& study = projection.study;
  std::vector<int> members = members_of(variables);
  std::erase_if(members, [&](int v) { return !can_be_bridged(study, v); });
  if (members.empty() || study.supplied) return;
  market.most_dates_in_step = most_dates_in_step(projection);
  if (market.most_dates_in_step == 0) return;
  market.bridge_shocks =
      std::clamp(market.most_dates_in_step, hedges ? fewest_joint_shocks : 1, most_shocks);
  market.has_joint_bridges = hedges;

  Matrix correlations(study.variables(), study.variables());
  for (const int a : members) {
    for (const int b : members) correlations(a, b) = study.correlation(a, b);
  }
  const Matrix lower = lower_factor(correlations, members);
  for (const int v : members) {
    kernels::BridgedDriver driver = driver_of(projection, v, market.plan, storage);
    driver.loadings = size_of(storage.numbers());
    for (const int other : members) storage.add_number(lower(v, other));
    driver.rows = storage.add_rows(kernels::BridgedDriver().shock_row(market.bridge_shocks));
    BridgeColumns& columns = market.of_bridge[v];
    columns.move = append(market.columns, {{driver.move_row()}}).first;
    if (driver.jumps) columns.jumps = append(market.columns, {{driver.jump_row()}}).first;
    columns.shocks = size_of(market.columns);
    for (int n = 0; n < market.bridge_shocks; ++n) market.columns.push_back({driver.shock_row(n)});
    market.bridged.push_back(driver);
  }
}

void warn_of_coarse_dates(const Projection& projection, const PolicyMarket& market,
                          const Book& sample, Warnings& warnings) {
  const Study& study = projection.study;
  if (market.most_dates_in_step > most_shocks)
    warnings.add(study.simulation.place,
                 fmt::format("a policy reads the market on {} dates within one step, and only the "
                             "first {} are simulated exactly; raise steps_per_year",
                             market.most_dates_in_step, most_shocks));
  const Variables coarse = coarse_variables(study);
  const MarketSchedules schedules(study);
  for (const Book::Cohort& cohort : sample.cohorts) {
    const ModelPoint& point = *cohort.model;
    if ((read_on_dates(study.products[point.product]) & coarse) == 0) continue;
    for (const Payment& schedule : schedules.of(point)) {
      if (!are_too_close(projection.dates, due_dates(schedule, point, 3))) continue;
      warnings.add(
          schedule.place,
          study.supplied
              ? "this falls between the dates of the supplied paths, and only a few steps "
                "from the date before it, so an option on that period is biased; supply "
                "paths with shorter steps, or round the policies' dates with round_to"
              : "this falls within a step, and only a few steps from the date before it. "
                "An average, frequent jumps, and a bounded or fast-reverting factor move only once "
                "in a step, so an option on that period is biased; raise steps_per_year");
    }
  }
}

}  // namespace lifehedge::host
