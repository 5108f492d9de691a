#include "host/plan/regimes.hpp"

#include <numeric>

#include "host/input/regimes.hpp"

namespace lifehedge::host {

PlannedRegime add_regime(Builder& builder, int variable) {
  const Regimes& regimes = builder.study.factor_of(variable).regimes;
  const int count = regimes.count();
  const Eigen::Map<const Eigen::VectorXd> values(regimes.values.data(), count);
  PlannedRegime planned{size_of(builder.flat.regimes), {}, {}, {}};
  Eigen::VectorXd chances = Eigen::Map<const Eigen::VectorXd>(regimes.chances.data(), count);
  std::vector<double> numbers;
  for (int date = 0;; ++date) {
    const Eigen::VectorXd centred = values.array() - chances.dot(values);
    const Eigen::VectorXd weighted = chances.cwiseProduct(centred);
    const double variance = weighted.dot(centred);
    planned.chances.emplace_back(chances.begin(), chances.end());
    planned.variances.push_back(variance);
    if (date == builder.steps()) break;
    const Eigen::MatrixXd half =
        switching(regimes, (builder.grid[date + 1] - builder.grid[date]) / 2);
    const Eigen::MatrixXd whole = half.lazyProduct(half);
    planned.carries.push_back(variance > 0 ? weighted.dot(whole.lazyProduct(centred)) / variance
                                           : 1);
    for (const auto& row : whole.rowwise())
      std::partial_sum(row.begin(), row.end(), std::back_inserter(numbers));
    for (const auto& row : half.rowwise()) numbers.insert(numbers.end(), row.begin(), row.end());
    chances = whole.transpose().lazyProduct(chances).eval();
  }
  const int indicators = builder.flat.rows.count;
  for (int r = 0; r < count; ++r) builder.add_state_row();
  const int first = builder.add_numbers(regimes.values);
  builder.add_numbers(regimes.chances);
  builder.flat.regimes.push_back({variable, builder.variable_rows[variable], count, indicators,
                                  first, builder.add_numbers(numbers)});
  return planned;
}

}  // namespace lifehedge::host
