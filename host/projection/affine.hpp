#pragma once

#include <span>
#include <vector>

#include "host/math/ode.hpp"
#include "host/projection/projection.hpp"

namespace lifehedge::host {

/// Functions `exp(alpha + beta . x) (gamma + delta . x)` of some factors x.
class AffineTerms {
 public:
  explicit AffineTerms(std::size_t factors) : half_(1 + factors) {}

  int size() const { return static_cast<int>(numbers_.size() / (2 * half_)); }

  /// Alpha, then beta.
  std::span<const double> exponent(int term) const { return {&numbers_[2 * half_ * term], half_}; }

  /// Gamma, then delta.
  std::span<const double> multiplier(int term) const {
    return {&numbers_[2 * half_ * term + half_], half_};
  }

  /// Adds an affine function, or 1 if `parts` is left out.
  void add(const AffineParts& parts = {1, {}});

  /// Adds a multiple of another's term.
  void add(const AffineTerms& from, int term, double multiple = 1);

  double value(int term, std::span<const double> x) const;

  /// The derivative by one factor.
  double slope(int term, std::span<const double> x, std::size_t factor) const;

 private:
  friend class AffineTransform;

  std::size_t half_;
  OdeState numbers_;
};

/// The transform of an affine process, with coefficients that depend on time. It takes a term f at
/// a time u to the term `E[exp(-integral of the intensity from t to u) f(X_u) | X_t = x]`, by the
/// Riccati equations of its exponent and the linear ones of its multiplier.
class AffineTransform {
 public:
  /// The intensity is affine in `factors`, which include all random ones that move it.
  AffineTransform(const Projection& projection, Formula intensity, const Life& life,
                  std::vector<int> factors, double horizon);

  /// Carries all the terms from one time to an earlier one. Returns false if they explode.
  [[nodiscard]] bool carry_back(AffineTerms& terms, double from, double to) const;

 private:
  void rates(const OdeState& terms, OdeState& rate, double time) const;

  const Projection* projection_;
  Formula intensity_;
  Life life_;
  std::vector<int> factors_;
  std::vector<double> breakpoints_;
};

/// A factor's variance for each unit of time is `constant + slope x`.
struct FactorVariance {
  double constant = 0;
  double slope = 0;
};

FactorVariance variance_of(const Factor& factor);

/// Some variables' values on the central path.
std::vector<double> central_values(const Projection& projection, int date,
                                   const std::vector<int>& which);

}  // namespace lifehedge::host
