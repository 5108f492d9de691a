#include "host/plan/policies/product_program.hpp"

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

class ProductWriter {
 public:
  ProductWriter(const ProgramContext& context, const ProgramOptions& options, ProductModel& model,
                SharedInputs& shared)
      : context_(context),
        study_(context.projection.study),
        product_(model.product),
        options_(options),
        model_(model),
        builder_(model.blocks.count()),
        inputs_(builder_, model.inputs, shared),
        tangents_(context, options.derivatives, builder_, inputs_),
        state_(context, product_, options.is_watched, builder_, inputs_, tangents_),
        lives_(study_, options.sampling, options.is_watched, state_, builder_, inputs_) {
    for (Kept* kept : {&cash_, &present_value_, &value_, &largest_size_}) *kept = builder_.keep();
    for (std::size_t n = 0; n < model.flows.size(); ++n) carried_.push_back(builder_.keep());
    for (int n = 0; n <= coarse_step_tally(study_); ++n) faults_.push_back(builder_.keep());
    watches_.formulas.resize(model.blocks.count());
    if (!options.is_watched) return;
    for (std::size_t n = 0; n < product_.payments.size() + product_.events.size(); ++n)
      watches_.paid.push_back(builder_.keep(true));
    watches_.present_value = builder_.keep(true);
    watches_.own = state_.own();
    watches_.variables = state_.variables();
    watches_.accrual = state_.kept_accrual();
    watches_.lives = lives_.kept();
  }

  ProductProgram write(const LifeEnds& ends) {
    const Blocks& blocks = model_.blocks;
    write_block(Blocks::whole_step, [&] { observe(), advance(); });
    write_block(Blocks::observe, [&] { observe(); });
    write_block(Blocks::part_of_step, [&] { advance(); });
    write_block(Blocks::close_year, [&] { close_year(); });
    write_block(Blocks::close, [&] { close(); });
    write_block(Blocks::issue, [&] { state_.issue(), carry(); });
    write_block(Blocks::anniversary, [&] { state_.raise_peaks(), carry(); });
    for (int n = 0; n < blocks.ends; ++n)
      write_block(Blocks::end(n), [&] { end_lives(ends.rules()[n]); });
    for (int n = 0; n < blocks.events; ++n) write_block(blocks.event(n), [&] { run_event(n); });
    for (int n = 0; n < blocks.payments; ++n) write_block(blocks.payment(n), [&] { pay_dated(n); });
    write_block(Blocks::open, [&] { open(); });
    tangents_.finish(blocks.count());
    return {builder_.finish(), watches_};
  }

 private:
  template <class Write>
  void write_block(int block, const Write& write) {
    builder_.begin_block(block);
    expected_ = paid_ = builder_.constant(0);
    write();
    builder_.add_payment(expected_);
    if (options_.splines == 0) return;
    add_to_step(PolicySums::expected, expected_);
    if (options_.sampling != LifeSampling::none) add_to_step(PolicySums::paid, paid_);
  }

  void add_to_step(int sum, Term amount) {
    builder_.add_to(context_.sums.of_step(0) + sum, context_.sums.step_width(), amount);
  }

  Term watched(const Formula& formula, Term value) {
    if (options_.is_watched) {
      const Kept kept = builder_.keep(true);
      builder_.set(kept, value);
      watches_.formulas[builder_.block()].emplace_back(&formula, kept);
    }
    return value;
  }

  /// Pays an amount to each of some lives. `source` is its place in `Watches::paid`.
  void pay(std::size_t source, Term amount, Term expected, Term sampled, Term discount) {
    const Term cash = expected * amount;
    builder_.add(cash_, cash);
    builder_.add(present_value_, cash * discount);
    expected_ = expected_ + cash * discount;
    paid_ = paid_ + sampled * (amount * discount);
    if (!options_.is_watched) return;
    builder_.add(watches_.paid[source], cash * state_.accrual());
    builder_.add(watches_.present_value, cash * discount);
  }

  Term discount_now() {
    const auto now = [](const Piece& piece) { return piece.to; };
    return tangents_.discount(discount_to({&study_.curve, 0}, now), {&study_.curve, 0}, {now});
  }

  Term discount_to(InputKey key, const Tangents::Date& date) {
    return inputs_.of_piece(key, {[date](const Piece& piece) {
                              return piece.projection.study.curve.discount(date(piece));
                            }});
  }

  /// Works out the random factors that the next piece begins with.
  void carry() {
    for (std::size_t n = 0; n < model_.flows.size(); ++n) {
      if (model_.flows[n].is_carried)
        builder_.set(carried_[n], state_.value_of(model_.flows[n].random, When::mean));
    }
  }

