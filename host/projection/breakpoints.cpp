#include "host/projection/breakpoints.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/expression/analyse.hpp"
#include "host/math/ode.hpp"
#include "host/math/quadrature.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_switches = 100'000;

/// How many parts of one span may be searched at once for a switch that their ends do not show.
constexpr std::size_t most_doubtful_parts = 128;

using TimeSpan = std::pair<double, double>;

/// Halves the parts of a span in which a switch is possible, until they are too short to matter.
/// Returns false if too many stay in doubt; the switches that their ends show are added all the
/// same.
bool search_span(const Node& node, const Formula& formula, LifeSpan span, std::size_t most,
                 std::vector<double>& times) {
  const std::function<double(double)> branch = [&](double time) {
    return branch_of(node, time, span.life,
                     node.uses.variables != 0 ? span.known(time) : std::vector<double>());
  };
  if (keeps_branch(node, span)) return true;
  std::vector<TimeSpan> parts{{span.from, span.to}};
  std::size_t doubtful = 0;
  while (!parts.empty() && parts[0].second - parts[0].first > date_tolerance &&
         doubtful <= most_doubtful_parts && parts.size() <= most_switches) {
    std::vector<TimeSpan> halves;
    doubtful = 0;
    for (const auto& [from, to] : parts) {
      for (const TimeSpan& half :
           {TimeSpan(from, (from + to) / 2), TimeSpan((from + to) / 2, to)}) {
        const bool switches = branch(half.first) != branch(half.second);
        if (!switches && keeps_branch(node, {span.life, span.known, half.first, half.second}))
          continue;
        halves.push_back(half);
        doubtful += switches ? 0 : 1;
      }
    }
    parts = std::move(halves);
  }
  for (const auto& [from, to] : parts) {
    if (add_switches(branch, from, to, most, times)) continue;
    refuse(formula.place, fmt::format("{} jumps more than {} times; make it smoother",
                                      in_quotes(formula.text), most_switches));
  }
  return doubtful <= most_doubtful_parts;
}

/// Adds the switches of `floor(t)`, `floor(age)` or `floor(duration)`, which need no search.
/// Returns false for any other node.
bool add_whole_years(const Node& node, const Life& life, std::span<const double> grid,
                     std::vector<double>& times) {
  const Node& clock = *node.operands[0];
  if (node.op != Op::floor || (clock.kind != Node::Kind::time && clock.kind != Node::Kind::age &&
                               clock.kind != Node::Kind::duration))
    return false;
  const double today = evaluate(clock, 0, life, {});
  for (int year = static_cast<int>(std::floor(today + grid.front())) + 1;
       year - today < grid.back(); ++year)
    times.push_back(year - today);
  return true;
}

/// Returns the spans between the first and the last date that none of the times from `first` on
/// falls in.
std::vector<TimeSpan> spans_between(std::span<const double> grid, const std::vector<double>& times,
                                    std::size_t first) {
  std::vector<double> sorted(times.begin() + static_cast<std::ptrdiff_t>(first), times.end());
  std::ranges::sort(sorted);
  const std::vector<double> cuts = cut(grid.front(), grid.back(), sorted, 1);
  std::vector<TimeSpan> spans;
  for (std::size_t n = 0; n + 1 < cuts.size(); ++n)
    spans.emplace_back(cuts[n] + inward, cuts[n + 1] - inward);
  return spans;
}

/// Halves a span until the formula changes by under a third within each part, or is negligible
/// there.
void add_steep_parts(const Node& node, const LifeSpan& span, int& budget,
                     std::vector<double>& times) {
  const Enclosure range = enclose(node, span);
  const double length = span.to - span.from;
  if (range.radius() <= 0.2 * std::abs(range.middle) || range.radius() * length < 1e-9 ||
      length < 16 * date_tolerance || --budget < 0)
    return;
  const double middle = (span.from + span.to) / 2;
  if (length < 1.0 / 6) times.insert(times.end(), {span.from, middle, span.to});
  add_steep_parts(node, {span.life, span.known, span.from, middle}, budget, times);
  add_steep_parts(node, {span.life, span.known, middle, span.to}, budget, times);
}

}  // namespace

bool add_switching_times(const Formula& formula, const Life& life, std::span<const double> grid,
                         Variables random, const KnownVariables& known,
                         std::vector<double>& times) {
  const std::size_t first = times.size();
  std::vector<const AgeTable*> tables;
  collect_tables(*formula.tree, tables);
  for (const AgeTable* table : tables) table->add_changes(life, grid.back(), times);
  std::vector<const Node*> switches = switches_of(*formula.tree, random);
  const std::size_t most = times.size() + most_switches;
  bool is_complete = true;
  // Inner switches come first, so that each search is over spans in which its operands are smooth.
  std::ranges::reverse(switches);
  for (const Node* node : switches) {
    if (add_whole_years(*node, life, grid, times)) continue;
    const std::vector<TimeSpan> spans = spans_between(grid, times, first);
    for (std::size_t n = 0; n < spans.size(); ++n) {
      const bool is_searched =
          search_span(*node, formula, {life, known, spans[n].first, spans[n].second}, most, times);
      is_complete &= is_searched || !can_jump(*node);
      // It may also switch just where two spans meet.
      if (n > 0 && !keeps_branch(*node, {life, known, spans[n - 1].second, spans[n].first}))
        times.push_back(spans[n].first - inward);
    }
  }
  return is_complete;
}

void add_breakpoints(const Formula& formula, const Life& life, std::span<const double> grid,
                     Variables random, const KnownVariables& known, std::vector<double>& times) {
  const std::size_t first = times.size();
  add_switching_times(formula, life, grid, random, known, times);
  const std::vector<const Node*> parts = known_parts(*formula.tree);
  if (parts.empty()) return;
  for (const auto& [from, to] : spans_between(grid, times, first)) {
    int budget = 400;
    for (const Node* part : parts) add_steep_parts(*part, {life, known, from, to}, budget, times);
  }
}

}  // namespace lifehedge::host
