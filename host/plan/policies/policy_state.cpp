#include "host/plan/policies/policy_state.hpp"

#include <cmath>

#include "host/expression/analyse.hpp"

namespace lifehedge::host {

PolicyState::PolicyState(const ProgramContext& context, const Product& product, int table,
                         bool watched, ProgramBuilder& builder, InputReader& inputs,
                         Tangents& tangents)
    : context_(context),
      study_(context.projection.study),
      product_(product),
      table_(table),
      builder_(builder),
      inputs_(inputs),
      tangents_(tangents) {
  for (const PolicyVariable* variable : product.carried())
    own_[variable->slot] = builder.add_register(watched);
  for (const int v : members_of(read_by(study_, product)))
    variables_[v] = builder.add_register(watched);
  if (study_.log_accrual) accrual_ = builder.add_register(watched);
}

Term PolicyState::column(int index, int side) {
  // After today's draw, every table's step starts from the first table's state.
  const bool is_start = side == 0 && builder_.block() != Blocks::open &&
                        context_.market.columns[index].scope != kernels::RowScope::fixed;
  return context_.column(builder_, index, side, is_start ? 0 : table_);
}

Term PolicyState::variable_at(int variable, int side, Term carry) {
  const Term value = column(context_.market.of_variable[variable], side);
  return variable < size_of(study_.assets) ? tangents_.price(value * carry, variable, side) : value;
}

void PolicyState::open() {
  for (const PolicyVariable* variable : product_.carried()) {
    builder_.set(own_[variable->slot],
                 tangents_.opening(inputs_.fixed({variable, 0},
                                                 [slot = variable->slot](const Piece& piece) {
                                                   return piece.life.own[slot];
                                                 }),
                                   *variable));
  }
  for (const auto& [v, carried] : variables_)
    builder_.set(carried, is_peak(study_, v) ? builder_.constant(0)
                                             : variable_at(v, 0, builder_.constant(1)));
  if (accrual_.exists()) builder_.set(accrual_, builder_.constant(1));
}

void PolicyState::issue() {
  for (const PolicyVariable* variable : product_.carried())
    builder_.set(own_[variable->slot], inputs_.fixed(variable->initial.tree));
}

Term PolicyState::has_moved_by(bool end) {
  // The move time is uniform on [-1, 1], so -2 and 2 mean never and always.
  const auto uniform_at = [end](const Piece& piece) {
    const std::vector<double>& dates = piece.projection.dates;
    const double share = ((end ? piece.to : piece.from) - dates[piece.step]) /
                         (dates[piece.step + 1] - dates[piece.step]);
    if (share <= 0) return -2.0;
    return share >= 1 ? 2.0 : 2 * share - 1;
  };
  return builder_.compute(Op::less, column(context_.market.timing),
                          inputs_.of_piece({&context_.market, end ? 1 : 0}, {uniform_at}));
}

Term PolicyState::within_piece(Term change) {
  if (builder_.block() == Blocks::whole_step) return change;
  return change * (has_moved_by(true) - has_moved_by(false));
}

Term PolicyState::weight() {
  if (context_.market.weight < 0) return builder_.constant(1);
  return 1.0 + within_piece(-1.0 + column(context_.market.weight));
}

void PolicyState::move_variable(int variable, CarriedRegister carried) {
  const Term one = builder_.constant(1);
  if (builder_.block() == Blocks::whole_step)
    return builder_.set(carried, variable_at(variable, 1, one));
  const auto at_side = [&](int side) {
    if (variable >= size_of(study_.assets)) return variable_at(variable, side, one);
    // A price follows its forward price up to the date.
    const auto carry = [variable, side](const Piece& piece) {
      return piece.projection.study.forward(variable, piece.to) /
             piece.projection.central(piece.step + side)[variable];
    };
    return variable_at(variable, side, inputs_.of_piece({&study_.assets[variable], side}, {carry}));
  };
  const Term moved = has_moved_by(true);
  const Term after = at_side(1);
  builder_.set(carried, builder_.compute(Op::choose, moved, after, at_side(0)));
}

void PolicyState::grow(const Account& account, Term accrued) {
  const Expression& charge = account.charge.tree;
  const auto interest_less_charge = [charge](const Piece& piece) {
    const Curve& curve = piece.projection.study.curve;
    return std::exp(-piece.at(*charge, 0) * piece.length()) * curve.discount(piece.from) /
           curve.discount(piece.to);
  };
  const Term riskless = inputs_.of_piece({&account, 1}, {interest_less_charge, is_shared(*charge)});
  Term factor = riskless;
  for (const Account::Fund& fund : account.funds) {
    const int index = context_.market.of_return[fund.asset];
    Term excess = index < 0 ? builder_.constant(0)
                            : within_piece(tangents_.fund_return(column(index), fund.asset));
    if (const Asset& asset = study_.assets[fund.asset]; asset.drift && !asset.traded) {
      // An asset that cannot be traded keeps its own drift.
      const auto drift = [rate = *asset.drift](const Piece& piece) {
        const Curve& curve = piece.projection.study.curve;
        return std::exp(rate * piece.length()) * curve.discount(piece.to) /
               curve.discount(piece.from);
      };
      excess = -1.0 + (1.0 + excess) * inputs_.of_piece({&asset, 2}, {drift, true});
    }
    factor = factor + (riskless * inputs_.fixed(fund.weight.tree)) * excess;
  }
  builder_.set(own_[account.slot],
               builder_.get(own_[account.slot]) * (tangents_.growth(factor) * accrued));
}

void PolicyState::move() {
  for (const auto& [v, carried] : variables_) {
    if (!is_peak(study_, v)) move_variable(v, carried);
  }
  const Term before = accrual();
  if (accrual_.exists())
    builder_.set(accrual_, builder_.compute(Op::exp, value_of(study_.log_accrual, When::end)));
  const Term accrued = accrual() / before;
  for (const Account& account : product_.accounts) grow(account, accrued);
}

void PolicyState::raise_peaks() {
  for (const auto& [v, carried] : variables_) {
    if (!is_peak(study_, v)) continue;
    const Formula& price = study_.path_statistics[v - study_.statistic_variable(0)].price;
    builder_.set(carried, builder_.compute(Op::maximum, builder_.get(carried),
                                           value_of(price.tree, When::end)));
  }
}

Term PolicyState::known(const Expression& expression, When when) {
  if (!expression->uses.varies()) return inputs_.fixed(expression);
  const auto value = [expression, when,
                      level = is_piecewise_constant(*expression)](const Piece& piece) {
    if (when == When::mean)
      return piece.mean([&](double time) { return piece.at(*expression, time); }, level);
    if (when == When::claim) return piece.at(*expression, time_of_claim(*piece.end));
    return piece.at(*expression, when == When::start ? piece.from : piece.to);
  };
  return inputs_.of_piece({expression.get(), static_cast<int>(when)},
                          {value, is_shared(*expression)});
}

Term PolicyState::value_of(const Expression& expression, When when, const Assumed* assumed) {
  return builder_.expression(expression, [&](const Expression& part) -> std::optional<Term> {
    if (!study_.is_random(part)) return known(part, when);
    if (part->kind == Node::Kind::variable) {
      if (assumed != nullptr && assumed->variable == part->index) return assumed->value;
      return builder_.get(variables_.at(part->index));
    }
    if (part->kind != Node::Kind::own) return std::nullopt;
    const auto local = locals_.find(part->index);
    return local != locals_.end() ? local->second : builder_.get(own_.at(part->index));
  });
}

void PolicyState::assign(int slot, Term value) {
  if (own_.contains(slot)) {
    builder_.set(own_[slot], value);
  } else {
    locals_[slot] = value;
  }
}

}  // namespace lifehedge::host
