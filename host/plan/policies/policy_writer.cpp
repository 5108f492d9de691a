#include "host/plan/policies/policy_writer.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/model/intensities.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {
namespace {

using kernels::PolicySums;
using When = PolicyState::When;

/// Returns the integral over the piece of an intensity's known factor.
double known_hazard(const Flow& flow, bool level, const Piece& piece) {
  const auto intensity = [&](double time) {
    const double raw = piece.at(*flow.known, time);
    if (flow.may_be_negative()) return std::clamp(raw, -AgeTable::certain, AgeTable::certain);
    if (raw >= 0 && raw <= limits::intensity) return raw;
    if (raw < 0 && std::ranges::count(piece.floored, flow.formula) == 0)
      piece.floored.push_back(flow.formula);
    // A random factor may be as small as the known one is large.
    return checked_intensity(raw, *flow.formula, piece.point, time,
                             piece.end != nullptr || flow.random);
  };
  const double hazard = piece.mean(intensity, level) * piece.length();
  return piece.end != nullptr && hazard > limits::intensity ? certain_hazard : hazard;
}

double mean_discount(const Piece& piece) {
  return piece.mean([&](double time) { return piece.projection.study.curve.discount(time); },
                    false);
}

}  // namespace

PolicyWriter::PolicyWriter(const ProgramContext& context, const ProgramOptions& options,
                           ProductModel& model, int table, ProgramBuilder& builder,
                           InputReader& inputs, Tangents& tangents)
    : context_(context),
      study_(context.projection.study),
      product_(model.product),
      options_(options),
      model_(model),
      builder_(builder),
      inputs_(inputs),
      tangents_(tangents),
      registers_{builder.registers(), 0},
      state_(context, product_, table, options.is_watched, builder, inputs, tangents),
      lives_(study_, options.sampling, context.sums.step.life_sets, options.is_watched, state_,
             builder, inputs) {
  for (CarriedRegister* carried : {&cash_, &present_value_, &value_, &first_size_})
    *carried = builder_.add_register();
  for (std::size_t n = 0; n < model.flows.size(); ++n) carried_.push_back(builder_.add_register());
  for (int n = 0; n <= coarse_step_counter(study_); ++n) faults_.push_back(builder_.add_register());
  registers_.count = builder.registers() - registers_.first;
  watches_.formulas.resize(model.blocks.count());
  if (!options.is_watched) return;
  for (std::size_t n = 0; n < product_.payments.size() + product_.events.size(); ++n)
    watches_.paid.push_back(builder_.add_register(true));
  watches_.present_value = builder_.add_register(true);
  watches_.own = state_.own();
  watches_.variables = state_.variables();
  watches_.accrual = state_.accrual_register();
  watches_.lives = lives_.registers();
}

const std::vector<Term>& PolicyWriter::write_block() {
  const Blocks& blocks = model_.blocks;
  const int block = builder_.block();
  paid_.assign(std::max(context_.sums.step.life_sets, 1), builder_.constant(0));
  switch (block) {
    case Blocks::open: open(); break;
    case Blocks::observe: break;
    case Blocks::whole_step:
    case Blocks::part_of_step: advance(); break;
    case Blocks::close_year: close_year(); break;
    case Blocks::close: close(); break;
    case Blocks::issue: state_.issue(), carry(); break;
    case Blocks::anniversary: state_.raise_peaks(), carry(); break;
    default:
      if (block >= blocks.payment(0)) {
        pay_dated(block - blocks.payment(0));
      } else if (block >= blocks.event(0)) {
        run_event(block - blocks.event(0));
      } else {
        end_lives(context_.projection.life_ends.rules()[block - Blocks::end(0)]);
      }
  }
  return paid_;
}

std::vector<Term> PolicyWriter::describe() {
  return model_.features->describe(state_, first_size_, builder_, inputs_);
}

Term PolicyWriter::discount_at_start() {
  const auto discount = [](const Piece& piece) {
    return piece.projection.study.curve.discount(piece.from);
  };
  return inputs_.of_piece({&study_.curve, 6}, {discount, true}) / state_.accrual();
}

Term PolicyWriter::weight(bool root) {
  if (!options_.is_weighted) return builder_.constant(1);
  return inputs_.fixed({&study_.portfolio, root ? 3 : 2}, [root](const Piece& piece) {
    return root ? std::sqrt(piece.weight) : piece.weight;
  });
}

Term PolicyWriter::cost_of(int transition) {
  const std::vector<Term> factors = random_factors();
  Term cost = builder_.constant(0);
  for (std::size_t n = study_.transitions.size(); n < factors.size(); ++n) {
    const Payment& payment = *model_.flows[n].payment;
    if (payment.kind == Payment::Kind::on_transition && payment.transition == transition)
      cost = cost + amount_of(model_.flows[n], factors[n] + factors[n]) * discount_of(payment);
  }
  return cost;
}

