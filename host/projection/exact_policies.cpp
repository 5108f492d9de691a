#include "host/projection/exact_policies.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/in_parts.hpp"
#include "host/base/parallel.hpp"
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
  values.positions = vector_of(study.portfolio.size(), [&](std::size_t n) {
    const ModelPoint& point = study.portfolio[n];
    return Position{1, point.count * policy_today(projection, point).total(), {}};
  });
  values.central_lives.assign(static_cast<int>(study.horizon() + date_tolerance) + 1,
                              std::vector<double>(study.states.size()));
  std::vector<double>& today = values.central_lives[0];
  const auto count = [&](std::vector<double>& lives, std::size_t n) {
    lives[study.portfolio[n].state] += study.portfolio[n].count;
  };
  for (const std::vector<double>& lives : sums_by_range(study.portfolio.size(), today, count))
    std::ranges::transform(today, lives, today.begin(), std::plus());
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
