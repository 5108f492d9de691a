#include "host/plan/policies/policy_state.hpp"

#include <cmath>

#include "host/expression/analyse.hpp"

namespace lifehedge::host {
namespace {

/// The move time is uniform on [-1, 1], so -2 and 2 mean never and always.
double timing_below(double probability) {
  if (probability <= 0) return -2;
  return probability >= 1 ? 2 : 2 * probability - 1;
}

}  // namespace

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
  Variables moved = read_by(study_, product);
  for (const Account& account : product.accounts) {
    for (const Account::Fund& fund : account.funds) moved |= only(fund.asset);
  }
  for (const auto& [v, columns] : context.market.of_bridge) {
    if ((moved & only(v)) != 0) bridge_levels_[v] = builder.add_register();
  }
  if (!bridge_levels_.empty()) market_time_ = builder.add_register();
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
  for (const auto& [v, carried] : bridge_levels_) builder_.set(carried, builder_.constant(0));
  if (market_time_.exists()) builder_.set(market_time_, builder_.constant(0));
}

void PolicyState::issue() {
  const auto at_issue = [&](const Expression& part) -> std::optional<Term> {
    // Ages and durations in a first value are today's. Only a price brings the time into one.
    if (!part->uses.time && part->uses.variables == 0) return inputs_.fixed(part);
    if (part->kind == Node::Kind::operation) return std::nullopt;
    return value_of(part, When::end);
  };
  for (const PolicyVariable* variable : product_.carried())
    builder_.set(own_[variable->slot], variable->at_issue.tree
                                           ? builder_.expression(variable->at_issue.tree, at_issue)
                                           : inputs_.fixed(variable->initial.tree));
}