void PolicyWriter::restart_from(const PolicyWriter& other) {
  for (int n = 0; n < registers_.count; ++n)
    builder_.set({registers_.first + n}, builder_.get({other.registers_.first + n}));
}

Term PolicyWriter::watched(const Formula& formula, Term value) {
  if (options_.is_watched) {
    const CarriedRegister carried = builder_.add_register(true);
    builder_.set(carried, value);
    watches_.formulas[builder_.block()].emplace_back(&formula, carried);
  }
  return value;
}

void PolicyWriter::pay(std::size_t source, Term amount, const std::vector<Term>& lives,
                       Term discount) {
  const Term cash = lives[0] * amount;
  builder_.add(cash_, cash);
  builder_.add(present_value_, cash * discount);
  paid_[0] = paid_[0] + cash * discount;
  for (std::size_t set = 1; set < lives.size(); ++set)
    paid_[set] = paid_[set] + lives[set] * (amount * discount);
  if (!options_.is_watched) return;
  builder_.add(watches_.paid[source], cash * state_.accrual());
  builder_.add(watches_.present_value, cash * discount);
}

Term PolicyWriter::discount_now() {
  const auto now = [](const Piece& piece) { return piece.to; };
  return tangents_.discount(discount_to({&study_.curve, 0}, now), {&study_.curve, 0}, {now});
}

Term PolicyWriter::discount_to(InputKey key, const Tangents::Date& date) {
  return inputs_.of_piece(key, {[date](const Piece& piece) {
                            return piece.projection.study.curve.discount(date(piece));
                          }});
}

void PolicyWriter::carry() {
  for (std::size_t n = 0; n < model_.flows.size(); ++n) {
    if (model_.flows[n].is_carried)
      builder_.set(carried_[n], state_.value_of(model_.flows[n].random, When::mean));
  }
}

std::vector<Term> PolicyWriter::random_factors() {
  std::vector<Term> factors;
  for (std::size_t n = 0; n < model_.flows.size(); ++n) {
    const Flow& flow = model_.flows[n];
    if (flow.is_carried) {
      factors.push_back(builder_.get(carried_[n]));
    } else {
      factors.push_back(flow.random ? state_.value_of(flow.random, When::mean)
                                    : builder_.constant(0.5));
    }
  }
  return factors;
}

Term PolicyWriter::known_factor(const Flow& flow) {
  const double share = flow.random ? 0.5 : 1;
  const bool level = is_piecewise_constant(*flow.known);
  const auto known = [&flow, share, level](const Piece& piece) {
    return share * known_hazard(flow, level, piece);
  };
  const auto by_step = [index = &flow - model_.flows.data(), share](const Piece& piece,
                                                                    std::span<double> hazards) {
    if (const KnownFlow* own = piece.flows[index]) {
      for (std::size_t k = 0; k < hazards.size(); ++k) hazards[k] = share * own->hazards[k];
    }
  };
  return inputs_.of_piece({&flow, 0},
                          {known, is_shared(*flow.known),
                           std::isfinite(flow.most) ? std::abs(flow.most) / share : 0, by_step});
}

Term PolicyWriter::hazard_of(int transition, Term ends) {
  const Flow& flow = model_.flows[transition];
  Term hazard = ends * known_factor(flow);
  hazard = watched(*flow.formula, tangents_.hazard(hazard, transition));
  if (flow.may_be_negative()) {
    builder_.set(faults_[transition],
                 builder_.compute(Op::minimum, hazard, builder_.get(faults_[transition])));
    hazard = at_least(0, hazard);
  }
  if (flow.has_tables) hazard = at_most(certain_hazard, hazard);
  if (!std::isfinite(flow.most)) {
    const CarriedRegister coarse = faults_[coarse_step_counter(study_)];
    const Term excess = lives_.expected(study_.transitions[transition].from) * (1.0 - hazard);
    builder_.set(coarse, builder_.compute(Op::minimum, excess, builder_.get(coarse)));
  }
  return hazard;
}

