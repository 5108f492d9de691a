#include "host/projection/breakpoints.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/expression/analyse.hpp"
#include "host/math/ode.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_switches = 100'000;

}  // namespace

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

}  // namespace lifehedge::host
