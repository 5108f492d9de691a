#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "host/base/date.hpp"
#include "host/base/hash.hpp"
#include "host/base/vectors.hpp"
#include "host/model/contracts.hpp"
#include "host/model/curve.hpp"
#include "host/model/market.hpp"
#include "host/model/supplied_paths.hpp"

// A study as it was understood: names resolved, files read, every value checked.

namespace lifehedge::host {

/// The standard error that is wanted of a figure.
struct TargetError {
  double error = 0;  ///< 0 if there is no target.
  bool is_share = false;
  Place place;

  explicit operator bool() const { return error > 0; }
  double around(double figure) const { return error * (is_share ? std::abs(figure) : 1); }
};

struct Simulation {
  enum class Kernel { automatic, cohorts, policies };

  std::uint64_t paths = 100'000;
  std::uint64_t fit_paths = 100'000;
  bool fits_enough =
      false;  ///< A pilot chooses the paths of the fit, and `fit_paths` is only a guess.
  std::optional<std::uint64_t> source_paths;      ///< By default, a share of the fit's.
  std::optional<std::uint64_t> avoidable_paths;   ///< By default, a share of the replay's.
  std::optional<std::uint64_t> nested_paths;      ///< From each state; by default such a share too.
  std::optional<std::uint64_t> deficiency_paths;  ///< By default the replay's, up to a million.
  /// A hedge on supplied paths replays the first `paths`, and fits on those from here on.
  std::uint64_t first_fit_path = 0;
  /// The size of the samples that a large book's hedge runs, or 0 for none. See `sample_size`.
  std::optional<int> sampled_policies;
  int steps_per_year = 12;
  int valuations = 1;  ///< With one for each scenario and each name of payments.
  std::uint64_t seed = 1;
  std::optional<bool> antithetic;  ///< If it is not set, a pilot decides.
  /// The same, but the pilot tries Sobol points only under a target error.
  std::optional<bool> sobol;
  /// Small blocks of policies each have paths of their own. If it is not set, a pilot decides under
  /// a target error.
  std::optional<bool> own_paths;
  Place own_paths_place;
  /// If it is not set, a pilot tries it under a target error and for a horizon.
  std::optional<bool> importance_sampling;
  TargetError target_error;       ///< Of the value.
  TargetError target_risk_error;  ///< Of the residual risk.
  Kernel kernel = Kernel::automatic;
  Place kernel_place;
  std::optional<bool> compile;  ///< If it is not set, code is compiled for a long enough run.

  /// A valuation splits its first step, as it does anyway for a comparison in an intensity.
  bool splits_first_step = false;
  Place place;

  bool may_take_sobol() const { return sobol.value_or(target_error && antithetic != true); }
  /// Keeps to exactly `paths` ordinary paths, as a run must that shares random numbers with
  /// another.
  void fix_paths(std::uint64_t count) {
    paths = count;
    target_error = target_risk_error = {};
    importance_sampling = false;
  }
};

/// A hedging strategy from the study's key `strategies`.
struct UserStrategy {
  enum class Type { fitted, none, delta, closed_form, buy_and_hold, variance_optimal };

  std::string name;
  Type type = Type::fitted;
  std::vector<bool> holds;          ///< For each instrument.
  std::optional<double> rebalance;  ///< Times a year, or 0 for never; by default at every date.
  std::vector<double> costs;        ///< For each instrument, as a share of the money traded.
  Place place;
  double aversion = 0;  ///< 0 if it trades without regard to its costs.