Term PolicyWriter::amount_of(const Flow& flow, Term ends) {
  const Payment& payment = *flow.payment;
  const double share = flow.random ? 0.5 : 1;
  const bool is_continuous = payment.kind == Payment::Kind::continuous;
  const bool has_window = payment.start.tree || payment.end.tree || study_.has_future_policies;
  if (!has_window && !flow.known->uses.varies()) {
    const Term length = inputs_.of_piece({&study_.curve, 1},
                                         {[](const Piece& piece) { return piece.length(); }, true});
    const Term each = flow.known->kind == Node::Kind::number
                          ? builder_.constant(share * flow.known->number)
                          : inputs_.fixed({&flow, 1}, [&flow, share](const Piece& piece) {
                              return share * piece.at(*flow.known, 0);
                            });
    return ends * (is_continuous ? each * length : each);
  }
  const auto known = [&flow, share, is_continuous, has_window,
                      level = is_piecewise_constant(*flow.known)](const Piece& piece) {
    if (const Window window = window_of(*flow.payment, piece.point);
        has_window && (piece.middle() < window.start || piece.middle() > window.end))
      return 0.0;
    return share * (is_continuous ? piece.length() : 1) *
           piece.mean([&](double time) { return piece.at(*flow.known, time); }, level);
  };
  const Term factor = inputs_.of_piece({&flow, 0}, {known, !has_window && is_shared(*flow.known)});
  // Outside its window an amount need not be finite.
  return has_window && flow.random ? builder_.compute(Op::choose, factor, factor * ends, factor)
                                   : factor * ends;
}

Term PolicyWriter::discount_of(const Payment& payment) {
  const auto middle = [](const Piece& piece) { return piece.middle(); };
  const InputKey key{&study_.curve, payment.at_year_end ? 3 : 2};
  if (!payment.at_year_end)
    return tangents_.discount(inputs_.of_piece(key, {mean_discount, true}), key, {middle, true});
  const auto year_end = [](const Piece& piece) {
    return policy_year_end(piece.point, piece.middle());
  };
  return tangents_.discount(discount_to(key, year_end), key, {year_end}, middle);
}

std::vector<Term> PolicyWriter::factors_at_trial_values() {
  std::vector<Term> factors;
  if (options_.sampling == LifeSampling::none) return factors;
  for (const int t : hidden_transitions(study_)) {
    for (int n = 0; n < context_.sums.step.trial_values; ++n) {
      const auto value = [&values = context_.market.trial_values, n](const Piece& piece) {
        return values[piece.step][n];
      };
      const PolicyState::Assumed assumed{
          study_.hidden, inputs_.of_piece({&context_.market.trial_values, n}, {value, true})};
      factors.push_back(state_.value_of(model_.flows[t].random, When::mean, &assumed));
    }
  }
  return factors;
}

void PolicyWriter::count_moves(const PolicyMoves& moves, const std::vector<Term>& lives,
                               const std::vector<Term>& factors) {
  const kernels::StepSums& sums = context_.sums.step;
  for (int t = 0; t < sums.transitions; ++t) {
    context_.add_to_step(builder_, sums.moved(t), moves.counted[t]);
    context_.add_to_step(builder_, sums.mean_moved(t), moves.mean_counted[t]);
  }
  const std::vector<Term> after = factors_at_trial_values();
  std::size_t next = 0;
  for (const int t : hidden_transitions(study_)) {
    const int from = study_.transitions[t].from;
    const Term exposure = 0.5 * (lives[from] + lives_.whole_lives(from));
    for (int n = 0; n < sums.trial_values; ++n, ++next) {
      const Term hazard = (factors[next] + after[next]) * known_factor(model_.flows[t]);
      context_.add_to_step(builder_, sums.mean_moved_at(t, n),
                           exposure * at_most(certain_hazard, at_least(0, hazard)));
    }
  }
}

void PolicyWriter::advance() {
  lives_.reweigh(state_.weight());
  const std::vector<Term> assumed = factors_at_trial_values();
  std::vector<Term> ends = random_factors();
  state_.move();
  carry();
  const std::vector<Term> after = random_factors();
  std::vector<Term> hazards;
  for (int n = 0; n < size_of(ends); ++n) {
    ends[n] = ends[n] + after[n];
    if (model_.flows[n].payment == nullptr) hazards.push_back(hazard_of(n, ends[n]));
  }
  // The host splits a piece for the intensities that it can bound.
  const bool are_small = !has_several_lives(study_) &&
                         std::all_of(model_.flows.begin(), model_.flows.begin() + size_of(hazards),
                                     [](const Flow& flow) {
                                       return std::isfinite(flow.most) && !flow.may_be_negative();
                                     });
  const std::vector<Term> before = lives_.whole_lives();
  const PolicyMoves moves = lives_.advance(hazards, are_small);
  if (options_.sampling != LifeSampling::none) count_moves(moves, before, assumed);
  for (std::size_t n = hazards.size(); n < ends.size(); ++n) {
    const Payment& payment = *model_.flows[n].payment;
    std::vector<Term> lives;
    lives.reserve(moves.of_set.size());
    for (const LifeMoves& set : moves.of_set)
      lives.push_back(payment.kind == Payment::Kind::continuous ? set.exposure[payment.state]
                                                                : set.moved[payment.transition]);
    const Term amount = watched(payment.amount, amount_of(model_.flows[n], ends[n]));
    pay(&payment - product_.payments.data(), amount, lives, discount_of(payment));
  }
}

