#pragma once

#include <map>
#include <vector>

#include "host/plan/dynamics.hpp"
#include "host/plan/pools.hpp"

namespace lifehedge::host {

struct GuideTerm {
  int regressor = 0;  ///< Counted from its pool's first.
  int curve = 0;
  double share = 1;  ///< Instruments of the same asset share its delta.
};

/// What the host needs to tabulate one of the kernels' guides.
struct GuideSpec {
  int pool = 0;
  int index = 0;  ///< Among the kernels' guides.
  std::vector<int> assets;
  double volatility = 0;    ///< Of the asset or the basket.
  std::vector<int> slopes;  ///< Factors and indices.
  /// The terms whose sum is the guide's own reserve and hedge.
  std::vector<GuideTerm> own_terms;
};

/// Chooses each pool's regressors.
///
/// A reserve that depends on assets is spanned by a guide for each asset, and for their basket if a
/// payment mixes them, times low powers of the factors. One that does not is spanned by quadratics
/// in the factors. Splines are added in any variable that a payment or an intensity bends in and
/// that no guide covers.
class BasisChooser {
 public:
  BasisChooser(Builder& builder, const Book& book, const Dynamics& dynamics)
      : builder_(builder), book_(book), dynamics_(dynamics) {}

  void choose(int index, const PlannedPool& pool);
  const std::vector<GuideSpec>& guides() const { return guides_; }

 private:
  struct Exposure;
  class Terms;

  Exposure exposure_of(const PlannedPool& pool) const;
  std::vector<double> basket_weights(const PlannedPool& pool, const std::vector<int>& assets) const;
  void add_guide(int index, const PlannedPool& pool, const std::vector<int>& assets,
                 const Exposure& exposure, Terms& terms);
  void add_polynomials(const Exposure& exposure, Terms& terms);
  void add_splines(int variable, std::span<const double> knots, const Exposure& exposure,
                   Terms& terms);
  kernels::RowRef coordinate(int variable);
  kernels::RowRef hinge(int variable, double knot);

  Builder& builder_;
  const Book& book_;
  const Dynamics& dynamics_;
  std::map<int, int> coordinate_rows_;
  std::map<std::pair<int, double>, int> hinge_rows_;
  std::vector<GuideSpec> guides_;
};

/// The random variables that move an instrument's price.
Variables drivers_of(const Study& study, const Instrument& instrument);

}  // namespace lifehedge::host
