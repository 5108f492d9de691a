#include "host/plan/basis/lognormal/expectation.hpp"

#include <algorithm>
#include <cmath>

#include "host/plan/basis/lognormal/boundaries.hpp"

namespace lifehedge::host::lognormal {
namespace {

// Past these, an operand is replaced by its expectation, and a sum by one term.
constexpr std::size_t most_cases = 16;
constexpr std::size_t most_conditions = 4;
constexpr std::size_t most_terms = 24;

/// An expression's value where some events hold. An expression's cases exclude each other.
struct Case {
  Quantity applies;  ///< 1 or 0, by the conditions that the present state decides.
  std::vector<Boundary> events;
  LognormalSum value;
};
using Cases = std::vector<Case>;

/// A straight line between 1 and 0, which is within 0.06 of the normal law's upper tail.
Expression ramp_for_tail(const Expression& x) {
  const Expression line = make_operation(
      Op::add, {make_number(0.5), make_operation(Op::multiply, {make_number(-0.3), x})});
  return make_operation(Op::minimum,
                        {make_operation(Op::maximum, {line, make_number(0)}), make_number(1)});
}

class Expander {
 public:
  Expander(const Life& life, const Horizon& horizon, double early, FutureState& future)
      : result{future.shocks.writer.number(0), future.shocks.writer.number(0)},
        life_(life),
        horizon_(horizon),
        early_(early),
        future_(future),
        shocks_(future.shocks),
        writer_(future.shocks.writer) {}

  /// Adds the expectation of a multiple of an expression. Sums are taken term by term, which needs
  /// fewer cases.
  void add(const Node& node, const LognormalSum& multiple) {
    const auto& x = node.operands;
    if (is_random(node) && (node.op == Op::add || node.op == Op::subtract)) {
      add(*x[0], multiple);
      return add(*x[1], combined({}, multiple, writer_.number(node.op == Op::add ? 1 : -1)));
    }
    for (int n = 1; is_random(node) && n >= 0; --n) {
      if (node.op != Op::multiply && (node.op != Op::divide || n == 0)) break;
      const Cases factor = cases_of(*x[n]);
      if (factor.size() != 1 || !factor[0].events.empty()) continue;
      return add(*x[1 - n], smooth(node.op, multiple, factor[0].value));
    }
    const Cases cases = cases_of(node);
    result.value = result.value + value_of(cases, multiple);
    for (const Case& one : cases) {
      for (const LognormalTerm& term : product_of(one.value, multiple))
        result.size = result.size + one.applies * writer_.apply(Op::absolute, shocks_.mean(term));
    }
  }

  Expectation result;

 private:
  bool is_random(const Node& node) const {
    return (node.uses.variables & future_.projection.study.random) != 0;
  }

  Cases always(LognormalSum value) { return {{writer_.number(1), {}, std::move(value)}}; }

  Quantity value_of(const Cases& cases, const LognormalSum& multiple) {
    Quantity sum = writer_.number(0);
    for (const Case& one : cases) {
      for (const LognormalTerm& term : product_of(one.value, multiple))
        sum = sum + one.applies * shocks_.mean(term) *
                        probability_of_all(one.events, term.loadings, shocks_);
    }
    return sum;
  }

  Quantity known(const Node& node) {
    if (!node.uses.varies()) return writer_.number(evaluate(node, 0, life_, {}));
    const Projection& projection = future_.projection;
    return writer_.tabulate([&](int date) {
      return evaluate(node, std::max(projection.dates[horizon_[date]] - early_, 0.0), life_,
                      projection.central(horizon_[date]));
    });
  }

  Cases cases_of(const Node& node) {
    const auto [entry, added] = expanded_.try_emplace(&node);
    if (!added) return entry->second;
    Cases cases = expand(node);
    const auto is_deep = [](const Case& one) { return one.events.size() > most_conditions; };
    if (cases.size() > most_cases || std::ranges::any_of(cases, is_deep))
      cases = always({{value_of(cases, {{writer_.number(1)}})}});
    for (Case& one : cases) {
      if (one.value.size() > most_terms) one.value = {shocks_.as_one_term(one.value)};
    }
    return entry->second = std::move(cases);
  }

  Cases expand(const Node& node) {
    const auto& x = node.operands;
    if (!is_random(node)) return always(combined({}, {{known(node)}}, writer_.number(1)));
    if (node.kind == Node::Kind::variable) return always(future_.variable(node.index, horizon_));
    if (node.op == Op::maximum && x[1]->kind == Node::Kind::variable && x[1]->uses.duration)
      return peak(*x[0], x[1]->index);
    if (node.op == Op::normal_tail) return cases_of(*ramps_.emplace_back(ramp_for_tail(x[0])));
    Cases cases;
    for (const Case& a : cases_of(*x[0])) {
      if (node.op == Op::choose) {
        add_choice(a, *x[1], *x[2], cases);
        continue;
      }
      for (const Case& b : x.size() > 1 ? cases_of(*x[1]) : always({}))
        add_operation(node.op, both(a, b), a.value, b.value, cases);
    }
    std::erase_if(cases, [](const Case& one) { return one.applies.is_zero(); });
    return cases;
  }

