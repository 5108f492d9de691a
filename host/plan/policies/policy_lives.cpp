#include "host/plan/policies/policy_lives.hpp"

namespace lifehedge::host {
namespace {

bool has_arrivals(const Study& study, int state) {
  return std::ranges::count(study.transitions, state, &Transition::to) > 0;
}

}  // namespace

PolicyLives::PolicyLives(const Study& study, LifeSampling sampling, int sets, bool watched,
                         PolicyState& state, ProgramBuilder& builder, InputReader& inputs)
    : study_(study),
      sampling_(sampling),
      state_(state),
      builder_(builder),
      inputs_(inputs),
      lifetime_(builder.add_register()) {
  for (int n = 0; n < size_of(study.states); ++n)
    expected_.push_back(builder.add_register(watched));
  for (int n = 0; n < study.live_states; ++n) sampled_.push_back(builder.add_register());
  if (study.has_own_lives()) forecast_ = {builder.add_register()};
  if (sampling != LifeSampling::none)
    differences_.resize(sets - kernels::StepSums::first_difference);
  for (std::vector<CarriedRegister>& difference : differences_) {
    for (int n = 0; n < study.live_states; ++n) difference.push_back(builder.add_register());
  }
}

std::vector<Term> PolicyLives::terms_of(const std::vector<CarriedRegister>& lives) {
  std::vector<Term> terms;
  terms.reserve(lives.size());
  for (const CarriedRegister carried : lives) terms.push_back(builder_.get(carried));
  return terms;
}

std::vector<Term> PolicyLives::in(int state) {
  if (sampling_ == LifeSampling::none) return {expected(state)};
  std::vector lives{expected(state), unit() * whole_lives(state)};
  for (const std::vector<CarriedRegister>& difference : differences_)
    lives.push_back(builder_.get(difference[state]));
  return lives;
}

Term PolicyLives::unit() {
  if (sampling_ == LifeSampling::single) return builder_.constant(1);
  return inputs_.fixed({&study_.portfolio, 0}, [](const Piece& piece) {
    return piece.point.count / std::max(piece.point.whole_lives(), 1.0);
  });
}

void PolicyLives::open() {
  for (int state = 0; state < size_of(expected_); ++state) {
    const auto lives = [&](bool whole) {
      if (state >= study_.live_states) return builder_.constant(0);
      return inputs_.fixed({&study_.states[state], whole ? 1 : 0}, [=](const Piece& piece) {
        if (piece.point.state != state) return 0.0;
        return whole ? piece.point.whole_lives() : piece.point.count;
      });
    };
    builder_.set(expected_[state], lives(false));
    if (state < study_.live_states && sampling_ != LifeSampling::none)
      builder_.set(sampled_[state], lives(true));
  }
  for (const std::vector<CarriedRegister>& difference : differences_) {
    for (const CarriedRegister lives : difference) builder_.set(lives, builder_.constant(0));
  }
  if (sampling_ == LifeSampling::single)
    builder_.set(lifetime_, builder_.compute(Op::absolute, builder_.next_uniform()));
}

void PolicyLives::reweigh(Term weight) {
  for (const CarriedRegister lives : expected_) builder_.set(lives, builder_.get(lives) * weight);
}

void PolicyLives::begin_step() {
  if (!forecast_.empty()) builder_.set(forecast_[0], whole_lives(0));
}

std::vector<Term> PolicyLives::arrivals_of(const std::vector<Term>& moved) {
  std::vector<Term> arrivals(expected_.size(), builder_.constant(0));
  for (std::size_t t = 0; t < moved.size(); ++t) {
    const int to = study_.transitions[t].to;
    arrivals[to] = arrivals[to] + moved[t];
  }
  return arrivals;
}

PolicyLives::Stay PolicyLives::stay_under(Term exit, bool is_small) {
  if (is_small) {
    const Term arriving = 0.5 + -1.0 / 6 * exit;
    const Term present = 1.0 - exit * arriving;
    return {exit, 1.0 - exit * present, present, arriving, true};
  }
  const Term inner = 0.5 + exit * (1.0 / 6 + 1.0 / 24 * exit);
  const Term outer = 1.0 + exit * inner;
  const Term staying = exit.builder->constant(1) / (1.0 + exit * outer);
  return {exit, staying, outer * staying, (outer - inner) * staying};
}

LifeMoves PolicyLives::mean_moves(const std::vector<Term>& lives, const std::vector<Term>& hazards,
                                  const std::vector<Stay>& stays) {
  const auto moves_of = [&](const std::vector<Term>& exposure) {
    std::vector<Term> moved;
    moved.reserve(hazards.size());
    for (std::size_t t = 0; t < hazards.size(); ++t)
      moved.push_back(exposure[study_.transitions[t].from] * hazards[t]);
    return moved;
  };
  LifeMoves moves;
  for (int state = 0; state < size_of(stays); ++state)
    moves.exposure.push_back(lives[state] * stays[state].present);
  moves.arrived = arrivals_of(moves_of(moves.exposure));
  for (int state = 0; state < size_of(stays); ++state) {
    if (has_arrivals(study_, state))
      moves.exposure[state] = moves.exposure[state] + moves.arrived[state] * stays[state].arriving;
  }
  moves.moved = moves_of(moves.exposure);
  return moves;
}

LifeMoves PolicyLives::advance_by_mean(const std::vector<CarriedRegister>& lives,
                                       const std::vector<Term>& hazards,
                                       const std::vector<Stay>& stays) {
  const std::vector<Term> before = terms_of(lives);
  LifeMoves moves = mean_moves(before, hazards, stays);
  const std::vector<Term> all = arrivals_of(moves.moved);
  for (int state = 0; state < size_of(lives); ++state) {
    if (state >= size_of(stays)) {
      if (state < study_.live_states) moves.exposure.push_back(before[state] + 0.5 * all[state]);
      builder_.add(lives[state], all[state]);
      continue;
    }
    const Stay& stay = stays[state];
    builder_.set(lives[state], stay.is_small
                                   ? before[state] - before[state] * stay.present * stay.exit
                                   : before[state] * stay.staying);
    const Term first = moves.arrived[state];
    if (has_arrivals(study_, state))
      builder_.add(lives[state], first * stay.present + (all[state] - first));
  }
  return moves;
}

LifeMoves PolicyLives::advance_difference(int transition, Term surprise,
                                          const std::vector<Term>& hazards,
                                          const std::vector<Stay>& stays) {
  const std::vector<CarriedRegister>& lives = differences_[transition];
  LifeMoves moves = advance_by_mean(lives, hazards, stays);
  moves.moved[transition] = moves.moved[transition] + surprise;
  const int from = study_.transitions[transition].from;
  const int to = study_.transitions[transition].to;
  builder_.set(lives[from], builder_.get(lives[from]) - surprise);
  moves.exposure[from] = moves.exposure[from] - 0.5 * surprise;
  if (to >= study_.live_states) return moves;
  builder_.add(lives[to], surprise);
  moves.exposure[to] = moves.exposure[to] + 0.5 * surprise;
  return moves;
}

/// The life leaves by the transition whose share of the fall in probability holds its uniform.
std::vector<Term> PolicyLives::sample_single(const LifeMoves& expected_moves,
                                             const std::vector<Term>& hazards, const Stay& stay) {
  const Term before = whole_lives(0);
  const Term has_branched = state_.has_branched();
  Term level = expected(0);
  Term share = stay.staying;
  const auto lives_within = [&] {
    const Term drawn = builder_.compute(Op::less_equal, builder_.get(lifetime_), level);
    return before * (drawn + has_branched * (share - drawn));
  };
  Term counted = lives_within();
  builder_.set(sampled_[0], counted);
  std::vector<Term> moved;
  for (std::size_t t = 0; t + 1 < hazards.size(); ++t) {
    level = level + expected_moves.moved[t];
    share = share + stay.present * hazards[t];
    const Term within = lives_within();
    moved.push_back(within - counted);
    counted = within;
  }
  moved.push_back(before - counted);
  return moved;
}

std::vector<Term> PolicyLives::draw_moves(std::vector<Term> lives, const std::vector<Term>& hazards,
                                          const std::vector<Stay>& stays, bool arriving) {
  std::vector<Term> left(stays.size(), builder_.constant(1));
  std::vector<Term> moved(hazards.size(), builder_.constant(0));
  for (std::size_t t = 0; t < hazards.size(); ++t) {
    const int from = study_.transitions[t].from;
    if (arriving && !has_arrivals(study_, from)) continue;
    const Term probability = hazards[t] * (arriving ? stays[from].arriving : stays[from].present);
    const Term given_rest = probability / at_least(1e-20, left[from]);
    const Term drawn =
        builder_.compute(Op::binomial, lives[from], given_rest, builder_.next_uniform());
    moved[t] = builder_.compute(Op::choose, state_.has_branched(), lives[from] * given_rest, drawn);
    lives[from] = lives[from] - moved[t];
    left[from] = left[from] - probability;
  }
  return moved;
}

LifeMoves PolicyLives::advance_sampled(const std::vector<Term>& hazards,
                                       const std::vector<Stay>& stays,
                                       const LifeMoves& expected_moves) {
  const std::vector<Term> before = terms_of(sampled_);
  LifeMoves moves;
  std::vector<Term> first(expected_.size(), builder_.constant(0));
  if (sampling_ == LifeSampling::single) {
    moves.moved = sample_single(expected_moves, hazards, stays[0]);
  } else {
    moves.moved = draw_moves(before, hazards, stays, false);
    first = arrivals_of(moves.moved);
    const std::vector<Term> second = draw_moves(first, hazards, stays, true);
    for (std::size_t t = 0; t < hazards.size(); ++t) {
      moves.moved[t] = moves.moved[t] + second[t];
      const Transition& transition = study_.transitions[t];
      builder_.set(sampled_[transition.from], whole_lives(transition.from) - moves.moved[t]);
      if (transition.to < study_.live_states) builder_.add(sampled_[transition.to], moves.moved[t]);
    }
  }
  // A state's exposure is its mean given the lives at first, plus half of the surprise at the end.
  for (int state = 0; state < study_.live_states; ++state) {
    if (state >= size_of(stays)) {
      moves.exposure.push_back(0.5 * (before[state] + whole_lives(state)));
      continue;
    }
    const Stay& stay = stays[state];
    const Term mean = before[state] * stay.present + first[state] * stay.arriving;
    Term surprise = mean * stay.exit;
    for (std::size_t t = 0; t < hazards.size(); ++t) {
      if (study_.transitions[t].from == state) surprise = surprise - moves.moved[t];
    }
    moves.exposure.push_back(mean + 0.5 * surprise);
  }
  return moves;
}

PolicyMoves PolicyLives::advance(const std::vector<Term>& hazards, bool are_small) {
  std::vector<Stay> stays;
  for (int state = 0; state < study_.transient_states; ++state) {
    Term exit = builder_.constant(0);
    for (std::size_t t = 0; t < hazards.size(); ++t) {
      if (study_.transitions[t].from == state) exit = exit + hazards[t];
    }
    stays.push_back(stay_under(exit, are_small));
  }
  PolicyMoves moves{{advance_by_mean(expected_, hazards, stays)}};
  if (sampling_ == LifeSampling::none) return moves;
  moves.mean_counted = forecast_.empty() ? mean_moves(terms_of(sampled_), hazards, stays).moved
                                         : advance_by_mean(forecast_, hazards, stays).moved;
  LifeMoves sampled = advance_sampled(hazards, stays, moves.of_set[0]);
  moves.counted = sampled.moved;
  for (Term& lives : sampled.moved) lives = unit() * lives;
  for (Term& lives : sampled.exposure) lives = unit() * lives;
  moves.of_set.push_back(sampled);
  for (int t = 0; t < size_of(differences_); ++t)
    moves.of_set.push_back(
        advance_difference(t, unit() * (moves.counted[t] - moves.mean_counted[t]), hazards, stays));
  return moves;
}

void PolicyLives::end(const std::vector<int>& destinations) {
  std::vector sets{expected_, sampled_};
  append(sets, differences_);
  if (!forecast_.empty()) sets.push_back(forecast_);
  for (const std::vector<CarriedRegister>& lives : sets) {
    const std::vector<Term> before = terms_of(lives);
    for (int state = 0; state < size_of(destinations); ++state)
      builder_.set(lives[state], builder_.constant(0));
    for (int state = 0; state < size_of(destinations); ++state) {
      if (destinations[state] < size_of(lives))
        builder_.add(lives[destinations[state]], before[state]);
    }
  }
}

}  // namespace lifehedge::host
