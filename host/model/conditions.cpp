#include "host/model/conditions.hpp"

#include <algorithm>

#include "host/expression/analyse.hpp"

namespace lifehedge::host {
namespace {

bool is_path_statistic(const Study& study, const Node& node) {
  return std::ranges::any_of(study.path_statistics, [&](const PathStatistic& statistic) {
    return std::ranges::any_of(
        statistic.uses, [&](const PathStatistic::Use& use) { return use.whole.get() == &node; });
  });
}

void collect_conditions(const Study& study, const Node& node, std::vector<const Node*>& found) {
  if (node.kind != Node::Kind::operation || (node.uses.variables & study.random) == 0 ||
      is_path_statistic(study, node) || std::ranges::count(found, &node) > 0)
    return;
  if (is_comparison(node.op) || node.op == Op::minimum || node.op == Op::maximum)
    found.push_back(&node);
  for (const Expression& operand : node.operands) collect_conditions(study, *operand, found);
}

/// A regime stays as it is for a while, but all else leaves today's value at once.
bool has_integrated(const Study& study, bool only_comparisons) {
  const auto counts = [&](const Node* node) {
    return (node->uses.variables & study.random & ~study.regime_variables()) != 0 &&
           (!only_comparisons || is_comparison(node->op));
  };
  return std::ranges::any_of(integrated_formulas(study), [&](const Formula* formula) {
    return std::ranges::any_of(conditions_of(study, *formula), counts);
  });
}

}  // namespace

std::vector<const Node*> conditions_of(const Study& study, const Formula& formula) {
  std::vector<const Node*> found;
  collect_conditions(study, *formula.tree, found);
  return found;
}

std::vector<const Formula*> integrated_formulas(const Study& study) {
  std::vector<const Formula*> found;
  found.reserve(study.transitions.size());
  for (const Transition& transition : study.transitions) found.push_back(&transition.intensity);
  for (const Product& product : study.products) {
    for (const Payment& payment : product.payments) {
      if (payment.is_flow()) found.push_back(&payment.amount);
    }
  }
  return found;
}

bool integrates_a_condition(const Study& study) {
  return has_integrated(study, false);
}

bool integrates_a_comparison(const Study& study) {
  return has_integrated(study, true);
}

std::vector<std::string> names_read(const Study& study, const Node& node) {
  std::vector<std::string> all = names_of(study.assets);
  append(all, names_of(study.factors));
  append(all, names_of(study.indices));
  for (const PathStatistic& statistic : study.path_statistics)
    all.push_back(study.assets[statistic.asset].name);
  std::vector<std::string> names;
  for (int v = 0; v < size_of(all); ++v) {
    if ((node.uses.variables & study.random & only(v)) != 0 &&
        std::ranges::count(names, all[v]) == 0)
      names.push_back(all[v]);
  }
  for (int slot = 0; slot < size_of(study.own_names); ++slot) {
    if (reads_own(node, slot)) names.push_back(study.own_names[slot]);
  }
  return names;
}

}  // namespace lifehedge::host
