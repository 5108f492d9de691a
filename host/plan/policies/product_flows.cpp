#include "host/plan/policies/product_flows.hpp"

#include <algorithm>
#include <cmath>

namespace lifehedge::host {
namespace {

struct Bounds {
  double least = -HUGE_VAL;
  double most = HUGE_VAL;
};

Bounds bounds_of_product(const Bounds& a, const Bounds& b) {
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  const auto [least, most] = std::minmax({times(a.least, b.least), times(a.least, b.most),
                                          times(a.most, b.least), times(a.most, b.most)});
  return {least, most};
}

/// Returns bounds that hold for any policy, time and path.
Bounds bounds_of(const Study& study, const Node& node) {
  if (node.kind == Node::Kind::number) return {node.number, node.number};
  if (node.kind == Node::Kind::variable) {
    const bool is_factor = (only(node.index) & study.factor_variables()) != 0;
    return is_factor && study.factor_of(node.index).can_be_negative() ? Bounds() : Bounds{0};
  }
  if (node.kind != Node::Kind::operation) return node.table ? Bounds{0} : Bounds();
  std::vector<Bounds> x;
  x.reserve(node.operands.size());
  for (const Expression& operand : node.operands) x.push_back(bounds_of(study, *operand));
  switch (node.op) {
    case Op::add: return {x[0].least + x[1].least, x[0].most + x[1].most};
    case Op::subtract: return {x[0].least - x[1].most, x[0].most - x[1].least};
    case Op::multiply: return bounds_of_product(x[0], x[1]);
    case Op::divide:
      return x[1].least >= 0 ? bounds_of_product(x[0], {1 / x[1].most, 1 / std::abs(x[1].least)})
                             : Bounds();
    case Op::minimum: return {std::min(x[0].least, x[1].least), std::min(x[0].most, x[1].most)};
    case Op::maximum: return {std::max(x[0].least, x[1].least), std::max(x[0].most, x[1].most)};
    case Op::choose: return {std::min(x[1].least, x[2].least), std::max(x[1].most, x[2].most)};
    case Op::power: return x[0].least >= 0 ? Bounds{0} : Bounds();
    case Op::absolute:
    case Op::exp:
    case Op::sqrt: return {0};
    case Op::normal_tail:
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::not_equal: return {0, 1};
    default: return {};
  }
}

bool has_changing_input(const Study& study, const Expression& expression) {
  if (!study.is_random(expression)) return expression->uses.varies();
  return std::ranges::any_of(expression->operands,
                             [&](const Expression& e) { return has_changing_input(study, e); });
}

}  // namespace

Flow flow_of(const Study& study, const Formula& formula, const Payment* payment) {
  const Factored parts = factorise(formula.tree, study.random);
  Flow flow{&formula, payment, formula.tree, parts.random};
  flow.is_timed = has_changing_input(study, formula.tree);
  collect_columns(*formula.tree, flow.columns);
  if (!parts.random) return flow;
  flow.known = make_operation(Op::multiply, {parts.scale, parts.shape});
  const Bounds bounds = bounds_of(study, *parts.random);
  flow.least = bounds.least;
  flow.most = bounds.most;
  flow.is_carried = !has_changing_input(study, parts.random);
  std::vector<const AgeTable*> tables;
  collect_tables(*parts.random, tables);
  flow.has_tables = !tables.empty();
  return flow;
}

}  // namespace lifehedge::host
