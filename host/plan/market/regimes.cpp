#include "host/plan/market/regimes.hpp"

#include <numeric>

#include "host/model/regimes.hpp"

namespace lifehedge::host {

PlannedRegime add_regime(const Projection& projection, int variable, Storage& storage,
                         MarketRecords& market) {
  const Regimes& regimes = projection.study.factor_of(variable).regimes;
  const int count = regimes.count();
  const Eigen::Map<const Eigen::VectorXd> values(regimes.values.data(), count);
  PlannedRegime planned{size_of(market.regimes), {}, {}, {}};
  Eigen::VectorXd probabilities =
      Eigen::Map<const Eigen::VectorXd>(regimes.probabilities.data(), count);
  std::vector<double> numbers;
  for (int date = 0;; ++date) {
    const Eigen::VectorXd centred = values.array() - probabilities.dot(values);
    const Eigen::VectorXd weighted = probabilities.cwiseProduct(centred);
    const double variance = weighted.dot(centred);
    planned.probabilities.emplace_back(probabilities.begin(), probabilities.end());
    planned.variances.push_back(variance);
    if (date == projection.steps()) break;
    const Eigen::MatrixXd half =
        switching(regimes, (projection.dates[date + 1] - projection.dates[date]) / 2);
    const Eigen::MatrixXd whole = half.lazyProduct(half);
    planned.carries.push_back(variance > 0 ? weighted.dot(whole.lazyProduct(centred)) / variance
                                           : 1);
    for (const auto& row : whole.rowwise())
      std::partial_sum(row.begin(), row.end(), std::back_inserter(numbers));
    for (const auto& row : half.rowwise()) numbers.insert(numbers.end(), row.begin(), row.end());
    probabilities = whole.transpose().lazyProduct(probabilities).eval();
  }
  const int indicators = storage.rows().count;
  for (int r = 0; r < count; ++r) storage.add_state_row();
  const int first = storage.add_numbers(regimes.values);
  storage.add_numbers(regimes.probabilities);
  market.regimes.push_back(
      {variable, storage.row_of(variable), count, indicators, first, storage.add_numbers(numbers)});
  return planned;
}

}  // namespace lifehedge::host