void PolicyWriter::pay_dated(int index) {
  const Payment& payment = product_.payments[index];
  if (payment.is_flow()) return;
  Term amount = watched(payment.amount, state_.value_of(payment.amount.tree, When::end));
  if (payment.frequency.tree) amount = amount / inputs_.fixed(payment.frequency.tree);
  const std::vector<Term> lives = lives_.in(payment.state);
  pay(index, amount, lives, discount_now());
}

void PolicyWriter::run_event(int index) {
  for (const Action& action : product_.events[index].actions) {
    const Term value = watched(action.formula, state_.value_of(action.formula.tree, When::end));
    if (action.slot == Action::pays) {
      const std::vector<Term> lives = lives_.in(0);
      pay(product_.payments.size() + index, value, lives, discount_now());
      continue;
    }
    state_.assign(action.slot, value);
    if (!options_.is_watched || product_.keeps(action.slot)) continue;
    if (!watches_.own.contains(action.slot))
      watches_.own[action.slot] = builder_.add_register(true);
    builder_.set(watches_.own[action.slot], value);
  }
  state_.end_event();
  carry();
}

void PolicyWriter::end_lives(const std::vector<int>& destinations) {
  for (const Payment& payment : product_.payments) {
    if (payment.kind != Payment::Kind::on_transition ||
        study_.transitions[payment.transition].to != destinations[payment.state])
      continue;
    const auto claim = [](const Piece& piece) { return time_of_claim(*piece.end); };
    const auto date = [&payment, claim](const Piece& piece) {
      return payment.at_year_end ? policy_year_end(piece.point, claim(piece)) : piece.to;
    };
    const Term discount =
        inputs_.of_piece({&payment, 0}, {[&payment, date](const Piece& piece) {
                           return is_paid_at_end(payment, piece.point, *piece.end)
                                      ? piece.projection.study.curve.discount(date(piece))
                                      : 0.0;
                         }});
    const Term due = state_.value_of(payment.amount.tree, When::claim);
    const Term amount =
        watched(payment.amount, builder_.compute(Op::choose, discount, due, discount));
    const std::vector<Term> lives = lives_.in(payment.state);
    pay(&payment - product_.payments.data(), amount, lives,
        tangents_.discount(discount, {&payment, 0}, {date}, claim));
  }
  lives_.end(destinations);
}

bool PolicyWriter::only_fits() const {
  return options_.hedges && options_.sampling == LifeSampling::none;
}

void PolicyWriter::add_to_year(int sum, Term amount) {
  if (!only_fits())
    builder_.add_to(context_.sums.of_year(0) + sum, context_.sums.year_width(), weight() * amount);
}

void PolicyWriter::post_payments() {
  add_to_year(PolicySums::cash_flow, builder_.get(cash_));
  add_to_year(PolicySums::present_value, builder_.get(present_value_));
  builder_.add(value_, builder_.get(present_value_));
  for (const CarriedRegister carried : {cash_, present_value_})
    builder_.set(carried, builder_.constant(0));
}

Term PolicyWriter::count() {
  return inputs_.fixed({&study_.portfolio, 1},
                       [](const Piece& piece) { return piece.point.count; });
}

int PolicyWriter::state_of_the_rest() const {
  int found = -1;
  for (const Transition& transition : study_.transitions) {
    if (transition.to >= study_.live_states && study_.is_random(transition.intensity.tree))
      found = transition.to;
  }
  // Under a signed measure, a path's lives do not add up to the count.
  return context_.market.weight < 0 ? found : -1;
}

void PolicyWriter::close_year() {
  post_payments();
  // One final state takes the rest, which saves counting it in every step.
  const int last = state_of_the_rest();
  Term rest = count();
  for (int state = 0; state < size_of(study_.states); ++state) {
    if (state == last) continue;
    add_to_year(PolicySums::first_lives + state, lives_.expected(state));
    rest = rest - lives_.expected(state);
  }
  if (last >= 0) add_to_year(PolicySums::first_lives + last, at_least(0, rest));
}

void PolicyWriter::close() {
  post_payments();
  if (only_fits()) return;
  builder_.add_to(PolicySums::value, 0, weight() * builder_.get(value_));
  for (int n = 0; n < size_of(faults_); ++n) {
    const Term limit = n == coarse_step_counter(study_) ? -1e-3 * count() : builder_.constant(0);
    builder_.add_to(PolicySums::fault_counter(n), 0,
                    builder_.compute(Op::less, builder_.get(faults_[n]), limit));
  }
}

void PolicyWriter::open() {
  for (const CarriedRegister carried : {cash_, present_value_, value_, first_size_})
    builder_.set(carried, builder_.constant(0));
  for (const CarriedRegister carried : faults_) builder_.set(carried, builder_.constant(0));
  state_.open();
  lives_.open();
  carry();
}

}  // namespace lifehedge::host