Term PolicyState::has_moved_by(bool end) {
  const auto uniform_at = [end](const Piece& piece) {
    return timing_below(piece.share_at(end ? piece.to : piece.from));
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

PolicyState::BridgeMove PolicyState::move_to(CarriedRegister carried, Term target) {
  const auto threshold = [](const Piece& piece) {
    const BridgeSpan& span = piece.bridge;
    return timing_below((piece.share_at(piece.to) - span.from) / (span.to - span.from));
  };
  const auto goes_on = [](const Piece& piece) { return piece.share_at(piece.to) < 1 ? 1.0 : 0.0; };
  const Term moved = builder_.compute(Op::less, column(context_.market.timing),
                                      inputs_.of_piece({&context_.market.bridged, 0}, {threshold}));
  const Term before = builder_.get(carried);
  const Term level = builder_.compute(Op::choose, moved, target, before);
  builder_.set(carried, level * inputs_.of_piece({&context_.market.bridged, 1}, {goes_on}));
  return {level, level - before};
}

void PolicyState::follow_bridges() {
  moves_.clear();
  if (builder_.block() == Blocks::whole_step || bridge_levels_.empty()) return;
  const auto input = [&](int key, const std::function<double(const Piece&)>& value) {
    return inputs_.of_piece({&context_.market.of_bridge, key}, {value});
  };
  const Term share = input(-1, [](const Piece& piece) { return piece.bridge.to; });
  if (tangents_.has_vegas())
    time_moved_ = move_to(market_time_, input(-2, [](const Piece& piece) {
                            const std::vector<double>& dates = piece.projection.dates;
                            return piece.bridge.to * (dates[piece.step + 1] - dates[piece.step]);
                          }));
  for (const auto& [v, carried] : bridge_levels_) {
    const BridgeColumns& columns = context_.market.of_bridge.at(v);
    Term target = share * column(columns.move);
    for (int n = 0; n < context_.market.bridge_shocks; ++n)
      target = target + input(n, [n](const Piece& piece) { return piece.bridge.weights[n]; }) *
                            column(columns.shocks + n);
    if (columns.jumps >= 0) {
      const Term threshold =
          input(-3, [](const Piece& piece) { return timing_below(piece.bridge.to); });
      target = target + builder_.compute(Op::if_less, column(context_.market.timing), threshold,
                                         column(columns.jumps));
    }
    moves_[v] = move_to(carried, target);
  }
}

/// Returns `exp(log_return) - 1`. Where the return is normal, a polynomial is much quicker. It is
/// right to 1e-7 up to five deviations of a step.
Term PolicyState::gain_of(int asset, Term log_return) {
  const Asset& source = study_.assets[asset];
  if (source.local || source.jumps || source.heston)
    return -1.0 + builder_.compute(Op::exp, log_return);
  const double reach = 5 * source.volatility / std::sqrt(study_.simulation.steps_per_year);
  const int halvings = std::max(static_cast<int>(std::ceil(std::log2(reach / 0.3))), 0);
  const Term x = std::ldexp(1.0, -halvings) * log_return;
  Term series = builder_.constant(1. / 720);
  for (const double coefficient : {1. / 120, 1. / 24, 1. / 6, 1. / 2, 1.})
    series = coefficient + x * series;
  Term gain = x * series;
  for (int n = 0; n < halvings; ++n) gain = gain * (2.0 + gain);
  return gain;
}

Term PolicyState::carry_of(int asset, int side) {
  const auto carry = [asset, side](const Piece& piece) {
    return piece.projection.study.forward(asset, piece.to) /
           piece.projection.central(piece.step + side)[asset];
  };
  return inputs_.of_piece({&study_.assets[asset], side}, {carry});
}

Term PolicyState::on_bridge(int variable) {
  const Term start = column(context_.market.of_variable[variable]);
  const Term level = moves_.at(variable).level;
  if (variable >= size_of(study_.assets))
    return study_.factor_of(variable).can_be_negative() ? start + level
                                                        : at_least(0, start + level);
  const Term price = start * carry_of(variable, 0);
  return tangents_.price(price + price * gain_of(variable, level), variable, 0,
                         Tangents::Move{level, time_moved_.level});
}

Term PolicyState::fund_return(int asset) {
  const int index = context_.market.of_return[asset];
  if (index < 0) return builder_.constant(0);
  if (!moves_.contains(asset)) return within_piece(tangents_.fund_return(column(index), asset));
  const Term change = moves_.at(asset).change;
  return tangents_.fund_return(gain_of(asset, change), asset,
                               Tangents::Move{change, time_moved_.change});
}

void PolicyState::move_variable(int variable, CarriedRegister carried) {
  const Term one = builder_.constant(1);
  if (builder_.block() == Blocks::whole_step)
    return builder_.set(carried, variable_at(variable, 1, one));
  if (moves_.contains(variable)) return builder_.set(carried, on_bridge(variable));
  const auto at_side = [&](int side) {
    return variable_at(variable, side,
                       variable < size_of(study_.assets) ? carry_of(variable, side) : one);
  };
  const Term moved = has_moved_by(true);
  const Term after = at_side(1);
  builder_.set(carried, builder_.compute(Op::choose, moved, after, at_side(0)));
}

void PolicyState::grow(const Account& account, Term accrued) {
  const Expression& charge = account.charge.tree;
  const auto interest = [](const Piece& piece) {
    const Curve& curve = piece.projection.study.curve;
    return curve.discount(piece.from) / curve.discount(piece.to);
  };
  const auto left = [charge](const Piece& piece) {
    return std::exp(-piece.at(*charge, 0) * piece.length());
  };
  const auto left_by_step = [charge](const Piece& piece, std::span<double> shares) {
    const std::vector<double>& dates = piece.projection.dates;
    const double rate = piece.at(*charge, 0);
    for (std::size_t k = 0; k < shares.size(); ++k) {
      const double length = dates[k + 1] - dates[k];
      const bool is_as_long = k > 0 && std::abs(length - (dates[k] - dates[k - 1])) < 1e-13;
      shares[k] = is_as_long ? shares[k - 1] : std::exp(-rate * length);
    }
  };
  const Term riskless =
      is_shared(*charge)
          ? inputs_.of_piece(
                {&account, 1},
                {[=](const Piece& piece) { return left(piece) * interest(piece); }, true})
          : inputs_.of_piece({&account, 1}, {left, false, 0, left_by_step}) *
                inputs_.of_piece({&study_.curve, 4}, {interest, true});
  Term factor = riskless;
  for (const Account::Fund& fund : account.funds) {
    Term excess = fund_return(fund.asset);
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
  follow_bridges();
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
  PolicyInput input{value, is_shared(*expression)};
  if (when == When::mean)
    input.by_step = [expression, level = is_piecewise_constant(*expression)](
                        const Piece& piece, std::span<double> means) {
      piece.means_by_step(*expression, level, -HUGE_VAL, HUGE_VAL, means);
    };
  return inputs_.of_piece({expression.get(), static_cast<int>(when)}, input);
}

Term PolicyState::value_of(const Expression& expression, When when, const Assumed* assumed) {
  return builder_.expression(expression, [&](const Expression& part) -> std::optional<Term> {
    if (!study_.is_random(part)) return known(part, when);
    if (part->kind == Node::Kind::variable) {
      if (assumed != nullptr && assumed->variable == part->index) return assumed->value;
      return builder_.get(variables_.at(part->index));
    }
    if (part->kind != Node::Kind::own) return std::nullopt;
    if (const AccountSum* sum = product_.sum_in(part->index)) return total_of(*sum);
    const auto local = locals_.find(part->index);
    return local != locals_.end() ? local->second : builder_.get(own_.at(part->index));
  });
}

Term PolicyState::total_of(const AccountSum& sum) {
  Term total = builder_.constant(0);
  for (const int part : sum.parts)
    total = total + builder_.get(own_.at(product_.accounts[part].slot));
  return total;
}

void PolicyState::scale_parts(const AccountSum& sum, Term value) {
  const Term total = total_of(sum);
  const Term is_empty = builder_.compute(Op::less, builder_.compute(Op::absolute, total),
                                         builder_.constant(AccountSum::empty));
  const Term ratio = builder_.compute(Op::choose, is_empty, builder_.constant(1), value / total);
  const Term to_share = is_empty * value;
  for (const int part : sum.parts) {
    const Account& account = product_.accounts[part];
    const Term share =
        inputs_.fixed({&account.funds, -1}, [&product = product_, &sum, part](const Piece& piece) {
          return product.first_share(sum, part, piece.life);
        });
    builder_.set(own_[account.slot], builder_.get(own_[account.slot]) * ratio + share * to_share);
  }
}

void PolicyState::assign(int slot, Term value) {
  if (const AccountSum* sum = product_.sum_in(slot)) {
    scale_parts(*sum, value);
  } else if (own_.contains(slot)) {
    builder_.set(own_[slot], value);
  } else {
    locals_[slot] = value;
  }
}

}  // namespace lifehedge::host
