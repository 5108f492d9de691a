#include "host/expression/continuity.hpp"

#include <cmath>
#include <optional>
#include <vector>

#include "host/expression/analyse.hpp"

// Two rational functions that agree at a random point are the same. So each symbol is given an
// arbitrary number, each operation that is not arithmetic stands for an arbitrary function of its
// operands, and one part of the comparison is solved for.

namespace lifehedge::host {
namespace {

class GenericPoint {
 public:
  /// Makes the comparison's two sides equal, by solving for the first of them.
  GenericPoint(const Node& comparison, const Node& first, const Node& second)
      : comparison_(comparison) {
    const Node* unknown = &first;
    double value = value_of(second, false);
    while (unknown->kind == Node::Kind::operation &&
           (unknown->op == Op::divide || unknown->op == Op::subtract)) {
      const double other = value_of(*unknown->operands[1], false);
      value = unknown->op == Op::divide ? value * other : value + other;
      unknown = unknown->operands[0].get();
    }
    solved_ = {unknown, value};
    is_solved_ = unknown->kind != Node::Kind::number &&
                 agree(value_of(first, false), value_of(second, false));
  }

  bool branches_meet(const Node& whole) {
    return is_solved_ && agree(value_of(whole, false), value_of(whole, true));
  }

 private:
  static bool agree(double a, double b) { return std::abs(a - b) <= 1e-11 * (1 + std::abs(a)); }

  double symbol(const Node& node) {
    std::size_t n = 0;
    while (n < symbols_.size() && !is_same(*symbols_[n], node)) ++n;
    if (n == symbols_.size()) symbols_.push_back(&node);
    return 1.5 + std::sin(1 + 7.3 * static_cast<double>(n * n + n));
  }

  double value_of(const Node& node, bool holds) {
    if (solved_ && is_same(node, *solved_->first)) return solved_->second;
    if (node.kind == Node::Kind::number) return node.number;
    if (node.kind != Node::Kind::operation) return symbol(node);
    if (is_same(node, comparison_)) return holds ? 1 : 0;
    if (node.op == Op::choose && is_same(*node.operands[0], comparison_))
      return value_of(*node.operands[holds ? 1 : 2], holds);
    std::vector<double> x;
    x.reserve(3);
    for (const Expression& operand : node.operands) x.push_back(value_of(*operand, holds));
    switch (node.op) {
      case Op::add: return x[0] + x[1];
      case Op::subtract: return x[0] - x[1];
      case Op::multiply: return x[0] * x[1];
      case Op::divide: return x[0] / x[1];
      default: break;
    }
    if ((node.op == Op::minimum || node.op == Op::maximum) && agree(x[0], x[1])) return x[0];
    double mixed = static_cast<int>(node.op);
    for (const double operand : x) mixed = std::sin(1.7 * mixed + operand);
    return 1.5 + mixed;
  }

  const Node& comparison_;
  std::vector<const Node*> symbols_;
  std::optional<std::pair<const Node*, double>> solved_;
  bool is_solved_ = false;
};

}  // namespace

bool branches_meet(const Node& whole, const Node& comparison) {
  if (comparison.op != Op::less && comparison.op != Op::less_equal) return false;
  const Node& left = *comparison.operands[0];
  const Node& right = *comparison.operands[1];
  return GenericPoint(comparison, left, right).branches_meet(whole) ||
         GenericPoint(comparison, right, left).branches_meet(whole);
}

}  // namespace lifehedge::host
