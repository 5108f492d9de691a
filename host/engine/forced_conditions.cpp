#include "host/engine/forced_conditions.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/base/parallel.hpp"
#include "host/model/conditions.hpp"

namespace lifehedge::host {
namespace {

/// Calls `visit` with each formula that the paths work out, and its product.
template <class AnyStudy, class Visit>
void for_each_path_formula(AnyStudy& study, const Visit& visit) {
  for (auto& transition : study.transitions) visit(transition.intensity, -1);
  for (int p = 0; p < size_of(study.products); ++p) {
    for (auto& payment : study.products[p].payments) visit(payment.amount, p);
    for (auto& event : study.products[p].events) {
      for (auto& action : event.actions) visit(action.formula, p);
    }
  }
}

/// Gives each condition two columns, which leave it exactly as it is while both are 0. Under a
/// comparison they are a floor of 1 and a cap of 0. Otherwise one is added to each operand, and is
/// large enough to rule that operand out.
Expression with_switches(const Expression& tree, const std::map<const Node*, int>& columns) {
  if (tree->kind != Node::Kind::operation) return tree;
  std::vector<Expression> operands;
  for (const Expression& operand : tree->operands)
    operands.push_back(with_switches(operand, columns));
  const auto own = columns.find(tree.get());
  if (own == columns.end())
    return operands == tree->operands ? tree : make_operation(tree->op, operands);
  const Expression first = make_symbol(Node::Kind::column, own->second);
  const Expression second = make_symbol(Node::Kind::column, own->second + 1);
  if (!is_comparison(tree->op))
    return make_operation(tree->op, {make_operation(Op::add, {operands[0], first}),
                                     make_operation(Op::add, {operands[1], second})});
  const Expression cap = make_operation(Op::subtract, {make_number(1), first});
  return make_operation(
      Op::maximum,
      {make_operation(Op::minimum, {make_operation(tree->op, operands), cap}), second});
}

/// Whether it only keeps a divisor from zero, as `max(balance, 1e-9)` does. Its other branch is no
/// claim, and holding it would divide by zero.
bool is_tiny_floor(const Node& node) {
  return node.op == Op::maximum && std::ranges::any_of(node.operands, [](const Expression& e) {
           return e->kind == Node::Kind::number && e->number > 0 && e->number <= 1e-6;
         });
}

double switch_for(Op op) {
  constexpr double far = 1e100;
  if (is_comparison(op)) return 1;
  return op == Op::maximum ? -far : far;
}

}  // namespace

std::vector<Condition> conditions_of_book(const Study& study) {
  std::vector<Condition> found;
  for_each_path_formula(study, [&](const Formula& formula, int product) {
    for (const Node* node : conditions_of(study, formula)) {
      if (is_comparison(node->op) || (product >= 0 && !is_tiny_floor(*node)))
        found.push_back({&formula, node, product});
    }
  });
  return found;
}

std::vector<SampledPoint> sample_points(const Study& study) {
  constexpr std::size_t evenly_spaced = 4;
  constexpr std::size_t most = 12;
  std::vector<std::vector<int>> of_product(study.products.size());
  const std::vector<int> products = vector_of(study.portfolio.size(), [&](std::size_t n) {
    return study.portfolio[n].count > 0 ? study.portfolio[n].product : -1;
  });
  for (int n = 0; n < size_of(products); ++n) {
    if (products[n] >= 0) of_product[products[n]].push_back(n);
  }
  std::vector<SampledPoint> sample;
  for (const std::vector<int>& points : of_product) {
    if (points.empty()) continue;
    const std::size_t spaced = points.size() <= most ? points.size() : evenly_spaced;
    std::set<int> chosen;
    for (std::size_t n = 0; n < spaced; ++n)
      chosen.insert(points[(2 * n + 1) * points.size() / (2 * spaced)]);
    for (std::size_t c = 0; c < study.columns.size() && chosen.size() < most; ++c) {
      chosen.insert(points[index_of_greatest(points.size(), [&](std::size_t n) {
        const ModelPoint& point = study.portfolio[points[n]];
        return std::abs(point.columns[c] * point.count);
      })]);
    }
    for (const int point : chosen)
      sample.push_back(
          {point, static_cast<double>(points.size()) / static_cast<double>(chosen.size())});
  }
  return sample;
}

Study with_forced_points(Study study, const std::vector<Condition>& conditions,
                         const std::vector<ForcedPoint>& points) {
  std::map<const Node*, int> columns;
  for (const ForcedPoint& point : points) {
    for (const int c : point.conditions) {
      if (!columns.emplace(conditions[c].node, size_of(study.columns)).second) continue;
      study.columns.resize(study.columns.size() + 2);
    }
  }
  study.labels.resize(study.columns.size());
  for_each_path_formula(
      study, [&](Formula& formula, int) { formula.tree = with_switches(formula.tree, columns); });
  std::vector<ModelPoint> copies;
  for (const ForcedPoint& point : points) {
    ModelPoint& copy = copies.emplace_back(study.portfolio[point.point]);
    copy.segments.clear();
    copy.columns.resize(study.columns.size());
    for (const int c : point.conditions) {
      const Node* node = conditions[c].node;
      copy.columns[columns.at(node) + (point.holds ? 1 : 0)] = switch_for(node->op);
    }
  }
  study.portfolio = std::move(copies);
  study.segments.clear();
  study.exits.clear();
  study.simulation.kernel = Simulation::Kernel::policies;
  return study;
}

}  // namespace lifehedge::host
