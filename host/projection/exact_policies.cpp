#include "host/projection/exact_policies.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/in_parts.hpp"
#include "host/projection/policy_dates.hpp"
#include "host/projection/state_projection.hpp"
#include "host/projection/warnings.hpp"

namespace lifehedge::host {

int years_of(const Projection& projection) {
  return years_in(projection.study.horizon());
}

BookValues values_today(const Projection& projection) {
  const Study& study = projection.study;
  BookValues values;
  values.positions.reserve(study.portfolio.size());
  in_parts(
      size_of(study.portfolio),
      [&](int first, int end) {
        std::vector<Position> positions;
        for (int n = first; n < end; ++n) {
          const ModelPoint& point = study.portfolio[n];
          positions.push_back({1, point.count * policy_today(projection, point).total(), {}});
        }
        return positions;
      },
      [&](const std::vector<Position>& positions) { append(values.positions, positions); });
  values.central_lives.assign(static_cast<int>(study.horizon() + date_tolerance) + 1,
                              std::vector<double>(study.states.size()));
  for (const ModelPoint& point : study.portfolio)
    values.central_lives[0][point.state] += point.count;
  return values;
}

void add_exact_values(const Projection& projection,
                      const std::function<PolicyValuer()>& make_valuer, BookValues& values,
                      Warnings& warnings, const Progress& progress) {
  const std::size_t years = years_of(projection);
  const ByYear no_lives(values.central_lives.size(),
                        std::vector<double>(projection.study.states.size()));
  std::vector<YearlyFlow>& flows = values.exact_flows.emplace(years);
  in_parts(
      size_of(values.positions),
      [&](int first, int end) {
        PolicyTotals totals{std::vector<YearlyFlow>(years), no_lives, {}};
        const PolicyValuer value = make_valuer();
        for (int n = first; n < end; ++n) values.positions[n].exact = value(n, totals);
        return totals;
      },
      [&](const PolicyTotals& totals) {
        for (std::size_t year = 0; year < years; ++year) {
          flows[year].amount += totals.flows[year].amount;
          flows[year].present_value += totals.flows[year].present_value;
        }
        add_by_year(values.central_lives, totals.lives);
        warn_of_floored(totals.floored, warnings);
      },
      progress);
}

}  // namespace lifehedge::host
