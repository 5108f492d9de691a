#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "host/expression/expression.hpp"
#include "host/model/heston.hpp"
#include "host/model/jumps.hpp"
#include "host/model/polynomial_process.hpp"
#include "host/model/volatility.hpp"
#include "kernels/records/process.hpp"

// The market and the mortality of a study.

namespace lifehedge::host {

struct Asset {
  std::string name;
  double spot = 0;
  /// The volatility of the log price, jumps included. For a local volatility, its root mean square
  /// along the forward prices, and for Heston's its root mean square over the book's term.
  double volatility = 0;
  double dividend = 0;
  Place place;
  std::optional<LocalVolatility> local;
  std::optional<Jumps> jumps;
  std::optional<double>
      drift;  ///< The real-world expected total return, if it is not the riskless rate.
  bool traded = false;
  bool is_signed =
      false;  ///< The minimal martingale measure gives some of its jumps negative weight.
  std::optional<Heston> heston{};
  double shock = 0;          ///< The share by which the price has just moved. `spot` includes it.
  double bond_duration = 0;  ///< Positive for a fund that always holds zero bonds of this term.

  bool has_term_volatility() const { return local && local->is_by_term; }
  /// Whether its volatility depends on its price.
  bool has_smile() const { return local && !local->is_by_term; }
};

/// Hull and White's model: the short rate is a function of time that fits the curve, plus a
/// Gaussian factor that reverts to 0. The next variable is that factor's integral.
struct ShortRate {
  int variable = 0;
  double speed = 0;
  double volatility = 0;

  /// What a unit of the factor now adds to its integral over this time.
  double loading(double time) const {
    return speed * time < 1e-10 ? time : -std::expm1(-speed * time) / speed;
  }

  /// Half the variance of that integral.
  double convexity(double time) const {
    const double z = speed * time;
    const double shape = z < 5e-3 ? 1. / 3 - z / 4 + 7 * z * z / 60 - z * z * z / 24
                                  : (z + 2 * std::expm1(-z) - std::expm1(-2 * z) / 2) / (z * z * z);
    return volatility * volatility * time * time * time * shape / 2;
  }
};

struct Table {
  std::string name;
  std::string description;
  Expression force;
};

/// A Markov chain over some values.
struct Regimes {
  std::vector<double> values;
  std::vector<double> probabilities;  ///< Each regime's probability today.
  std::vector<double> generator;      ///< Row by row, with a diagonal that makes each sum to 0.

  int count() const { return static_cast<int>(values.size()); }
  double mean(std::span<const double> weights) const {
    return std::inner_product(values.begin(), values.end(), weights.begin(), 0.0);
  }
};

/// A mortality or other factor, `dX = speed (level - X) dt + volatility g(X) dW`. A regime factor
/// has no speed or volatility, and `initial` is its mean today.
struct Factor {
  std::string name;
  kernels::Process process = kernels::Process::square_root;
  double initial = 0;
  double speed = 0;
  double volatility = 0;
  Formula level;
  Place place;
  Regimes regimes;
  bool observed = true;
  double initial_variance = 0;  ///< The variance of today's value, given past deaths.
  int variance_of = -1;         ///< The asset whose Heston variance it is, if any.
  /// A random walk's drift, as it was written. The walk is held as a Gaussian factor of speed 1
  /// whose level is itself plus the drift.
  std::optional<std::string> drift{};

  bool can_be_negative() const {
    return is_regime() ? std::ranges::min(regimes.values) < 0
                       : process != kernels::Process::square_root;
  }
  bool is_regime() const { return process == kernels::Process::regime; }
};

struct Transition {
  int from = 0;
  int to = 0;
  Formula intensity;
  Place place;
  Formula at_once{};  ///< The share of a model point's lives that make it today. May have no tree.
};

struct Index {
  std::string name;
  Life life;
  Formula intensity;
};

/// An asset's average from today on, or its peak on the anniversaries after today.
struct PathStatistic {
  /// One use of it in an expression, with that use's starting value.
  struct Use {
    Expression whole;
    Expression elapsed;  ///< The years that an average is over.
  };

  int asset = 0;
  bool is_peak = false;
  Formula price;
  std::vector<Use> uses;
};

/// `exp(-decay t) polynomial`, scaled to 1 today. It is the reciprocal of a benchmark, or a
/// survivor index.
struct DecayingPolynomial {
  std::string name;
  std::string text;
  Polynomial polynomial;
  bool automatic = false;
  /// Shared with expressions, since an automatic decay is known only once the book's horizon is.
  std::shared_ptr<double> decay;
  Expression rate;  ///< Its expected rate of decline: the short rate, or the hazard.
  double least_rate = 0;
  double most_rate = 0;
  Place place;
};

struct Instrument {
  enum class Type { asset, longevity_bond, zero_bond, pure_endowment, put, call };
  std::string name;
  Type type = Type::asset;
  int underlying = 0;  ///< An asset, an index with an intensity, or a model point; or else -1.
  double maturity = 0;
  Place place;
  /// For a bond or an endowment: it pays the survival under this intensity, times any polynomial
  /// index.
  Index index;
  int polynomial = -1;

  double strike = 0;
  bool is_nonlinear = false;  ///< The index's intensity is not linear in the factors.

  bool is_option() const { return type == Type::put || type == Type::call; }
  bool is_bond() const { return type != Type::asset && !is_option(); }
  bool holds(int asset) const { return type == Type::asset && underlying == asset; }
};

/// The correlation of two variables' Brownian motions. The lower-numbered variable is first.
struct Correlation {
  int first = 0;
  int second = 0;
  double rho = 0;
  Place place;
};

}  // namespace lifehedge::host
