#include "host/plan/basis/lognormal/program_writer.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/path/core/operations.hpp"

namespace lifehedge::host::lognormal {
namespace {

double on_date(const ByDate& values, std::size_t date) {
  return values[values.size() > 1 ? date : 0];
}

struct OverDates {
  const ByDate& a;
  const ByDate& b;

  template <Op Operation>
  ByDate run() const {
    ByDate result(std::max(a.size(), b.size()));
    for (std::size_t date = 0; date < result.size(); ++date)
      result[date] = kernels::apply<Operation>(on_date(a, date), on_date(b, date), 0.0);
    return result;
  }
};

}  // namespace

bool Quantity::is_known() const {
  return writer_->items_[id_].kind == ProgramWriter::Item::Kind::known;
}

bool Quantity::is_zero() const {
  return is_known() && writer_->items_[id_].typical->size() == 1 && typical(0) == 0;
}

double Quantity::typical(int date) const {
  return on_date(*writer_->items_[id_].typical, date);
}

Quantity ProgramWriter::add_item(const Item& item) {
  items_.push_back(item);
  return at(static_cast<int>(items_.size()) - 1);
}

Quantity ProgramWriter::known(ByDate values) {
  for (double& value : values) value = std::isfinite(value) ? value : 0;
  if (std::ranges::count(values, values[0]) == std::ssize(values)) values = {values[0]};
  const auto [entry, added] =
      known_.try_emplace(std::move(values), static_cast<int>(items_.size()));
  if (added)
    add_item({Item::Kind::known,
              Op::copy,
              {-1, -1},
              &entry->first,
              std::ranges::min(entry->first) >= 0});
  return at(entry->second);
}

Quantity ProgramWriter::state(StateOperand operand, Quantity central, bool is_positive) {
  const auto [entry, added] =
      states_.try_emplace({operand.variable, operand.offset}, static_cast<int>(items_.size()));
  if (added)
    add_item({Item::Kind::state,
              Op::copy,
              {-1, -1},
              items_[central.id()].typical,
              is_positive,
              true,
              operand});
  return at(entry->second);
}

Quantity ProgramWriter::operation(Op op, Quantity a, Quantity b) {
  const std::array key{static_cast<int>(op), a.id(), b.id()};
  if (const auto found = operations_.find(key); found != operations_.end())
    return at(found->second);
  const Item x = items_[a.id()];
  const Item y = b.id() < 0 ? x : items_[b.id()];
  ByDate values = kernels::dispatch(op, OverDates{*x.typical, *y.typical});
  Quantity result;
  if (x.kind == Item::Kind::known && y.kind == Item::Kind::known) {
    result = known(std::move(values));
  } else {
    const bool keeps_sign = op == Op::add || op == Op::multiply || op == Op::divide ||
                            op == Op::minimum || op == Op::copy;
    const bool is_step =
        op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal;
    const bool is_positive = is_step || op == Op::exp || op == Op::sqrt || op == Op::normal_tail ||
                             op == Op::absolute || (keeps_sign && x.is_positive && y.is_positive) ||
                             (op == Op::maximum && (x.is_positive || y.is_positive));
    const bool is_flat = is_step || op == Op::floor || op == Op::copy;
    result = add_item({Item::Kind::operation,
                       op,
                       {a.id(), b.id()},
                       &typical_values_.emplace_back(std::move(values)),
                       is_positive,
                       !is_flat && (x.has_gradient || y.has_gradient)});
  }
  operations_[key] = result.id();
  return result;
}

ProgramWriter::Scaled ProgramWriter::split(Quantity a) {
  if (a.is_known()) return {a, -1};
  const Item item = items_[a.id()];
  if (item.op == Op::multiply && at(item.operands[0]).is_known())
    return {at(item.operands[0]), item.operands[1]};
  return {number(1), a.id()};
}

Quantity ProgramWriter::join(Quantity scale, int rest) {
  if (rest < 0 || scale.is_zero()) return scale;
  return scale == number(1) ? at(rest) : operation(Op::multiply, scale, at(rest));
}

Quantity ProgramWriter::sum(Quantity a, Quantity b) {
  if (a.is_zero() || b.is_zero()) return a.is_zero() ? b : a;
  const Scaled x = split(a);
  const Scaled y = split(b);
  if (x.rest == y.rest) return join(operation(Op::add, x.scale, y.scale), x.rest);
  return operation(Op::add, at(std::min(a.id(), b.id())), at(std::max(a.id(), b.id())));
}

Quantity ProgramWriter::product(Quantity a, Quantity b) {
  const Scaled x = split(a);
  const Scaled y = split(b);
  const auto [low, high] = std::minmax(x.rest, y.rest);
  return join(operation(Op::multiply, x.scale, y.scale),
              low < 0 ? high : operation(Op::multiply, at(low), at(high)).id());
}

Quantity ProgramWriter::quotient(Quantity a, Quantity b) {
  const Scaled x = split(a);
  const Scaled y = split(b);
  const Quantity scale = operation(Op::divide, x.scale, y.scale);
  if (x.rest == y.rest) return scale;
  if (y.rest < 0) return join(scale, x.rest);
  return join(scale, operation(Op::divide, x.rest < 0 ? number(1) : at(x.rest), at(y.rest)).id());
}

Quantity ProgramWriter::apply(Op op, Quantity a, Quantity b) {
  switch (op) {
    case Op::add: return sum(a, b);
    case Op::subtract: return sum(a, product(number(-1), b));
    case Op::multiply: return product(a, b);
    case Op::divide: return quotient(a, b);
    default: return operation(op, a, b);
  }
}

Quantity ProgramWriter::frozen(Quantity a) {
  const Scaled x = split(a);
  return x.rest < 0 || !items_[x.rest].has_gradient
             ? a
             : join(x.scale, operation(Op::copy, at(x.rest), {}).id());
}

Quantity ProgramWriter::positive_part(Quantity a) {
  const Scaled x = split(a);
  return x.rest < 0 || items_[x.rest].is_positive ? join(at_least(x.scale, 0), x.rest)
                                                  : at_least(a, 0);
}

Quantity ProgramWriter::derivative(int id, int operand) {
  const Item item = items_[id];
  const Quantity own = at(item.operands.at(operand));
  const Quantity other = at(item.operands.at(1 - operand));
  switch (item.op) {
    case Op::multiply: return other;
    case Op::divide: return operand == 0 ? 1 / other : -at(id) / own;
    case Op::power: return operand == 0 ? other * at(id) / own : at(id) * log_of(other);
    case Op::exp: return at(id);
    case Op::log: return 1 / own;
    case Op::sqrt: return 0.5 / at_least(at(id), 1e-15);
    case Op::normal_tail: return -normal_density(own);
    case Op::absolute: return 1 - 2 * apply(Op::less, own, number(0));
    case Op::maximum: return apply(operand == 0 ? Op::less_equal : Op::less, other, own);
    case Op::minimum: return apply(operand == 0 ? Op::less_equal : Op::less, own, other);
    default: return number(1);
  }
}

std::map<int, Quantity> ProgramWriter::gradient(Quantity a) {
  std::map<int, Quantity> adjoints;
  std::map<int, Quantity> found;
  const auto add = [](std::map<int, Quantity>& sums, int key, Quantity term) {
    const auto [entry, added] = sums.try_emplace(key, term);
    if (!added) entry->second = entry->second + term;
  };
  if (items_[a.id()].has_gradient) adjoints[a.id()] = number(1);
  while (!adjoints.empty()) {
    const auto [id, adjoint] = *adjoints.rbegin();
    adjoints.erase(id);
    const Item item = items_[id];
    if (item.kind == Item::Kind::state) add(found, item.state.variable, adjoint);
    for (int n = 0; n < 2; ++n) {
      const int operand = item.operands.at(n);
      if (operand >= 0 && items_[operand].has_gradient)
        add(adjoints, operand, adjoint * derivative(id, n));
    }
  }
  return found;
}

Quantity normal_density(Quantity a) {
  return std::numbers::inv_sqrtpi / std::numbers::sqrt2 * exp_of(-0.5 * a * a);
}

}  // namespace lifehedge::host::lognormal