  std::vector<Term> random_factors() {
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

  /// Returns a transition's integrated intensity, given the sum of its random factor's two ends.
  Term hazard_of(int transition, Term ends) {
    const Flow& flow = model_.flows[transition];
    const double share = flow.random ? 0.5 : 1;
    const auto known = [&flow, share, level = is_piecewise_constant(*flow.known)](
                           const Piece& piece) { return share * known_hazard(flow, level, piece); };
    Term hazard =
        ends *
        inputs_.of_piece({&flow, 0}, {known, is_shared(*flow.known),
                                      std::isfinite(flow.most) ? std::abs(flow.most) / share : 0});
    hazard = watched(*flow.formula, tangents_.hazard(hazard, transition));
    if (flow.may_be_negative()) {
      builder_.set(faults_[transition],
                   builder_.compute(Op::minimum, hazard, builder_.get(faults_[transition])));
      hazard = at_least(0, hazard);
    }
    if (flow.has_tables) hazard = at_most(certain_hazard, hazard);
    if (!std::isfinite(flow.most)) {
      const Kept coarse = faults_[coarse_step_tally(study_)];
      const Term excess = lives_.expected(study_.transitions[transition].from) * (1.0 - hazard);
      builder_.set(coarse, builder_.compute(Op::minimum, excess, builder_.get(coarse)));
    }
    return hazard;
  }

  /// Returns what a payment through time gives over the piece: for a transition, or for a life that
  /// is in its state throughout.
  Term amount_of(const Flow& flow, Term ends) {
    const Payment& payment = *flow.payment;
    const double share = flow.random ? 0.5 : 1;
    const bool is_continuous = payment.kind == Payment::Kind::continuous;
    const bool has_window = payment.start.tree || payment.end.tree || study_.has_future_policies;
    if (!has_window && !flow.known->uses.varies()) {
      const Term length = inputs_.of_piece(
          {&study_.curve, 1}, {[](const Piece& piece) { return piece.length(); }, true});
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
    const Term factor =
        inputs_.of_piece({&flow, 0}, {known, !has_window && is_shared(*flow.known)});
    // Outside its window an amount need not be finite.
    return has_window && flow.random ? builder_.compute(Op::choose, factor, factor * ends, factor)
                                     : factor * ends;
  }

  Term discount_of(const Payment& payment) {
    const auto middle = [](const Piece& piece) { return piece.middle(); };
    const InputKey key{&study_.curve, payment.at_year_end ? 3 : 2};
    if (!payment.at_year_end)
      return tangents_.discount(inputs_.of_piece(key, {mean_discount, true}), key, {middle, true});
    const auto year_end = [](const Piece& piece) {
      return policy_year_end(piece.point, piece.middle());
    };
    return tangents_.discount(discount_to(key, year_end), key, {year_end}, middle);
  }

  void advance() {
    lives_.reweigh(state_.weight());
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
    const bool are_small =
        !has_several_lives(study_) &&
        std::all_of(
            model_.flows.begin(), model_.flows.begin() + size_of(hazards),
            [](const Flow& flow) { return std::isfinite(flow.most) && !flow.may_be_negative(); });
    const auto [expected, sampled] = lives_.advance(hazards, are_small);
    for (std::size_t n = hazards.size(); n < ends.size(); ++n) {
      const Payment& payment = *model_.flows[n].payment;
      const auto lives_of = [&](const LifeMoves& moves) {
        return payment.kind == Payment::Kind::continuous ? moves.exposure[payment.state]
                                                         : moves.moved[payment.transition];
      };
      const Term amount = watched(payment.amount, amount_of(model_.flows[n], ends[n]));
      pay(&payment - product_.payments.data(), amount, lives_of(expected), lives_of(sampled),
          discount_of(payment));
    }
  }

  void pay_dated(int index) {
    const Payment& payment = product_.payments[index];
    if (payment.is_flow()) return;
    Term amount = watched(payment.amount, state_.value_of(payment.amount.tree, When::end));
    if (payment.frequency.tree) amount = amount / inputs_.fixed(payment.frequency.tree);
    const Term sampled = lives_.sampled(payment.state);
    pay(index, amount, lives_.expected(payment.state), sampled, discount_now());
  }

  void run_event(int index) {
    for (const Action& action : product_.events[index].actions) {
      const Term value = watched(action.formula, state_.value_of(action.formula.tree, When::end));
      if (action.slot == Action::pays) {
        const Term sampled = lives_.sampled(0);
        pay(product_.payments.size() + index, value, lives_.expected(0), sampled, discount_now());
        continue;
      }
      state_.assign(action.slot, value);
      if (!options_.is_watched || product_.keeps(action.slot)) continue;
      if (!watches_.own.contains(action.slot)) watches_.own[action.slot] = builder_.keep(true);
      builder_.set(watches_.own[action.slot], value);
    }
    state_.end_event();
    carry();
  }

  void end_lives(const std::vector<int>& destinations) {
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
      const Term sampled = lives_.sampled(payment.state);
      pay(&payment - product_.payments.data(), amount, lives_.expected(payment.state), sampled,
          tangents_.discount(discount, {&payment, 0}, {date}, claim));
    }
    lives_.end(destinations);
  }

  /// Adds the policy's features, as they are at the start of the step, to its pool's.
  void observe() {
    if (options_.splines == 0) return;
    const std::vector<Term> features = model_.features.write(
        options_.splines, context_.market.plan.dynamics, state_, largest_size_, builder_, inputs_);
    const Term scale = model_.features.scale(inputs_) / state_.accrual();
    int sum = context_.sums.first_feature();
    for (int state = 0; state < study_.live_states; ++state) {
      const Term lives = scale * lives_.expected(state);
      add_to_step(PolicySums::size, lives * features[0]);
      for (std::size_t m = 1; m < features.size(); ++m) add_to_step(sum++, lives * features[m]);
      if (options_.sampling == LifeSampling::none) continue;
      add_to_step(PolicySums::sampled_size, scale * lives_.sampled(state) * features[0]);
      add_to_step(PolicySums::first_sampled_lives + state, lives_.whole_lives(state));
    }
  }

  /// Whether it is a fit's program, which has no use for the value and the yearly sums.
  bool only_fits() const { return options_.splines > 0 && options_.sampling == LifeSampling::none; }

  void add_to_year(int sum, Term amount) {
    if (!only_fits())
      builder_.add_to(context_.sums.of_year(0) + sum, context_.sums.year_width(), amount);
  }

  void post_payments() {
    add_to_year(PolicySums::cash_flow, builder_.get(cash_));
    add_to_year(PolicySums::present_value, builder_.get(present_value_));
    builder_.add(value_, builder_.get(present_value_));
    for (const Kept kept : {cash_, present_value_}) builder_.set(kept, builder_.constant(0));
  }

  Term count() {
    return inputs_.fixed({&study_.portfolio, 1},
                         [](const Piece& piece) { return piece.point.count; });
  }

  /// Returns a final state that a random transition leads to and that nothing is paid in, or -1.
  int state_of_the_rest() const {
    int found = -1;
    for (const Transition& transition : study_.transitions) {
      if (transition.to >= study_.live_states && study_.is_random(transition.intensity.tree))
        found = transition.to;
    }
    // Under a signed measure, a path's lives do not add up to the count.
    return context_.market.weight < 0 ? found : -1;
  }

  void close_year() {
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

  void close() {
    post_payments();
    if (only_fits()) return;
    builder_.add_to(PolicySums::value, 0, builder_.get(value_));
    for (int n = 0; n < size_of(faults_); ++n) {
      const Term limit = n == coarse_step_tally(study_) ? -1e-3 * count() : builder_.constant(0);
      builder_.add_to(PolicySums::tally(n), 0,
                      builder_.compute(Op::less, builder_.get(faults_[n]), limit));
    }
  }

  void open() {
    for (const Kept kept : {cash_, present_value_, value_, largest_size_})
      builder_.set(kept, builder_.constant(0));
    for (const Kept kept : faults_) builder_.set(kept, builder_.constant(0));
    state_.open();
    lives_.open();
    carry();
    inputs_.load_fixed();
  }

  const ProgramContext& context_;
  const Study& study_;
  const Product& product_;
  ProgramOptions options_;
  ProductModel& model_;
  ProgramBuilder builder_;
  InputReader inputs_;
  Tangents tangents_;
  PolicyState state_;
  PolicyLives lives_;
  Kept cash_;           ///< Expected payments since the last year end.
  Kept present_value_;  ///< The same, discounted.
  Kept value_;          ///< The present value of earlier years.
  Kept largest_size_;
  std::vector<Kept> carried_;  ///< For each flow.
  std::vector<Kept> faults_;   ///< For each tally: negative if it should count.
  Term expected_;              ///< The block's discounted payments to the expected lives.
  Term paid_;                  ///< Those to the sampled lives.
  Watches watches_;
};

}  // namespace

ProductProgram write_program(const ProgramContext& context, const LifeEnds& ends,
                             const ProgramOptions& options, ProductModel& model,
                             SharedInputs& shared) {
  return ProductWriter(context, options, model, shared).write(ends);
}

}  // namespace lifehedge::host
