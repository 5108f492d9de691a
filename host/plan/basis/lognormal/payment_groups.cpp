#include "host/plan/basis/lognormal/payment_groups.hpp"

#include <algorithm>
#include <cmath>

namespace lifehedge::host::lognormal {

std::vector<PaymentGroup> group_payments(const std::vector<double>& weights, int count) {
  const int steps = size_of(weights);
  std::vector<int> due;
  for (int k = 0; k < steps; ++k) {
    if (weights[k] > 0) due.push_back(k + 1);
  }
  // Sums from each due date on, so that late and tiny weights keep their precision.
  std::vector<double> later(due.size() + 1);
  std::vector<double> later_dates = later;
  for (int n = size_of(due) - 1; n >= 0; --n) {
    later[n] = later[n + 1] + weights[due[n] - 1];
    later_dates[n] = later_dates[n + 1] + weights[due[n] - 1] * due[n];
  }
  count = std::min(count, size_of(due));
  std::vector<PaymentGroup> groups(count, {Horizon(steps + 1), ByDate(steps + 1)});
  for (int date = 0; date <= steps; ++date) {
    const auto next = static_cast<int>(std::ranges::upper_bound(due, date) - due.begin());
    const int left = size_of(due) - next;
    for (int g = 0, first = next; g < count; ++g) {
      const int end = std::min(
          std::max(next + static_cast<int>(left * std::pow((g + 1.0) / count, 2)), first + 1),
          size_of(due));
      const double weight = later[first] - later[end];
      groups[g].horizon[date] =
          weight > 0
              ? std::clamp(
                    static_cast<int>(std::lround((later_dates[first] - later_dates[end]) / weight)),
                    due[first], due[end - 1])
              : date;
      groups[g].share[date] = weight > 0 ? weight / later[next] : 0;
      first = end;
    }
  }
  return groups;
}

}  // namespace lifehedge::host::lognormal