  /// Whether it follows a regression, and so may choose its instruments.
  bool is_fitted() const {
    return type == Type::fitted || type == Type::buy_and_hold || type == Type::variance_optimal;
  }
  /// Whether it holds more or less than the sum of its pools' targets.
  bool adjusts() const { return aversion > 0 || type == Type::variance_optimal; }
  bool pays_costs() const {
    return std::ranges::any_of(costs, [](double cost) { return cost > 0; });
  }
};

struct Study;

/// The study with some keys changed. It is read again when it is needed, from the same bytes, so
/// that only one copy of a large book is held at a time.
struct Scenario {
  std::string name;
  std::string changes;
  std::function<Study()> read;
};

/// A study without its model points.
struct Assumptions {
  std::string file;
  Curve curve;
  double curve_reach = 0;  ///< The last time to which bond funds, `bond` and `annuity` read it.
  std::optional<Date> today;
  std::optional<ShortRate> short_rate;
  Expression
      fitted_rate;  ///< The part of `short_rate` in expressions that fits the curve, or null.
  std::shared_ptr<const SuppliedPaths> supplied;
  /// Under random interest rates: the logarithm of the bank account, over the account that `curve`
  /// implies. Otherwise null.
  Expression log_accrual;
  std::vector<Asset> assets;
  std::vector<Table> tables;
  std::vector<Factor> factors;
  std::vector<Index> indices;
  std::vector<PathStatistic> path_statistics;
  PolynomialProcess process;
  /// If there is a benchmark, `curve` holds its zero bonds, and amounts include its ratio to them.
  std::optional<DecayingPolynomial> benchmark;
  std::vector<DecayingPolynomial>
      /// Expressions read their factors directly, so these have no variables of their own.
      polynomial_indices;
  /// The names of the states. First come those that some transition leaves, beginning with the
  /// state that lives start in. Then come final states in which something is paid, and then the
  /// rest. The first two kinds have reserves, and are called live.
  std::vector<std::string> states;
  int transient_states = 0;
  int live_states = 0;
  std::vector<Transition> transitions;
  /// Leaves out those that are 0 or of a variable without volatility.
  std::vector<Correlation> correlations;
  std::vector<Instrument> instruments;
  std::vector<Product> products;
  /// The names of all products' accounts and variables, and of what their events work out.
  std::vector<std::string> own_names;
  std::vector<std::string> columns;  ///< The model points' columns that expressions read.
  std::vector<std::vector<std::string>>
      labels;  ///< For each column of words: the words that its numbers stand for.
  bool has_future_policies = false;  ///< See `hold_until_issue`.
  Simulation simulation;
  double risk_horizon = 0;        ///< The key `horizon`, in years; 0 if it is not given.
  std::vector<double> key_rates;  ///< Their maturities, in whole years, ascending.
  std::vector<Segment> segments;
  std::vector<Scenario> scenarios;
  std::vector<UserStrategy> user_strategies;
  std::optional<Scenario> replay_under;  ///< Its changes to the model, if it has any.
  std::shared_ptr<const SuppliedPaths> replayed_paths;  ///< Its `market.paths`.
  std::vector<double> deficiency_levels;
  std::vector<std::string> overrides;
  std::string own_hash;  ///< The hash of the study file's own bytes.
  /// The variables that are random. The others are known functions of time.
  Variables random = 0;
  int hidden = -1;         ///< The variable of the factor that is not observed, if there is one.
  std::string experience;  ///< A description of the past deaths, if the study gives any.
  std::vector<InputFile> files;
  std::string hash;
  std::vector<std::string> warnings;

  int factor_variable(std::size_t factor) const { return static_cast<int>(assets.size() + factor); }
  const Factor& factor_of(int variable) const { return factors[variable - assets.size()]; }
  int index_variable(std::size_t index) const { return factor_variable(factors.size() + index); }
  int statistic_variable(std::size_t statistic) const {
    return index_variable(indices.size() + statistic);
  }
  int variables() const { return statistic_variable(path_statistics.size()); }
  Variables statistic_variables() const { return only(variables()) - only(statistic_variable(0)); }
  Variables asset_variables() const { return only(factor_variable(0)) - 1; }
  Variables factor_variables() const { return only(index_variable(0)) - only(factor_variable(0)); }
  Variables regime_variables() const {
    Variables regimes = 0;
    for (std::size_t f = 0; f < factors.size(); ++f)
      regimes |= factors[f].is_regime() ? only(factor_variable(f)) : 0;
    return regimes;
  }
  /// Returns the Heston variances of those of these variables that are assets.
  Variables variances_of(Variables variables) const {
    Variables variances = 0;
    for (int a = 0; a < size_of(assets); ++a) {
      const std::optional<Heston>& heston = assets[a].heston;
      if (heston && (variables & only(a)) != 0) variances |= only(heston->variable);
    }
    return variances;
  }
  Variables hidden_variables() const { return hidden < 0 ? 0 : only(hidden); }
  bool is_random(int variable) const { return (random & only(variable)) != 0; }
  bool is_random(const Expression& e) const { return (e->uses.variables & random) != 0; }
  bool has_strategy(UserStrategy::Type type) const {
    return std::ranges::count(user_strategies, type, &UserStrategy::type) > 0;
  }
  bool has_adjusting_strategy() const {
    return std::ranges::any_of(user_strategies, &UserStrategy::adjusts);
  }
  /// Returns the first instrument that is this asset itself, or -1.
  int instrument_of(int asset) const {
    const auto found =
        std::ranges::find_if(instruments, [&](const Instrument& one) { return one.holds(asset); });
    return found == instruments.end() ? -1 : static_cast<int>(found - instruments.begin());
  }
  /// Returns the column of supplied paths that would give an asset or a factor.
  std::string column_of(int variable) const {
    if (variable < size_of(assets)) return assets[variable].name;
    const Factor& factor = factor_of(variable);
    return factor.variance_of >= 0 ? assets[factor.variance_of].name + "_variance" : factor.name;
  }
  bool has_accounts() const { return std::ranges::any_of(products, &Product::has_accounts); }
  /// The variables that `supplied` gives: the assets, and a last factor for the bank account.
  Variables supplied_variables() const {
    return supplied ? asset_variables() | (log_accrual ? log_accrual->uses.variables : 0) : 0;
  }
  bool has_own_lives() const {
    return std::ranges::count(instruments, Instrument::Type::pure_endowment, &Instrument::type) > 0;
  }
  /// Returns the instruments that are pure endowments on the book's own lives.
  std::vector<int> own_endowments() const {
    std::vector<int> found;
    for (int i = 0; i < size_of(instruments); ++i) {
      if (instruments[i].type == Instrument::Type::pure_endowment) found.push_back(i);
    }
    return found;
  }
  /// Whether the strategy may hold a pure endowment.
  bool holds_own_lives(const UserStrategy& strategy) const {
    return strategy.is_fitted() &&
           std::ranges::any_of(own_endowments(), [&](int i) { return strategy.holds[i]; });
  }
  bool has_random_intensity() const {
    return std::ranges::any_of(transitions,
                               [&](const Transition& t) { return is_random(t.intensity.tree); });
  }

