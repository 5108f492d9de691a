#include "host/projection/affine.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lifehedge::host {
namespace {

double affine_value(std::span<const double> coefficients, std::span<const double> x) {
  return std::inner_product(x.begin(), x.end(), coefficients.begin() + 1, coefficients[0]);
}

}  // namespace

void AffineTerms::add(const AffineParts& parts) {
  numbers_.resize(numbers_.size() + 2 * half_);
  const auto multiplier = numbers_.end() - static_cast<std::ptrdiff_t>(half_);
  *multiplier = parts.constant;
  std::ranges::copy(parts.slopes, multiplier + 1);
}

void AffineTerms::add(const AffineTerms& from, int term, double multiple) {
  for (const double number : from.exponent(term)) numbers_.push_back(number);
  for (const double number : from.multiplier(term)) numbers_.push_back(multiple * number);
}

double AffineTerms::value(int term, std::span<const double> x) const {
  return std::exp(affine_value(exponent(term), x)) * affine_value(multiplier(term), x);
}

double AffineTerms::slope(int term, std::span<const double> x, std::size_t factor) const {
  return exponent(term)[1 + factor] * value(term, x) +
         multiplier(term)[1 + factor] * std::exp(affine_value(exponent(term), x));
}

AffineTransform::AffineTransform(const Projection& projection, Formula intensity, const Life& life,
                                 std::vector<int> factors, double horizon)
    : projection_(&projection),
      intensity_(std::move(intensity)),
      life_(life),
      factors_(std::move(factors)) {
  const std::vector<double> months = cut(0, horizon, {}, 1.0 / 12);
  const Variables random = projection.study.random;
  add_breakpoints(intensity_, life, months, random, projection.central_path.known(), breakpoints_);
  for (const Factor& factor : projection.study.factors)
    add_breakpoints(factor.level, {}, months, random, projection.central_path.known(),
                    breakpoints_);
  std::ranges::sort(breakpoints_);
}

bool AffineTransform::carry_back(AffineTerms& terms, double from, double to) const {
  const OdeSystem system = [this](const OdeState& x, OdeState& rate, double time) {
    rates(x, rate, time);
  };
  const std::vector<double> cuts = cut(to, from, breakpoints_, 1);
  for (std::size_t n = cuts.size() - 1; n > 0; --n) {
    if (!solve_ode(system, terms.numbers_, cuts[n], cuts[n - 1])) return false;
  }
  constexpr double largest_exponent = 100;
  for (int term = 0; term < terms.size(); ++term) {
    if (terms.exponent(term)[0] > largest_exponent) return false;
  }
  return true;
}

/// The rates that make each term, times the survival up to its time, a martingale.
void AffineTransform::rates(const OdeState& terms, OdeState& rate, double time) const {
  const std::vector<double> central = projection_->central_path.at(time);
  const std::size_t half = 1 + factors_.size();
  const AffineParts intensity = affine_parts(intensity_, time, life_, central, factors_);
  std::ranges::fill(rate, 0.0);
  for (std::size_t first = 0; first < terms.size(); first += 2 * half) {
    rate[first] = intensity.constant;
    for (std::size_t f = 1; f < half; ++f) rate[first + f] = intensity.slopes[f - 1];
  }
  for (std::size_t f = 1; f < half; ++f) {
    const Factor& factor = projection_->study.factor_of(factors_[f - 1]);
    const FactorVariance variance = variance_of(factor);
    AffineParts level = affine_parts(factor.level, time, {}, central, factors_);
    level.slopes[f - 1] -= 1;
    // The exponent's numbers, then the multiplier's, follow the same equation but for the square.
    for (std::size_t first = 0; first < terms.size(); first += half) {
      const double own = terms[first + f];
      const double square = own * (first % (2 * half) == 0 ? own / 2 : terms[first + f - half]);
      rate[first] -= own * factor.speed * level.constant + square * variance.constant;
      rate[first + f] -= square * variance.slope;
      for (std::size_t g = 1; g < half; ++g)
        rate[first + g] -= own * factor.speed * level.slopes[g - 1];
    }
  }
  // Only Gaussian factors of one price can be correlated, and only a bond's terms, which have no
  // multiplier.
  for (const auto& [a, b, rho, place] : projection_->study.correlations) {
    const std::size_t f = 1 + (std::ranges::find(factors_, a) - factors_.begin());
    const std::size_t g = 1 + (std::ranges::find(factors_, b) - factors_.begin());
    for (std::size_t first = 0; f < half && g < half && first < terms.size(); first += 2 * half)
      rate[first] -= rho * projection_->study.factor_of(a).volatility *
                     projection_->study.factor_of(b).volatility * terms[first + f] *
                     terms[first + g];
  }
}

FactorVariance variance_of(const Factor& factor) {
  const double square = factor.volatility * factor.volatility;
  if (factor.process == kernels::Process::square_root) return {0, square};
  return {square, 0};
}

std::vector<double> central_values(const Projection& projection, int date,
                                   const std::vector<int>& which) {
  std::vector<double> values;
  values.reserve(which.size());
  for (const int variable : which) values.push_back(projection.central(date)[variable]);
  return values;
}

}  // namespace lifehedge::host
