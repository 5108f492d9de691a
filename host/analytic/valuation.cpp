#include "host/analytic/valuation.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

#include "host/analytic/chances.hpp"
#include "host/analytic/claims.hpp"
#include "host/analytic/factor_pricer.hpp"
#include "host/analytic/holdings.hpp"
#include "host/analytic/pricer.hpp"
#include "host/plan/dynamics.hpp"
#include "host/plan/ode.hpp"
#include "host/plan/oversights.hpp"

namespace lifehedge::host {
namespace {

/// Three Gauss points integrate a quarter to about 1e-9, or half a factor's time scale if that is
/// shorter. Near today the steps halve, since an option's price grows as the root of time.
std::vector<double> valuation_dates(const Study& study, const Scope& scope) {
  double per_year = 4;
  for (const Factor& factor : study.factors) {
    per_year = std::clamp(2 * std::abs(factor.speed), per_year, 48.0);
    for (const double rate : factor.regimes.generator)
      per_year = std::clamp(-4 * rate, per_year, 48.0);
  }
  const double horizon = std::max(study.horizon(), 10 * date_tolerance);
  std::vector<double> dates;
  const bool graded = !scope.assets.empty() || !study.factors.empty();
  for (int halvings = 10; graded && halvings > 0; --halvings)
    dates.push_back(std::ldexp(1 / per_year, -halvings));
  for (int year = 1; year < horizon; ++year) dates.push_back(year);
  for (const int asset : scope.assets) append(dates, volatility_breakpoints(study, asset));
  std::ranges::sort(dates);
  return cut(0, horizon, dates, 1 / per_year);
}

class Valuer {
 public:
  Valuer(Builder& builder, const Book& book, const Scope& scope)
      : builder_(builder),
        study_(builder.study),
        plan_(builder.plan),
        book_(book),
        scope_(scope),
        dynamics_(add_dynamics(builder, set_of(scope.factors), 0)),
        pricer_(builder, scope),
        flows_(builder.flat.shape.years),
        sums_(Eigen::MatrixXd::Zero(1 + study_.live_states,
                                    1 + size_of(scope.factors) + size_of(study_.assets))) {
    plan_.positions.resize(study_.portfolio.size());
    if (scope.polynomial) factor_pricer_.emplace(builder, scope);
  }

  void add_cohort(const Book::Cohort& cohort) {
    const Timeline timeline =
        timeline_of(builder_, book_, cohort, scope_, transitions_to_count(study_, scope_));
    const Chances chances = factor_pricer_ && scope_.index >= 0
                                ? factor_pricer_->index_chances(timeline)
                                : chances_of(builder_, cohort, scope_, timeline);
    const std::map<int, Claims> claims = claims_of(book_, cohort);
    std::vector<double> values(cohort.contracts.size());
    Census census(size_of(study_.states), cohort.model->state);
    for (int k = 0; k < size_of(timeline.steps); ++k) {
      const Timeline::Step& step = timeline.steps[k];
      for (std::size_t n = 0; n < step.atoms.size(); ++n) {
        const Atom& atom = step.atoms[n];
        const auto found = claims.find(atom.schedule);
        if (found == claims.end() || chances.of_atoms[k][n].isZero(0)) continue;
        const double worth =
            add_atom(cohort, k, atom, chances.of_atoms[k][n], found->second, values);
        if (scope_.transforms) continue;
        census.add_payments(
            worth * Eigen::Map<const StateVector>(atom.arrival.data(), size_of(atom.arrival)));
      }
      census.end_step(matrix_of(step), builder_.ends_year(k));
      if (!step.is_over && !scope_.polynomial) warn_if_negative(cohort, k);
    }
    add_positions(cohort, timeline, values);
    add_by_year(plan_.central_lives, lives_of(study_, book_, cohort, chances.occupancies));
    if (!scope_.transforms) add_by_year(plan_.exact_reserves, census.reserves());
    warn_if_outlived(builder_, book_, cohort, timeline.survivors);
    if (chances.least < least_chance_) {
      least_chance_ = chances.least;
      worst_ = &cohort;
    }
  }

  /// Returns the value, then its slopes as `hedge_today` takes them.
  const Eigen::MatrixXd& finish() {
    plan_.exact_flows = flows_;
    if (scope_.single_jump) warn_of_single_jumps();
    return sums_;
  }

  Approximation approximation;

