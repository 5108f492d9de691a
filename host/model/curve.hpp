#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/base/place.hpp"

namespace lifehedge::host {

/// An addition to each maturity times its spot rate. It is a straight line between some whole
/// years, the first of which is 0, and goes on as it ends.
struct YieldShift {
  std::vector<double> years;
  std::vector<double> additions;

  double at(double time) const;
  double slope(double time) const;
};

/// Riskless discounting.
struct Curve {
  /// Continuously compounded spot rates by ascending maturity. A flat curve has no maturities.
  std::vector<double> maturities;
  std::vector<double> rates{0.0};
  bool stepped = false;
  std::string description;
  Place place;
  /// If set, it gives the discount factors in place of the rates.
  std::function<double(double)> formula;

  YieldShift shift{};  ///< For a key rate.

  /// Past the last maturity the last forward rate goes on, or the last spot rate if it is stepped.
  double discount(double time) const;
  /// Returns the force of interest, which is constant between maturities and whole years. The curve
  /// must not be a formula.
  double force(double time) const;
};

}  // namespace lifehedge::host
