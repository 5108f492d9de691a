#include "host/analytic/thinning.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/base/limits.hpp"
#include "kernels/path/core/functions.hpp"

namespace lifehedge::host {
namespace {

/// Returns points of a Kronecker sequence that cover 1.5 times the factors' range.
std::vector<std::vector<double>> sample_points(const AffineTerms& terms,
                                               const Projection& projection,
                                               const Dynamics& dynamics,
                                               const std::vector<int>& factors, int date) {
  constexpr std::array<double, limits::factors> primes{2,  3,  5,  7,  11, 13, 17, 19,
                                                       23, 29, 31, 37, 41, 43, 47, 53};
  const std::vector<double> centre = central_values(projection, date, factors);
  std::vector<std::vector<double>> points(32 * (1 + factors.size()), centre);
  for (std::size_t f = 0; f < factors.size(); ++f) {
    // However little a factor moves, the terms' slopes in it must be kept.
    double steepest = 1e-6;
    for (int term = 0; term < terms.size(); ++term) {
      const double value = std::abs(terms.value(term, centre));
      if (value > 0) steepest = std::max(steepest, std::abs(terms.slope(term, centre, f)) / value);
    }
    const double spread = std::max(1.5 * dynamics.deviation[date][factors[f]], 0.05 / steepest);
    const bool skewed =
        projection.study.factor_of(factors[f]).process == kernels::Process::square_root;
    for (std::size_t n = 1; n < points.size(); ++n) {
      const double uniform = std::fmod(static_cast<double>(n) * std::sqrt(primes[f]), 1.0);
      const double z = kernels::normal_from(2 * uniform - 1);
      points[n][f] = skewed ? std::max(centre[f] + spread * (z + (z * z - 1) / 8), 0.0)
                            : centre[f] + spread * z;
    }
  }
  return points;
}

}  // namespace

RowMatrix thin(AffineTerms& terms, const Projection& projection, const Dynamics& dynamics,
               const std::vector<int>& factors, int date, int first_new_term) {
  if (first_new_term == terms.size()) return RowMatrix::Identity(terms.size(), terms.size());
  const auto points = sample_points(terms, projection, dynamics, factors, date);
  Eigen::MatrixXd values(size_of(points), terms.size());
  for (int term = 0; term < terms.size(); ++term) {
    for (int n = 0; n < size_of(points); ++n) values(n, term) = terms.value(term, points[n]);
  }
  // Terms are weighted by their importance. New ones all have the same weight, and a term that is
  // kept takes on the weight of all that it stands for.
  Eigen::VectorXd sizes = Eigen::VectorXd::Ones(terms.size());
  for (int term = first_new_term; term < terms.size(); ++term) {
    if (const double size = values.col(term).cwiseAbs().maxCoeff(); size > 1e-200)
      sizes[term] = size;
    values.col(term) /= sizes[term];
  }
  Skeleton skeleton = skeleton_of(values);
  AffineTerms kept(factors.size());
  for (int r = 0; r < size_of(skeleton.columns); ++r) {
    const int term = skeleton.columns[r];
    const double weight = skeleton.combinations.col(r).cwiseAbs().maxCoeff();
    kept.add(terms, term, weight / sizes[term]);
    skeleton.combinations.col(r).array() *= sizes.array() / weight;
  }
  terms = std::move(kept);
  return skeleton.combinations;
}

}  // namespace lifehedge::host
