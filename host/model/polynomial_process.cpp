#include "host/model/polynomial_process.hpp"

#include <cmath>

#include "host/base/limits.hpp"
#include "host/math/matrix_exponential.hpp"

namespace lifehedge::host {

std::vector<int> PolynomialProcess::with_causes(unsigned factors) const {
  for (int n = 0; n < size() * size(); ++n) {
    if ((factors & only(n % size())) != 0) factors |= drifts[n % size()].factors();
  }
  std::vector<int> members;
  for (int f = 0; f < size(); ++f) {
    if ((factors & only(f)) != 0) members.push_back(f);
  }
  return members;
}

Polynomial PolynomialProcess::generate(const Polynomial& polynomial) const {
  Polynomial rate;
  for (int f = 0; f < size(); ++f) {
    const Polynomial slope = polynomial.derivative(f);
    rate = std::move(rate) + drifts[f] * slope + 0.5 * variances[f] * slope.derivative(f);
  }
  return rate;
}

MonomialSpace space_of(const PolynomialProcess& process, const Polynomial& polynomial, int most) {
  MonomialSpace space;
  const auto place_of = [&](Powers powers) {
    const auto [entry, added] = space.places.try_emplace(powers, space.size());
    if (added) space.monomials.push_back(powers);
    return entry->second;
  };
  place_of(0);
  for (const auto& [powers, coefficient] : polynomial.terms) place_of(powers);
  for (int from = 0; from < space.size(); ++from) {
    if (space.size() > most) return {};
    for (const auto& [powers, rate] : process.generate({{{space.monomials[from], 1.0}}}).terms)
      space.generator.push_back({from, place_of(powers), rate});
  }
  return space;
}

Forecast::Forecast(MonomialSpace space, const Polynomial& polynomial) : space_(std::move(space)) {
  for (const Powers powers : space_.monomials) coefficients_.push_back(polynomial.at(powers));
  Eigen::MatrixXd generator = Eigen::MatrixXd::Zero(space_.size(), space_.size());
  for (const auto& [from, to, rate] : space_.generator) generator(to, from) = rate;
  const double norm = generator.cwiseAbs().colwise().sum().maxCoeff();
  while (unit_ * norm > 0.125) unit_ /= 2;
  for (int n = 0; std::ldexp(unit_, n) < 2 * limits::years; ++n) {
    const Eigen::MatrixXd exponential = matrix_exponential(std::ldexp(unit_, n) * generator);
    doublings_.emplace_back(exponential.data(), exponential.data() + exponential.size());
  }
}

std::vector<double> Forecast::operator()(double years) const {
  const int size = space_.size();
  Eigen::VectorXd sum = Eigen::Map<const Eigen::VectorXd>(coefficients_.data(), size);
  for (int n = static_cast<int>(doublings_.size()) - 1; n >= 0; --n) {
    if (years < std::ldexp(unit_, n)) continue;
    years -= std::ldexp(unit_, n);
    sum =
        Eigen::Map<const Eigen::MatrixXd>(doublings_[n].data(), size, size).lazyProduct(sum).eval();
  }
  // Less than one unit of time is left, over which ten terms of the series are exact to rounding.
  Eigen::VectorXd term = sum;
  for (int order = 1; order <= 10 && years != 0; ++order) {
    Eigen::VectorXd next = Eigen::VectorXd::Zero(size);
    for (const auto& [from, to, rate] : space_.generator)
      next[to] += years / order * rate * term[from];
    sum += term = next;
  }
  return {sum.begin(), sum.end()};
}

}  // namespace lifehedge::host
