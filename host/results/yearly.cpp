#include "host/results/yearly.hpp"

namespace lifehedge::host {

StatisticsByYear exactly(const ByYear& amounts) {
  StatisticsByYear statistics;
  for (const std::vector<double>& year : amounts) {
    statistics.emplace_back();
    for (const double amount : year) statistics.back().push_back({amount, 0});
  }
  return statistics;
}

std::vector<ProjectedYear> project(const Study& study, const StatisticsByYear& lives,
                                   const std::vector<Statistic>& later,
                                   const StatisticsByYear& by_state) {
  std::vector<ProjectedYear> projection;
  for (int year = 0; year < std::ssize(lives); ++year) {
    const auto accrued = [&](const Statistic& present) {
      const double discount = study.curve.discount(year);
      return Statistic{present.estimate / discount, present.std_error / discount};
    };
    ProjectedYear row{year, year < std::ssize(later) ? accrued(later[year]) : Statistic(), {}};
    for (int state = 0; state < std::ssize(study.states); ++state) {
      std::optional<Statistic> reserve;
      if (state >= study.live_states) {
        reserve.emplace();
      } else if (study.live_states == 1) {
        reserve = row.reserve;
      } else if (!by_state.empty()) {
        reserve = year < std::ssize(by_state) ? accrued(by_state[year][state]) : Statistic();
      }
      row.states.push_back({study.states[state], lives[year][state], reserve});
    }
    projection.push_back(std::move(row));
  }
  return projection;
}

std::vector<Statistic> exact_later(const std::vector<CashFlow>& flows) {
  std::vector<Statistic> later(flows.size());
  for (std::size_t year = flows.size() - 1; year-- > 0;)
    later[year].estimate = later[year + 1].estimate + flows[year + 1].present_value.estimate;
  return later;
}

}  // namespace lifehedge::host
