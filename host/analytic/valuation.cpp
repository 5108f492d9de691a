#include "host/analytic/valuation.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

#include "host/analytic/claims.hpp"
#include "host/analytic/factor_pricer.hpp"
#include "host/analytic/holdings.hpp"
#include "host/analytic/pricer.hpp"
#include "host/analytic/probabilities.hpp"
#include "host/math/ode.hpp"
#include "host/plan/market/dynamics.hpp"
#include "host/projection/negative_intensities.hpp"
#include "host/projection/warnings.hpp"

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
  Valuer(const Projection& projection, const Book& book, const Scope& scope, Warnings& warnings)
      : projection_(projection),
        study_(projection.study),
        warnings_(warnings),
        book_(book),
        scope_(scope),
        dynamics_(dynamics_of(projection, set_of(scope.factors), warnings)),
        pricer_(projection, scope),
        flows_(projection.years()),
        sums_(Eigen::MatrixXd::Zero(1 + study_.live_states,
                                    1 + size_of(scope.factors) + size_of(study_.assets))) {
    values_.positions.resize(study_.portfolio.size());
    if (scope.polynomial) factor_pricer_.emplace(projection, scope);
  }

  void add_cohort(const Book::Cohort& cohort) {
    const Timeline timeline = timeline_of(projection_, book_, cohort, scope_, warnings_,
                                          transitions_to_count(study_, scope_));
    const Probabilities probabilities =
        factor_pricer_ && scope_.index >= 0
            ? factor_pricer_->index_probabilities(timeline)
            : probabilities_of(projection_, cohort, scope_, timeline);
    const std::map<int, Claims> claims = claims_of(book_, cohort);
    std::vector<double> values(cohort.contracts.size());
    StateProjection lives(size_of(study_.states), cohort.model->state);
    for (int k = 0; k < size_of(timeline.steps); ++k) {
      const Timeline::Step& step = timeline.steps[k];
      for (std::size_t n = 0; n < step.nodes.size(); ++n) {
        const PaymentNode& node = step.nodes[n];
        const auto found = claims.find(node.schedule);
        if (found == claims.end() || probabilities.of_nodes[k][n].isZero(0)) continue;
        const double worth =
            add_node(cohort, k, node, probabilities.of_nodes[k][n], found->second, values);
        if (scope_.transforms) continue;
        lives.add_payments(
            worth * Eigen::Map<const StateVector>(node.arrival.data(), size_of(node.arrival)));
      }
      lives.end_step(matrix_of(step), projection_.ends_year(k));
      if (!step.is_over && !scope_.polynomial) warn_if_negative(cohort, k);
    }
    add_positions(cohort, timeline, values);
    add_by_year(values_.central_lives, lives_of(study_, book_, cohort, probabilities.occupancies));
    if (!scope_.transforms) add_by_year(values_.exact_reserves, lives.reserves());
    warn_if_outlived(projection_, book_, cohort, timeline.survivors, warnings_);
    if (probabilities.least < least_probability_) {
      least_probability_ = probabilities.least;
      worst_ = &cohort;
    }
  }

  /// Returns the value, then its slopes as `hedge_today` takes them.
  const Eigen::MatrixXd& finish() {
    values_.exact_flows = flows_;
    if (scope_.single_jump) warn_of_single_jumps();
    return sums_;
  }

  const BookValues& book_values() const { return values_; }

  Approximation approximation;

 private:
  /// Adds a payment node. Returns what it pays the whole cohort, discounted, before it is
  /// multiplied by its probability.
  double add_node(const Book::Cohort& cohort, int step, const PaymentNode& node,
                  const Probability& probability, const Claims& claims,
                  std::vector<double>& values) {
    const Book::Schedule& schedule = book_.schedules[node.schedule];
    const int asset = asset_of(study_, schedule);
    const std::vector<Price> prices = asset < 0 ? std::vector<Price>(claims.lives.size(), {1, 0})
                                                : pricer_(schedule, node, claims.lives);
    const int start = cohort.model->state;
    Price all;
    Eigen::RowVectorXd slopes = Eigen::RowVectorXd::Zero(size_of(scope_.factors));
    for (std::size_t n = 0; n < prices.size(); ++n) {
      double amount = claims.scales[n] * node.amount * node.discount;
      const double units = book_.contracts[cohort.contracts[claims.contracts[n]]].units;
      if (factor_pricer_) {
        const auto [figures, error, degree] = (*factor_pricer_)(schedule, node, claims.lives[n]);
        slopes += units * amount * prices[n].mean * figures.tail(slopes.size());
        approximation.error += std::abs(units * amount * probability(start, 0)) * error;
        approximation.degree = std::max(approximation.degree, degree);
        amount *= figures[0];
      }
      values[claims.contracts[n]] += amount * prices[n].mean * probability(start, 0);
      all.mean += units * amount * prices[n].mean;
      all.delta += units * amount * prices[n].delta;
    }
    for (int row = 0; row < sums_.rows(); ++row) {
      const int state = row == 0 ? start : row - 1;
      sums_.row(row).head(probability.cols()) += all.mean * probability.row(state);
      sums_.row(row).segment(1, slopes.size()) += probability(state, 0) * slopes;
      if (asset >= 0)
        sums_(row, 1 + size_of(scope_.factors) + asset) += all.delta * probability(state, 0);
    }
    YearlyFlow& flow = flows_[projection_.year_of_date[step]];
    flow.amount += all.mean * probability(start, 0) / node.discount;
    flow.present_value += all.mean * probability(start, 0);
    return all.mean;
  }

  void add_positions(const Book::Cohort& cohort, const Timeline& timeline,
                     const std::vector<double>& unit_values) {
    for (std::size_t n = 0; n < unit_values.size(); ++n) {
      const Book::Contract& contract = book_.contracts[cohort.contracts[n]];
      Position position{0, 0, unit_values[n]};
      for (const Book::ScaledSchedule& leg : contract.legs) {
        const auto own = std::ranges::lower_bound(cohort.schedules, leg.schedule);
        if (timeline.cash_flows[own - cohort.schedules.begin()].due_today())
          position.today += paid_today(projection_, book_, contract, leg);
      }
      place_holdings(study_, contract, position, values_.positions);
    }
  }

  void warn_if_negative(const Book::Cohort& cohort, int step) {
    constexpr double deviations = 4;
    const double time = projection_.dates[step + 1] - inward;
    const std::vector<double>& central = projection_.central(step + 1);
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
      warnings_.add(transition.intensity.place,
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
          least_probability_, in_quotes(study_.states[worst_->model->state]),
          projection_.dates[step_ending(projection_.dates, worst_->horizon) + 1],
          in_quotes(worst_->model->id));
    }
    warnings_.add({"--method", 0, 0, {}}, message);
  }

  const Projection& projection_;
  const Study& study_;
  Warnings& warnings_;
  const Book& book_;
  const Scope& scope_;
  Dynamics dynamics_;
  Pricer pricer_;
  std::optional<FactorPricer> factor_pricer_;
  std::vector<YearlyFlow> flows_;
  Eigen::MatrixXd sums_;
  BookValues values_;
  double least_probability_ = HUGE_VAL;
  const Book::Cohort* worst_ = nullptr;
};

}  // namespace

ExactValue value_exactly(const Study& study, const Book& book, const Scope& scope, bool hedges,
                         const Progress& progress) {
  ExactValue exact;
  Warnings warnings(study.warnings);
  const Projection projection(study, valuation_dates(study, scope));
  refuse_negative_intensities(projection, book);
  warn_of_gaps(projection, book, warnings);
  Valuer valuer(projection, book, scope, warnings);
  for (int c = 0; c < size_of(book.cohorts); ++c) {
    progress(static_cast<double>(c) / size_of(book.cohorts));
    valuer.add_cohort(book.cohorts[c]);
  }
  const Eigen::MatrixXd& sums = valuer.finish();
  exact.values = valuer.book_values();
  exact.warnings = warnings.list();
  if (valuer.approximation.degree > 0) exact.approximation = valuer.approximation;
  if (!hedges) return exact;
  exact.holdings.resize(sums.rows(), 1 + size_of(study.instruments));
  exact.holdings.col(0) = sums.col(0);
  const HedgeToday hedge = hedge_today(projection, scope, sums.rightCols(sums.cols() - 1));
  exact.holdings.rightCols(size_of(study.instruments)) = hedge.money;
  exact.prices = hedge.prices;
  return exact;
}

}  // namespace lifehedge::host