  static Case both(const Case& a, const Case& b) {
    Case joint{a.applies * b.applies, a.events, b.value};
    for (const Boundary& event : b.events) {
      if (std::ranges::count(joint.events, event.distance, &Boundary::distance) == 0)
        joint.events.push_back(event);
      if (std::ranges::count(a.events, -event.distance, &Boundary::distance) > 0)
        joint.applies = 0 * joint.applies;
    }
    return joint;
  }

  Cases peak(const Node& start, int variable) {
    const Study& study = future_.projection.study;
    const int asset = study.path_statistics[variable - study.statistic_variable(0)].asset;
    const auto [so_far, to_come] = future_.peak(variable, horizon_, life_);
    const Quantity locked_in =
        writer_.apply(Op::maximum, shocks_.mean(cases_of(start)[0].value), so_far);
    const Quantity price = shocks_.mean(future_.price(asset, part_way(horizon_, 0)));
    const Quantity ratio = 1 / std::max(study.assets[asset].volatility, 0.01) *
                           log_of(locked_in / at_least(price, 1e-30));
    if (std::ranges::count(result.peak_ratios, ratio) == 0) result.peak_ratios.push_back(ratio);
    Cases cases;
    add_operation(Op::maximum, always({})[0], {{locked_in}}, {to_come}, cases);
    return cases;
  }

  void add_choice(const Case& condition, const Node& if_true, const Node& if_false, Cases& cases) {
    const Quantity holds =
        writer_.apply(Op::not_equal, shocks_.mean(condition.value), writer_.number(0));
    for (const auto& [branch, applies] : {std::pair{&if_true, holds}, {&if_false, 1 - holds}}) {
      if (applies.is_zero()) continue;
      for (const Case& taken : cases_of(*branch))
        cases.push_back(both({condition.applies * applies, condition.events, {}}, taken));
    }
  }

  /// Adds two cases, by the sign of `excess`.
  void split(const Case& where, const LognormalSum& excess, bool jumps,
             const LognormalSum& if_positive, const LognormalSum& otherwise, Cases& cases) {
    const Boundary boundary = boundary_of(excess, jumps, shocks_);
    const auto is_same = [&](Quantity other) {
      return other == boundary.distance || other == -boundary.distance;
    };
    if (std::ranges::none_of(result.distances, is_same))
      result.distances.push_back(boundary.distance);
    cases.push_back(both(where, {writer_.number(1), {boundary}, if_positive}));
    cases.push_back(both(where, {writer_.number(1), {complement_of(boundary)}, otherwise}));
  }

  void add_operation(Op op, Case where, const LognormalSum& a, const LognormalSum& b,
                     Cases& cases) {
    const Quantity minus = writer_.number(-1);
    if (where.applies.is_zero()) return;
    if (is_certain(a) && is_certain(b)) {
      where.value = combined({}, {{writer_.apply(op, shocks_.mean(a), shocks_.mean(b))}}, -minus);
      return cases.push_back(where);
    }
    switch (op) {
      case Op::maximum: return split(where, combined(a, b, minus), false, a, b, cases);
      case Op::minimum: return split(where, combined(a, b, minus), false, b, a, cases);
      case Op::absolute: return split(where, a, false, a, combined({}, a, minus), cases);
      case Op::less:
      case Op::less_equal: return split(where, combined(b, a, minus), true, {{-minus}}, {}, cases);
      default: where.value = smooth(op, a, b); cases.push_back(where);
    }
  }

  LognormalSum power(const LognormalSum& base, const LognormalSum& exponent) {
    const Quantity fixed = shocks_.mean(exponent);
    if (!is_certain(exponent) || !fixed.is_known())
      return {shocks_.exponential(product_of(exponent, smooth(Op::log, base, {})))};
    if (fixed == writer_.number(2)) return product_of(base, base);
    return {power_of(shocks_.as_one_term(base), fixed)};
  }

  LognormalSum smooth(Op op, const LognormalSum& a, const LognormalSum& b) {
    switch (op) {
      case Op::add: return combined(a, b, writer_.number(1));
      case Op::subtract: return combined(a, b, writer_.number(-1));
      case Op::multiply: return product_of(a, b);
      case Op::divide: return product_of(a, {power_of(shocks_.as_one_term(b), writer_.number(-1))});
      case Op::power: return power(a, b);
      case Op::sqrt: return power(a, {{writer_.number(0.5)}});
      case Op::exp: return {shocks_.exponential(a)};
      case Op::log: {
        const LognormalTerm term = shocks_.as_one_term(a);
        return shocks_.normal(log_of(term.coefficient), term.loadings);
      }
      case Op::floor: return combined(a, {{writer_.number(0.5)}}, writer_.number(-1));
      case Op::equal: return {};
      case Op::not_equal: return {{writer_.number(1)}};
      default: return a;
    }
  }

  const Life& life_;
  const Horizon& horizon_;
  double early_;
  FutureState& future_;
  Shocks& shocks_;
  ProgramWriter& writer_;
  std::map<const Node*, Cases> expanded_;
  std::vector<Expression> ramps_;  ///< Kept, since their nodes are keys of `expanded_`.
};

}  // namespace

Expectation expectation_of(const Node& expression, const Life& life, const Horizon& horizon,
                           double early, FutureState& future) {
  Expander expander(life, horizon, early, future);
  expander.add(expression, {{future.shocks.writer.number(1)}});
  return expander.result;
}

}  // namespace lifehedge::host::lognormal
