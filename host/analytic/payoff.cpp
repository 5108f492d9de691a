#include "host/analytic/payoff.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

#include "host/analytic/scope.hpp"

namespace lifehedge::host {

Payoff::Payoff(const Projection& projection, const Book::Schedule& schedule, const Life& life,
               double time)
    : formula_(schedule.payment->amount),
      part_(*schedule.amount.random),
      life_(life),
      time_(time),
      asset_(asset_of(projection.study, schedule)),
      forward_(projection.study.forward(asset_, time)),
      variables_(projection.central_path.at(time)) {}

double Payoff::operator()(double log_growth) const {
  variables_[asset_] = forward_ * std::exp(log_growth);
  return finite_value(part_, formula_, time_, life_, variables_);
}

std::vector<double> Payoff::switches(std::vector<double> points, double unit) const {
  constexpr std::size_t most = 2'000;
  std::vector<double> found;
  // Innermost first: between the switches of its operands, a comparison seldom changes twice.
  std::vector<const Node*> nodes = switches_of(part_, 0);
  std::ranges::reverse(nodes);
  for (const Node* node : nodes) {
    if ((node->uses.variables & (asset_ < 0 ? 0 : only(asset_))) == 0) continue;
    const std::function<double(double)> branch = [&](double point) {
      variables_[asset_] = forward_ * std::exp(point * unit);
      return branch_of(*node, time_, life_, variables_);
    };
    for (std::size_t n = 0; n + 1 < points.size(); ++n) {
      if (!add_switches(branch, points[n], points[n + 1], most, found))
        refuse_as(fmt::format("jumps or bends at over {} prices", most));
    }
    append(points, found);
    std::ranges::sort(points);
  }
  std::ranges::sort(found);
  return found;
}

std::vector<double> Payoff::on(const Diffusion& grid) const {
  constexpr int stride = 16;
  const std::vector<double>& nodes = grid.log_growth();
  std::vector<double> values;
  std::vector<double> points;
  for (int n = 0; n < grid.size(); ++n) {
    values.push_back((*this)(nodes[n]));
    if (n % stride == 0 || n + 1 == grid.size()) points.push_back(nodes[n]);
  }
  const std::vector<double> cuts = switches(points);
  auto next = cuts.begin();
  for (int n = 1; n + 1 < grid.size(); ++n) {
    const double start = (nodes[n - 1] + nodes[n]) / 2;
    const double end = (nodes[n] + nodes[n + 1]) / 2;
    while (next != cuts.end() && *next <= start) ++next;
    if (next == cuts.end() || *next >= end) continue;
    double sum = 0;
    for (double from = start; from < end;) {
      const double to = next != cuts.end() && *next < end ? *next++ : end;
      sum += (to - from) * (*this)((from + to) / 2);
      from = to;
    }
    values[n] = sum / (end - start);
  }
  return values;
}

void Payoff::refuse_as(std::string_view what) const {
  refuse(formula_.place,
         fmt::format("{} {} at t = {:.6g}, so it has no closed form; use --method regression",
                     in_quotes(formula_.text), what, time_));
}

}  // namespace lifehedge::host
