#include "host/plan/pieces.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/expression/analyse.hpp"
#include "host/plan/ode.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_switches = 100'000;

/// A branch that is NaN is reported where the formula is evaluated, not here.
bool same_branch(double a, double b) {
  return a == b || (std::isnan(a) && std::isnan(b));
}

/// Bisects for the first time after `from` at which the branch differs, given that it does at `to`.
template <class Branch>
double next_switch(const Branch& branch, double from, double to) {
  const double initial = branch(from);
  while (to - from > 1e-12) {
    const double middle = (from + to) / 2;
    (same_branch(branch(middle), initial) ? from : to) = middle;
  }
  return to;
}

}  // namespace

bool add_switches(const std::function<double(double)>& branch, double from, double to,
                  std::size_t most, std::vector<double>& points) {
  const double last = branch(to);
  while (from < to && !same_branch(branch(from), last)) {
    points.push_back(next_switch(branch, from, to));
    from = points.back() + inward;
    if (points.size() > most) return false;
  }
  return true;
}

void add_breakpoints(const Formula& formula, const Life& life, std::span<const double> grid,
                     Variables random, const KnownVariables& known, std::vector<double>& times) {
  std::vector<const AgeTable*> tables;
  collect_tables(*formula.tree, tables);
  for (const AgeTable* table : tables) table->add_changes(life, grid.back(), times);
  const std::size_t most = times.size() + most_switches;
  for (const Node* node : switches_of(*formula.tree, random)) {
    const std::function<double(double)> branch = [&](double time) {
      return branch_of(*node, time, life,
                       node->uses.variables != 0 ? known(time) : std::vector<double>());
    };
    for (std::size_t k = 0; k + 1 < grid.size(); ++k) {
      if (add_switches(branch, grid[k] + inward, grid[k + 1] - inward, most, times)) continue;
      refuse(formula.place, fmt::format("{} jumps more than {} times; make it smoother",
                                        in_quotes(formula.text), most_switches));
    }
  }
}

std::vector<double> cut(double start, double end, const std::vector<double>& breakpoints,
                        double longest) {
  std::vector<double> cuts{start};
  const auto extend_to = [&](double to) {
    const double from = cuts.back();
    const int pieces = static_cast<int>(std::ceil((to - from) / longest - 1e-9));
    for (int n = 1; n < pieces; ++n) cuts.push_back(from + (to - from) * n / pieces);
    cuts.push_back(to);
  };
  for (auto next = std::ranges::upper_bound(breakpoints, start);
       next != breakpoints.end() && *next < end - date_tolerance; ++next) {
    if (*next > cuts.back() + date_tolerance) extend_to(*next);
  }
  if (end > start) extend_to(end);
  return cuts;
}

}  // namespace lifehedge::host
