#include "host/plan/market/correlations.hpp"

#include <cmath>

#include "host/math/least_norm.hpp"

namespace lifehedge::host {
namespace {

/// Returns the normals' means under the minimal martingale measure. They are the least shift that
/// removes each traded asset's risk premium and gives none to a bond. A traded asset's own step
/// already includes its part, and so does its variance's.
Eigen::VectorXd pricing_shifts(const Projection& projection, const Matrix& correlations, int step) {
  const Study& study = projection.study;
  Variables linked = 0;
  for (int a = 0; a < size_of(study.assets); ++a)
    linked |= study.has_premium(a) ? linked_to(study, only(a), false) : 0;
  Variables traded = 0;
  for (const Instrument& instrument : study.instruments) {
    if (instrument.type == Instrument::Type::asset ||
        (instrument.is_bond() && projection.dates[step] < instrument.maturity - date_tolerance))
      traded |= brownian_among(study, drivers_of(study, instrument)) & linked;
  }
  const Variables variances = study.variances_of(traded);
  traded &= ~variances;
  Eigen::VectorXd shifts = Eigen::VectorXd::Zero(correlations.rows());
  if (traded == 0) return shifts;
  const std::vector<int> members = members_of(traded);
  const double root = std::sqrt(projection.dates[step + 1] - projection.dates[step]);
  const auto volatility_of = [&](int a) {
    return study.assets[a].has_term_volatility() ? projection.step_volatility(a, step)
                                                 : study.assets[a].volatility;
  };
  Eigen::VectorXd ratios = Eigen::VectorXd::Zero(size_of(members));
  for (int n = 0; n < size_of(members) && members[n] < size_of(study.assets); ++n)
    ratios[n] = projection.premium_in(members[n], step) / (volatility_of(members[n]) * root);
  const Eigen::VectorXd weights =
      least_norm_inverse(correlations(members, members), 1e-9).lazyProduct(ratios);
  for (int n = 0; n < size_of(members); ++n) shifts -= weights[n] * correlations.col(members[n]);
  for (int n = 0; n < size_of(members); ++n) {
    if (std::abs(shifts[members[n]] + ratios[n]) > 1e-6 * ratios.norm()) {
      refuse(study.correlations[0].place,
             "perfectly correlated instruments must earn the same premium for each unit of "
             "volatility, or "
             "there is an arbitrage; change a drift or a correlation");
    }
    shifts[members[n]] = 0;
  }
  for (const int v : members_of(variances)) shifts[v] = 0;
  return shifts;
}

}  // namespace

Matrix lower_factor(const Matrix& correlations, const std::vector<int>& members) {
  Matrix lower = Matrix::Zero(correlations.rows(), correlations.cols());
  for (const int column : members) {
    const double pivot = 1 - lower.row(column).squaredNorm();
    if (pivot < 1e-9) continue;
    const Eigen::RowVectorXd own = lower.row(column);
    for (const int row : members) {
      if (row >= column)
        lower(row, column) =
            (correlations(row, column) - lower.row(row).dot(own)) / std::sqrt(pivot);
    }
  }
  return lower;
}

Matrix step_correlations(const Projection& projection, int step) {
  const Study& study = projection.study;
  const double length = projection.dates[step + 1] - projection.dates[step];
  const auto pull = [&](int v) {
    return v < study.factor_variable(0) || study.factor_of(v).drift
               ? 0
               : study.factor_of(v).speed * length;
  };
  Matrix correlations = Matrix::Identity(study.variables(), study.variables());
  for (const auto& [a, b, rho, place] : study.correlations)
    correlations(a, b) = correlations(b, a) =
        rho * mean_decay(pull(a) + pull(b)) /
        std::sqrt(mean_decay(2 * pull(a)) * mean_decay(2 * pull(b)));
  return correlations;
}

void add_mixtures(const Projection& projection, Variables simulated, Storage& storage,
                  MarketRecords& market) {
  const Study& study = projection.study;
  Variables correlated = 0;
  for (const Correlation& correlation : study.correlations)
    correlated |= only(correlation.first) | only(correlation.second);
  const std::vector<int> members = members_of(correlated & simulated);
  std::vector<std::vector<double>> real(members.size());
  std::vector<std::vector<double>> pricing(members.size());
  for (int k = 0; !members.empty() && k < projection.steps(); ++k) {
    const Matrix correlations = step_correlations(projection, k);
    const Matrix lower = lower_factor(correlations, members);
    const Eigen::VectorXd shifts = pricing_shifts(projection, correlations, k);
    for (int n = 0; n < size_of(members); ++n) {
      real[n].push_back(0);
      pricing[n].push_back(shifts[members[n]]);
      market.has_premium |= shifts[members[n]] != 0;
      for (int m = n; m >= 0; --m)
        pricing[n].push_back(real[n].emplace_back(lower(members[n], members[m])));
    }
  }
  for (int n = size_of(members) - 1; n >= 0; --n) {
    // Its own normal is the first term, as the result overwrites it.
    std::vector<kernels::RowRef> rows;
    for (int m = n; m >= 0; --m) rows.push_back({storage.rows().normals + members[m]});
    const kernels::Range terms = storage.add_terms(rows);
    market.mixtures.push_back({members[n],
                               {terms, storage.add_numbers(pricing[n])},
                               {terms, storage.add_numbers(real[n])}});
  }
}

}  // namespace lifehedge::host
