#include "host/expression/analyse.hpp"

#include <algorithm>
#include <bit>

namespace lifehedge::host {
namespace {

bool reads(const Expression& expression, Variables variables) {
  return (expression->uses.variables & variables) != 0;
}

void multiply_into(Expression& product, const Expression& factor, bool inverted) {
  if (!inverted && (!product || (product->kind == Node::Kind::number && product->number == 1))) {
    product = factor;
    return;
  }
  product = make_operation(inverted ? Op::divide : Op::multiply,
                           {product ? product : make_number(1), factor});
}

/// Whether it is finite wherever its columns and variables are.
bool is_always_defined(const Node& node) {
  if (!node.uses.varies() || node.operands.empty()) return true;
  const std::vector<Expression>& x = node.operands;
  const bool may_fail = node.op == Op::log || node.op == Op::sqrt ||
                        (node.op == Op::power && x[0]->uses.varies()) ||
                        (node.op == Op::divide && x[1]->uses.varies() && x[1]->op != Op::exp);
  return !may_fail &&
         std::ranges::all_of(x, [](const Expression& e) { return is_always_defined(*e); });
}

/// Returns which operand of `if(condition, amount, 0)` or its opposite is the amount, if the
/// condition depends on time alone. Otherwise returns 0.
int conditional_amount(const Node& node, Variables random) {
  if (node.op != Op::choose || !node.operands[0]->uses.varies() || reads(node.operands[0], random))
    return 0;
  for (const int n : {1, 2}) {
    const Node& other = *node.operands[3 - n];
    if (other.kind == Node::Kind::number && other.number == 0 && reads(node.operands[n], random) &&
        is_always_defined(*node.operands[n]))
      return n;
  }
  return 0;
}

bool is_linear_in_time(const Node& node) {
  if (!node.uses.varies() || node.operands.empty()) return true;
  const std::vector<Expression>& x = node.operands;
  const bool is_linear = node.op == Op::add || node.op == Op::subtract ||
                         (node.op == Op::divide && !x[1]->uses.varies()) ||
                         (node.op == Op::multiply && !(x[0]->uses.varies() && x[1]->uses.varies()));
  return is_linear && is_linear_in_time(*x[0]) && is_linear_in_time(*x[1]);
}

void sort_factors(const Expression& node, bool inverted, Variables random, Factored& parts) {
  const bool is_product =
      node->kind == Node::Kind::operation && (node->op == Op::multiply || node->op == Op::divide);
  if (!node->uses.varies()) {
    multiply_into(parts.scale, node, inverted);
  } else if (is_product) {
    sort_factors(node->operands[0], inverted, random, parts);
    sort_factors(node->operands[1], inverted != (node->op == Op::divide), random, parts);
  } else if (const int n = inverted ? 0 : conditional_amount(*node, random); n > 0) {
    // As a factor, the condition is integrated exactly, wherever in a step it changes.
    multiply_into(
        parts.shape,
        make_operation(n == 1 ? Op::not_equal : Op::equal, {node->operands[0], make_number(0)}),
        false);
    sort_factors(node->operands[n], false, random, parts);
  } else {
    multiply_into(reads(node, random) ? parts.random : parts.shape, node, inverted);
  }
}

bool is_switch(Op op) {
  return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal ||
         op == Op::minimum || op == Op::maximum || op == Op::absolute || op == Op::floor;
}

}  // namespace

bool is_affine(const Node& node, Variables variables) {
  if ((node.uses.variables & variables) == 0 || node.kind == Node::Kind::variable) return true;
  const std::vector<Expression>& x = node.operands;
  const auto affine = [&](std::size_t i) { return is_affine(*x[i], variables); };
  switch (node.op) {
    case Op::add:
    case Op::subtract: return affine(0) && affine(1);
    case Op::multiply:
      return !(reads(x[0], variables) && reads(x[1], variables)) && affine(0) && affine(1);
    case Op::divide: return !reads(x[1], variables) && affine(0);
    case Op::choose: return !reads(x[0], variables) && affine(1) && affine(2);
    default: return false;
  }
}

bool is_additive(const Node& node, Variables variables) {
  if (std::popcount(node.uses.variables & variables) <= 1) return true;
  const std::vector<Expression>& x = node.operands;
  const bool linear =
      node.op == Op::add || node.op == Op::subtract ||
      (node.op == Op::multiply && !(reads(x[0], variables) && reads(x[1], variables))) ||
      (node.op == Op::divide && !reads(x[1], variables)) ||
      (node.op == Op::choose && !reads(x[0], variables));
  return linear &&
         std::ranges::all_of(x, [&](const Expression& e) { return is_additive(*e, variables); });
}

Factored factorise(const Expression& expression, Variables random) {
  Factored parts{make_number(1), make_number(1), nullptr};
  sort_factors(expression, false, random, parts);
  return parts;
}

void collect_columns(const Node& node, std::vector<int>& columns) {
  if (node.kind == Node::Kind::column) {
    const auto at = std::ranges::lower_bound(columns, node.index);
    if (at == columns.end() || *at != node.index) columns.insert(at, node.index);
  }
  if (node.table) {
    for (const Expression& part : {node.table->age, node.table->multiple}) {
      if (part) collect_columns(*part, columns);
    }
  }
  for (const Expression& operand : node.operands) collect_columns(*operand, columns);
}

bool reads_own(const Node& node, int slot) {
  return (node.kind == Node::Kind::own && node.index == slot) ||
         std::ranges::any_of(node.operands,
                             [&](const Expression& e) { return reads_own(*e, slot); });
}

bool is_piecewise_constant(const Node& node) {
  if (!node.uses.varies()) return true;
  if (node.table) return !node.table->is_uniform;
  if (node.kind != Node::Kind::operation) return false;
  return (is_switch(node.op) && can_jump(node)) ||
         std::ranges::all_of(node.operands,
                             [](const Expression& e) { return is_piecewise_constant(*e); });
}

bool is_same(const Node& a, const Node& b) {
  if (a.kind == Node::Kind::function) return &a == &b;
  return a.kind == b.kind && a.number == b.number && a.index == b.index && a.table == b.table &&
         a.op == b.op &&
         std::ranges::equal(a.operands, b.operands, [](const Expression& x, const Expression& y) {
           return is_same(*x, *y);
         });
}

void collect_tables(const Node& node, std::vector<const AgeTable*>& tables, const Life* life) {
  if (life != nullptr && node.op == Op::choose && !node.operands[0]->uses.varies())
    return collect_tables(*node.operands[evaluate(*node.operands[0], 0, *life, {}) != 0 ? 1 : 2],
                          tables, life);
  if (node.table && std::ranges::find(tables, node.table.get()) == tables.end()) {
    tables.push_back(node.table.get());
  }
  for (const Expression& operand : node.operands) collect_tables(*operand, tables, life);
}

std::vector<const Node*> switches_of(const Node& node, Variables random) {
  std::vector<const Node*> found;
  if (!node.uses.varies()) return found;
  if (node.kind == Node::Kind::operation && is_switch(node.op) &&
      (node.uses.variables & random) == 0) {
    found.push_back(&node);
  }
  for (const Expression& operand : node.operands) {
    const std::vector<const Node*> below = switches_of(*operand, random);
    found.insert(found.end(), below.begin(), below.end());
  }
  return found;
}

bool can_jump(const Node& node) {
  return node.op != Op::minimum && node.op != Op::maximum && node.op != Op::absolute;
}

std::vector<const Node*> known_parts(const Node& node) {
  if (node.kind == Node::Kind::function || is_linear_in_time(node)) return {};
  if (node.uses.variables == 0) return {&node};
  std::vector<const Node*> found;
  for (const Expression& operand : node.operands) {
    const std::vector<const Node*> below = known_parts(*operand);
    found.insert(found.end(), below.begin(), below.end());
  }
  return found;
}

double branch_of(const Node& node, double time, const Life& life,
                 std::span<const double> variables) {
  const auto operand = [&](std::size_t i) {
    return evaluate(*node.operands[i], time, life, variables);
  };
  if (node.op == Op::minimum || node.op == Op::maximum) return operand(0) < operand(1) ? 1 : 0;
  if (node.op == Op::absolute) return operand(0) < 0 ? 1 : 0;
  return evaluate(node, time, life, variables);
}

}  // namespace lifehedge::host
