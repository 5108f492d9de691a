#include "host/plan/policies/policy_lives.hpp"

namespace lifehedge::host {

PolicyLives::PolicyLives(const Study& study, LifeSampling sampling, bool watched,
                         PolicyState& state, ProgramBuilder& builder, InputReader& inputs)
    : study_(study),
      sampling_(sampling),
      state_(state),
      builder_(builder),
      inputs_(inputs),
      lifetime_(builder.keep()) {
  for (int n = 0; n < size_of(study.states); ++n) expected_.push_back(builder.keep(watched));
  for (int n = 0; n < study.live_states; ++n) sampled_.push_back(builder.keep());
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
  if (sampling_ == LifeSampling::single)
    builder_.set(lifetime_, builder_.compute(Op::absolute, builder_.next_word()));
}

void PolicyLives::reweigh(Term weight) {
  for (const Kept lives : expected_) builder_.set(lives, builder_.get(lives) * weight);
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

LifeMoves PolicyLives::advance_expected(const std::vector<Term>& hazards,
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
    moves.exposure.push_back(expected(state) * stays[state].present);
  const std::vector<Term> first = arrivals_of(moves_of(moves.exposure));
  const auto has_arrivals = [&](int state) {
    return std::ranges::count(study_.transitions, state, &Transition::to) > 0;
  };
  for (int state = 0; state < size_of(stays); ++state) {
    if (has_arrivals(state))
      moves.exposure[state] = moves.exposure[state] + first[state] * stays[state].arriving;
  }
  moves.moved = moves_of(moves.exposure);
  const std::vector<Term> all = arrivals_of(moves.moved);
  for (int state = 0; state < size_of(expected_); ++state) {
    if (state >= size_of(stays)) {
      if (state < study_.live_states) moves.exposure.push_back(expected(state) + 0.5 * all[state]);
      builder_.add(expected_[state], all[state]);
      continue;
    }
    const Stay& stay = stays[state];
    builder_.set(expected_[state],
                 stay.is_small ? expected(state) - expected(state) * stay.present * stay.exit
                               : expected(state) * stay.staying);
    if (has_arrivals(state))
      builder_.add(expected_[state],
                   first[state] * stays[state].present + (all[state] - first[state]));
  }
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
    if (arriving && std::ranges::count(study_.transitions, from, &Transition::to) == 0) continue;
    const Term probability = hazards[t] * (arriving ? stays[from].arriving : stays[from].present);
    const Term given_rest = probability / at_least(1e-20, left[from]);
    const Term drawn =
        builder_.compute(Op::binomial, lives[from], given_rest, builder_.next_word());
    moved[t] = builder_.compute(Op::choose, state_.has_branched(), lives[from] * given_rest, drawn);
    lives[from] = lives[from] - moved[t];
    left[from] = left[from] - probability;
  }
  return moved;
}

LifeMoves PolicyLives::advance_sampled(const std::vector<Term>& hazards,
                                       const std::vector<Stay>& stays,
                                       const LifeMoves& expected_moves) {
  std::vector<Term> before;
  before.reserve(study_.live_states);
  for (int state = 0; state < study_.live_states; ++state) before.push_back(whole_lives(state));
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
      moves.exposure.push_back(0.5 * unit() * (before[state] + whole_lives(state)));
      continue;
    }
    const Stay& stay = stays[state];
    const Term mean = before[state] * stay.present + first[state] * stay.arriving;
    Term surprise = mean * stay.exit;
    for (std::size_t t = 0; t < hazards.size(); ++t) {
      if (study_.transitions[t].from == state) surprise = surprise - moves.moved[t];
    }
    moves.exposure.push_back(unit() * (mean + 0.5 * surprise));
  }
  for (Term& moved : moves.moved) moved = unit() * moved;
  return moves;
}

std::pair<LifeMoves, LifeMoves> PolicyLives::advance(const std::vector<Term>& hazards,
                                                     bool are_small) {
  std::vector<Stay> stays;
  for (int state = 0; state < study_.transient_states; ++state) {
    Term exit = builder_.constant(0);
    for (std::size_t t = 0; t < hazards.size(); ++t) {
      if (study_.transitions[t].from == state) exit = exit + hazards[t];
    }
    stays.push_back(stay_under(exit, are_small));
  }
  const LifeMoves expected_moves = advance_expected(hazards, stays);
  if (sampling_ != LifeSampling::none)
    return {expected_moves, advance_sampled(hazards, stays, expected_moves)};
  const Term none = builder_.constant(0);
  return {expected_moves, {std::vector(hazards.size(), none), std::vector(sampled_.size(), none)}};
}

void PolicyLives::end(const std::vector<int>& destinations) {
  for (const std::vector<Kept>* lives : {&expected_, &sampled_}) {
    std::vector<Term> before;
    for (int state = 0; state < size_of(destinations); ++state) {
      before.push_back(builder_.get((*lives)[state]));
      builder_.set((*lives)[state], builder_.constant(0));
    }
    for (int state = 0; state < size_of(destinations); ++state) {
      if (destinations[state] < size_of(*lives))
        builder_.add((*lives)[destinations[state]], before[state]);
    }
  }
}

}  // namespace lifehedge::host