 private:
  /// Returns what the atom pays the whole cohort, discounted, before its chance.
  double add_atom(const Book::Cohort& cohort, int step, const Atom& atom, const Chance& chance,
                  const Claims& claims, std::vector<double>& values) {
    const Book::Schedule& schedule = book_.schedules[atom.schedule];
    const int asset = asset_of(study_, schedule);
    const std::vector<Price> prices = asset < 0 ? std::vector<Price>(claims.lives.size(), {1, 0})
                                                : pricer_(schedule, atom, claims.lives);
    const int start = cohort.model->state;
    Price all;
    Eigen::RowVectorXd slopes = Eigen::RowVectorXd::Zero(size_of(scope_.factors));
    for (std::size_t n = 0; n < prices.size(); ++n) {
      double amount = claims.scales[n] * atom.amount * atom.discount;
      const double units = book_.contracts[cohort.contracts[claims.contracts[n]]].units;
      if (factor_pricer_) {
        const auto [figures, error, degree] = (*factor_pricer_)(schedule, atom, claims.lives[n]);
        slopes += units * amount * prices[n].mean * figures.tail(slopes.size());
        approximation.error += std::abs(units * amount * chance(start, 0)) * error;
        approximation.degree = std::max(approximation.degree, degree);
        amount *= figures[0];
      }
      values[claims.contracts[n]] += amount * prices[n].mean * chance(start, 0);
      all.mean += units * amount * prices[n].mean;
      all.delta += units * amount * prices[n].delta;
    }
    for (int row = 0; row < sums_.rows(); ++row) {
      const int state = row == 0 ? start : row - 1;
      sums_.row(row).head(chance.cols()) += all.mean * chance.row(state);
      sums_.row(row).segment(1, slopes.size()) += chance(state, 0) * slopes;
      if (asset >= 0)
        sums_(row, 1 + size_of(scope_.factors) + asset) += all.delta * chance(state, 0);
    }
    YearlyFlow& flow = flows_[builder_.flat.year_of_date[step]];
    flow.amount += all.mean * chance(start, 0) / atom.discount;
    flow.present_value += all.mean * chance(start, 0);
    return all.mean;
  }

  void add_positions(const Book::Cohort& cohort, const Timeline& timeline,
                     const std::vector<double>& values) {
    for (std::size_t n = 0; n < values.size(); ++n) {
      const Book::Contract& contract = book_.contracts[cohort.contracts[n]];
      Position position{0, 0, values[n], -1};
      for (const Book::Leg& leg : contract.legs) {
        const auto own = std::ranges::lower_bound(cohort.schedules, leg.schedule);
        if (timeline.dues[own - cohort.schedules.begin()].due_today())
          position.today += paid_today(builder_, book_, contract, leg);
      }
      place_holdings(study_, contract, position, plan_);
    }
  }

  void warn_if_negative(const Book::Cohort& cohort, int step) {
    constexpr double deviations = 4;
    const double time = builder_.grid[step + 1] - inward;
    const std::vector<double>& central = builder_.central(step + 1);
    for (const Transition& transition : study_.transitions) {
      if (!study_.is_random(transition.intensity.tree)) continue;
      const AffineParts parts =
          affine_parts(transition.intensity, time, cohort.model->life(), central, scope_.factors);
      double lowest = parts.constant;
      for (std::size_t f = 0; f < scope_.factors.size(); ++f) {
        const int v = scope_.factors[f];
        const double worst =
            central[v] -
            std::copysign(deviations * dynamics_.deviation[step + 1][v], parts.slopes[f]);
        const bool positive = study_.factor_of(v).process == kernels::Process::square_root;
        lowest += parts.slopes[f] * (positive ? std::max(worst, 0.0) : worst);
      }
      if (lowest >= 0) continue;
      builder_.warn(transition.intensity.place,
                    fmt::format("{} can be negative; the closed forms let it be, where the "
                                "simulation floors it at zero",
                                in_quotes(transition.intensity.text)));
    }
  }

  void warn_of_single_jumps() {
    std::string message =
        "the single-jump formulas are exact only for a chain of one transition, as they leave out "
        "competing and repeated ones";
    if (worst_ != nullptr) {
      message += fmt::format(
          "; the worst probability that they give is {:.3g}, of being {} at t = "
          "{:g} for model point {}",
          least_chance_, in_quotes(study_.states[worst_->model->state]),
          builder_.grid[step_ending(builder_.grid, worst_->horizon) + 1],
          in_quotes(worst_->model->id));
    }
    builder_.warn({"--method", 0, 0, {}}, message);
  }

  Builder& builder_;
  const Study& study_;
  Plan& plan_;
  const Book& book_;
  const Scope& scope_;
  Dynamics dynamics_;
  Pricer pricer_;
  std::optional<FactorPricer> factor_pricer_;
  std::vector<YearlyFlow> flows_;
  Eigen::MatrixXd sums_;
  double least_chance_ = HUGE_VAL;
  const Book::Cohort* worst_ = nullptr;
};

}  // namespace

ExactValue value_exactly(const Study& study, const Book& book, const Scope& scope, bool hedges,
                         const std::function<void(double)>& progress) {
  ExactValue exact;
  exact.plan.warnings = study.warnings;
  exact.plan.dates = valuation_dates(study, scope);
  Builder builder(study, exact.plan);
  warn_of_oversights(builder, book);
  Valuer valuer(builder, book, scope);
  for (int c = 0; c < size_of(book.cohorts); ++c) {
    progress(static_cast<double>(c) / size_of(book.cohorts));
    valuer.add_cohort(book.cohorts[c]);
  }
  const Eigen::MatrixXd& sums = valuer.finish();
  if (valuer.approximation.degree > 0) exact.approximation = valuer.approximation;
  if (!hedges) return exact;
  exact.holdings.resize(sums.rows(), 1 + size_of(study.instruments));
  exact.holdings.col(0) = sums.col(0);
  exact.holdings.rightCols(size_of(study.instruments)) =
      hedge_today(builder, scope, sums.rightCols(sums.cols() - 1));
  return exact;
}

}  // namespace lifehedge::host
