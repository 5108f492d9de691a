#pragma once

#include <vector>

#include "host/expression/polynomial.hpp"

namespace lifehedge::host {

/// The polynomial diffusion of Biagini and Zhang: Jacobi and drift-only factors whose levels do not
/// depend on time. Vectors have an entry for each of the study's factors, and other factors'
/// entries are not used.
struct PolynomialProcess {
  Origin origin;
  std::vector<Polynomial> drifts;
  std::vector<Polynomial> variances;  ///< For each unit of time.

  int size() const { return static_cast<int>(drifts.size()); }
  bool diffuses(int factor) const { return !variances[factor].terms.empty(); }

  /// Returns these factors (a bit for each) and all those that move them.
  std::vector<int> with_causes(unsigned factors) const;

  /// Applies the generator (2.3), which gives a polynomial's expected rate of change.
  Polynomial generate(const Polynomial& polynomial) const;
};

/// The smallest set of monomials that includes some given ones and is closed under the generator.
struct MonomialSpace {
  struct Entry {
    int from = 0;
    int to = 0;
    double rate = 0;  ///< The coefficient of `to` in the generator's image of `from`.
  };

  std::vector<Powers> monomials;  ///< Beginning with the constant.
  std::map<Powers, int> places;
  std::vector<Entry> generator;

  int size() const { return static_cast<int>(monomials.size()); }
};

/// Empty if it would have more than `most` monomials.
MonomialSpace space_of(const PolynomialProcess& process, const Polynomial& polynomial, int most);

/// Conditional expectations of one polynomial, by the exponential of the generator's matrix: (2.5).
class Forecast {
 public:
  Forecast(MonomialSpace space, const Polynomial& polynomial);

  const std::vector<Powers>& monomials() const { return space_.monomials; }

  /// The expectation this many years ahead, as coefficients of the monomials of the state now.
  std::vector<double> operator()(double years) const;

 private:
  MonomialSpace space_;
  std::vector<double> coefficients_;
  double unit_ = 1;
  std::vector<std::vector<double>>
      doublings_;  ///< The exponentials over 1, 2, 4 ... units of time.
};

}  // namespace lifehedge::host