  /// The expected price under the minimal martingale measure, which takes away the drift of an
  /// asset that is traded and leaves that of any other.
  double forward(int asset, double time) const {
    const Asset& a = assets[asset];
    const double growth =
        a.drift && !a.traded ? std::exp(*a.drift * time) : 1 / curve.discount(time);
    return a.spot * std::exp(-a.dividend * time) * growth;
  }

  /// The logarithm of the real-world expected price over the forward price.
  double premium(int asset, double time) const {
    const Asset& a = assets[asset];
    return a.drift && a.traded ? *a.drift * time + std::log(curve.discount(time)) : 0;
  }

  /// Returns the mean risk premium for a year, between two times.
  double premium_rate(int asset, double from, double to) const {
    return (premium(asset, to) - premium(asset, from)) / (to - from);
  }
  bool has_premium(int asset) const { return assets[asset].drift && assets[asset].traded; }

  bool may_stratify() const {
    return simulation.importance_sampling.value_or(
        simulation.target_error || simulation.target_risk_error || risk_horizon > 0);
  }
  double correlation(int a, int b) const {
    for (const Correlation& c : correlations) {
      if (c.first == std::min(a, b) && c.second == std::max(a, b)) return c.rho;
    }
    return a == b ? 1 : 0;
  }
};

struct Study : Assumptions {
  std::vector<ModelPoint> portfolio;
  std::vector<Exit> exits;

  /// The sum of the model points' terms.
  double total_term() const;
  const ModelPoint& longest_point() const;
  double horizon() const { return longest_point().term; }
  /// Returns the time up to which the model is needed.
  double last_maturity() const {
    double last = horizon();
    for (const Instrument& instrument : instruments) last = std::max(last, instrument.maturity);
    return last;
  }
  double lives() const {
    double total = 0;
    for (const ModelPoint& point : portfolio) total += point.count;
    return total;
  }
};

/// Returns the study with only these model points, which ascend.
Study with_points(const Study& study, const std::vector<int>& points);

/// The members of a set of variables, ascending.
std::vector<int> members_of(Variables variables);

Variables set_of(const std::vector<int>& members);

/// The random variables among these, and all those that move them.
Variables with_causes(const Study& study, Variables variables);

/// The random variables that move an instrument's price.
Variables drivers_of(const Study& study, const Instrument& instrument);

/// Returns those of the variables that have a Brownian motion of their own.
Variables brownian_among(const Study& study, Variables variables);
bool has_brownian_motion(const Study& study, int v);

/// Returns these variables, those that move them, and all that are correlated with any of those.
/// With `by_instruments`, it also adds variables that move the same instrument as one of them.
Variables linked_to(const Study& study, Variables variables, bool by_instruments);

}  // namespace lifehedge::host

namespace lifehedge {
class Study;
const host::Study& contents_of(const Study& study);
}  // namespace lifehedge
