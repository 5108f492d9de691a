#include "host/plan/basis/lognormal/program_writer.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/base/vectors.hpp"
#include "host/program/chain_rule.hpp"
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

Quantity ProgramWriter::known(ByDate values) {
  for (double& value : values) value = std::isfinite(value) ? value : 0;
  if (std::ranges::count(values, values[0]) == std::ssize(values)) values = {values[0]};
  const auto [entry, added] = known_.try_emplace(std::move(values), size_of(items_));
  if (added) {
    builder_.operand({kernels::Operand::Kind::input, entry->second});
    items_.push_back({Item::Kind::known, &entry->first, std::ranges::min(entry->first) >= 0});
  }
  return at(entry->second);
}

Quantity ProgramWriter::state(StateOperand operand, Quantity central, bool is_positive) {
  const auto position = static_cast<int>(std::ranges::find(states_, operand) - states_.begin());
  if (position == size_of(states_)) {
    states_.push_back(operand);
    items_.push_back(
        {Item::Kind::state, items_[central.id()].typical, is_positive, true, operand.variable});
  }
  return at(builder_.operand({kernels::Operand::Kind::state, position}).index);
}

Quantity ProgramWriter::operation(Op op, Quantity a, Quantity b) {
  if (b.id() < 0) b = a;
  const Item x = items_[a.id()];
  const Item y = items_[b.id()];
  const auto typical = [&] { return kernels::dispatch(op, OverDates{*x.typical, *y.typical}); };
  if (x.kind == Item::Kind::known && y.kind == Item::Kind::known) {
    const auto [entry, added] = folded_.try_emplace({static_cast<int>(op), a.id(), b.id()});
    if (added) entry->second = known(typical()).id();
    return at(entry->second);
  }
  const int id = builder_.compute(op, {&builder_, a.id()}, {&builder_, b.id()}).index;
  if (id < size_of(items_)) return at(id);
  const bool keeps_sign = op == Op::add || op == Op::multiply || op == Op::divide ||
                          op == Op::minimum || op == Op::copy;
  const bool is_step =
      op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal;
  const bool is_positive = is_step || op == Op::exp || op == Op::sqrt || op == Op::normal_tail ||
                           op == Op::absolute || (keeps_sign && x.is_positive && y.is_positive) ||
                           (op == Op::maximum && (x.is_positive || y.is_positive));
  const bool is_flat = is_step || op == Op::floor || op == Op::copy;
  items_.push_back({Item::Kind::operation, &typical_values_.emplace_back(typical()), is_positive,
                    !is_flat && (x.has_gradient || y.has_gradient)});
  return at(id);
}

ProgramWriter::Scaled ProgramWriter::split(Quantity a) {
  if (a.is_known()) return {a, -1};
  const kernels::PolicyInstruction in = builder_.instruction_of(a.id());
  if (in.op == Op::multiply && at(in.a).is_known()) return {at(in.a), in.b};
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

class ProgramWriter::Gradient final : ChainRule<Quantity> {
 public:
  explicit Gradient(ProgramWriter& writer) : writer_(writer) {}

  std::map<int, Quantity> of(Quantity result) {
    std::map<int, Quantity> found;
    pass_to(result.id(), [&] { return constant(1); });
    while (!adjoints.empty()) {
      const auto [id, adjoint] = *adjoints.rbegin();
      adjoints.erase(id);
      const int variable = writer_.items_[id].variable;
      if (variable < 0) {
        pass_back(id, writer_.builder_.instruction_of(id), adjoint);
      } else {
        found[variable] = found.contains(variable) ? found[variable] + adjoint : adjoint;
      }
    }
    return found;
  }

 private:
  bool is_active(int id) const override { return writer_.items_[id].has_gradient; }
  Quantity value(int id) override { return writer_.at(id); }
  Quantity constant(double number) override { return writer_.number(number); }
  Quantity root(int id) override { return at_least(value(id), 1e-15); }
  Quantity compute(Op op, Quantity a, Quantity b, Quantity c) override {
    // All paths begin in one state, which may be at a kink. A tie keeps its slope there.
    if (op == Op::if_less) return c * writer_.apply(Op::less_equal, a, b);
    return op == Op::log ? log_of(a) : writer_.apply(op, a, b);
  }

  ProgramWriter& writer_;
};

std::map<int, Quantity> ProgramWriter::gradient(Quantity a) {
  return Gradient(*this).of(a);
}

WrittenProgram ProgramWriter::finish(const std::vector<Quantity>& results) const {
  std::vector<Term> terms;
  terms.reserve(results.size());
  for (const Quantity& result : results) terms.push_back({nullptr, result.id()});
  const RowProgram rows = builder_.finish_rows(terms, true);
  WrittenProgram program{rows.instructions, {}, states_, rows.registers};
  for (const int input : rows.inputs) program.inputs.push_back(*items_[input].typical);
  return program;
}

Quantity normal_density(Quantity a) {
  return std::numbers::inv_sqrtpi / std::numbers::sqrt2 * exp_of(-0.5 * a * a);
}

}  // namespace lifehedge::host::lognormal
