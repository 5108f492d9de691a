#include "host/model/path_statistics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

double next_anniversary(double duration) {
  return std::floor(duration + date_tolerance) + 1 - duration;
}

}  // namespace

Expression path_statistic(Study& study, bool is_peak, int asset, const Formula& price,
                          const Expression& start) {
  std::size_t index = 0;
  while (index < study.path_statistics.size() && (study.path_statistics[index].asset != asset ||
                                                  study.path_statistics[index].is_peak != is_peak))
    ++index;
  if (index == study.path_statistics.size())
    study.path_statistics.push_back({asset, is_peak, price, {}});
  if (study.variables() > limits::variables)
    refuse(price.place, fmt::format("assets, factors, indices, peaks and averages are over their "
                                    "joint limit of {}; keep this one in a product's variable",
                                    limits::variables));
  const int variable = study.statistic_variable(index);
  study.random |= only(variable);
  const Expression time = make_symbol(Node::Kind::time);
  PathStatistic::Use use{make_symbol(Node::Kind::variable, variable), time};
  if (is_peak) {
    // A shock comes after the price that a peak starts from.
    const double spot = study.assets[asset].spot / (1 + study.assets[asset].shock);
    use.whole =
        make_operation(Op::maximum, {start ? start : make_number(spot), make_peak(variable)});
  } else if (start) {
    // A policy's past has the weight of its duration today, so a new policy's has none.
    use.elapsed = make_symbol(Node::Kind::duration);
    const Expression past = make_operation(
        Op::divide, {make_operation(Op::subtract, {use.elapsed, time}),
                     make_operation(Op::maximum, {use.elapsed, make_number(1e-12)})});
    use.whole = make_operation(
        Op::add,
        {make_operation(Op::multiply, {past, start}),
         make_operation(Op::multiply,
                        {make_operation(Op::subtract, {make_number(1), past}), use.whole})});
  }
  return study.path_statistics[index].uses.emplace_back(use).whole;
}

std::vector<double> anniversaries_of(const Study& study) {
  std::vector<double> times;
  if (std::ranges::none_of(study.path_statistics, &PathStatistic::is_peak)) return times;
  for (const ModelPoint& point : study.portfolio) {
    const double time = next_anniversary(point.duration);
    const auto near = times.begin() + anniversary_of(times, point.duration);
    if (near == times.end() || *near > time + date_tolerance) times.insert(near, time);
    if (times.size() > most_anniversaries) break;
  }
  return times;
}

int anniversary_of(const std::vector<double>& anniversaries, double duration) {
  return static_cast<int>(
      std::ranges::lower_bound(anniversaries, next_anniversary(duration) - date_tolerance) -
      anniversaries.begin());
}

}  // namespace lifehedge::host
