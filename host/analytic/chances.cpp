#include "host/analytic/chances.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analytic/regime_chances.hpp"
#include "host/analytic/survival.hpp"

namespace lifehedge::host {
namespace {

/// The final state that takes whatever probability the others leave.
int remainder_state(const Study& study) {
  const std::optional<TableEnd> end = table_end(study);
  return end ? end->destinations[0] : study.transitions[0].to;
}

/// Kolmogorov's equations, as the chain has solved them.
Chances chain_chances(const Builder& builder, const Book::Cohort& cohort,
                      const Timeline& timeline) {
  const int states = size_of(builder.study.states);
  Chances chances;
  Census census(states, cohort.model->state);
  StateMatrix since_today = StateMatrix::Identity(states, states);
  for (int k = 0; k < size_of(timeline.steps); ++k) {
    std::vector<Chance>& of_step = chances.of_atoms.emplace_back();
    for (const Atom& atom : timeline.steps[k].atoms) {
      of_step.emplace_back(
          since_today.topRows(builder.study.live_states)
              .lazyProduct(Eigen::Map<const StateVector>(atom.arrival.data(), states)));
    }
    since_today = since_today.lazyProduct(matrix_of(timeline.steps[k])).eval();
    census.end_step(matrix_of(timeline.steps[k]), builder.ends_year(k));
  }
  chances.occupancies = census.occupancies();
  return chances;
}

/// Transition probabilities as a sum of survival probabilities, each times a matrix of weights.
struct Part {
  Formula intensity;
  Eigen::MatrixXd weights;  ///< Live states today by states later.
  bool ends = true;         ///< It is zero once a table has ended life.
};

/// With one live state, that is all there is. The single-jump formulas put `1 - survival` against
/// each transition in the state that it leads to, and the rest in the state that it leaves.
std::vector<Part> parts_of(const Study& study, const Scope& scope) {
  const Eigen::MatrixXd stay = Eigen::MatrixXd::Identity(study.live_states, size_of(study.states));
  if (!scope.single_jump) return {{total_intensity(study), stay}};
  std::vector<Part> parts{{sum_of_intensities(study, {}), stay, false}};
  for (int t = 0; t < size_of(study.transitions); ++t) {
    const Transition& transition = study.transitions[t];
    Eigen::MatrixXd weights = 0 * stay;
    weights(transition.from, transition.from) = 1;
    weights(transition.from, transition.to) = -1;
    parts[0].weights -= weights;
    parts.push_back({sum_of_intensities(study, {t}), weights});
  }
  return parts;
}

class TransformedChances {
 public:
  TransformedChances(const Builder& builder, const Book::Cohort& cohort, const Scope& scope,
                     const Timeline& timeline)
      : builder_(builder),
        cohort_(cohort),
        scope_(scope),
        timeline_(timeline),
        today_(central_values(builder, 0, scope.factors)),
        at_ends_(timeline.steps.size(), StateVector::Zero(size_of(builder.study.states))) {
    const Chance none = Chance::Zero(builder.study.live_states, 1 + size_of(scope.factors));
    for (const Timeline::Step& step : timeline.steps)
      chances_.of_atoms.emplace_back(step.atoms.size(), none);
  }

  void add(const Part& part) {
    const Survival survival(builder_, cohort_, scope_, part.intensity);
    AffineTerms terms(today_.size());
    std::vector<std::vector<int>> places(timeline_.steps.size());
    for (int k = size_of(timeline_.steps) - 1; k >= 0; --k)
      places[k] = survival.step_back(k, atoms_for(part, k), terms);
    for (int k = 0; k < size_of(timeline_.steps); ++k) {
      if (places[k][0] >= 0) {
        at_ends_[k] +=
            expected(terms, places[k][0])[0] * part.weights.row(cohort_.model->state).transpose();
      }
      for (std::size_t n = 1; n < places[k].size(); ++n) {
        if (places[k][n] < 0) continue;
        const auto weights = part.weights.col(timeline_.steps[k].atoms[n - 1].state);
        chances_.of_atoms[k][n - 1] += weights.lazyProduct(expected(terms, places[k][n]));
      }
    }
  }

  Chances finish() {
    const Study& study = builder_.study;
    const int start = cohort_.model->state;
    StateVector left = StateVector::Zero(size_of(study.states));
    chances_.occupancies.emplace_back(study.states.size()).at(start) = 1;
    for (int k = 0; k < size_of(timeline_.steps); ++k) {
      for (std::size_t n = 0; n < timeline_.steps[k].atoms.size(); ++n) {
        const Atom& atom = timeline_.steps[k].atoms[n];
        if (atom.schedule < 0)
          left[study.transitions[atom.transition].to] +=
              atom.amount * chances_.of_atoms[k][n](0, 0);
      }
      if (!builder_.ends_year(k)) continue;
      StateVector occupancy = at_ends_[k] + left;
      if (!scope_.single_jump) occupancy[remainder_state(study)] += 1 - occupancy.sum();
      chances_.occupancies.emplace_back(occupancy.begin(), occupancy.end());
    }
    chances_.least = at_ends_.back()[start];
    return std::move(chances_);
  }

 private:
  /// A term's value today, then its slopes. A factor that past deaths leave uncertain has a normal
  /// or a gamma law. Its exponential is averaged over that, and the rest is linear in it, so is
  /// read at its mean under the tilted law.
  Eigen::RowVectorXd expected(const AffineTerms& terms, int term) const {
    std::vector<double> x = today_;
    double log_factor = 0;
    for (int f = 0; f < size_of(x); ++f) {
      const Factor& factor = builder_.study.factor_of(scope_.factors[f]);
      const double beta = terms.exponent(term)[1 + f];
      const double shift = beta * factor.initial_variance;
      if (shift == 0) continue;
      const double mean = x[f];
      const bool gamma = factor.process == kernels::Process::square_root;
      x[f] = gamma ? mean * mean / (mean - shift) : mean + shift;
      if (gamma && mean == 0) continue;
      log_factor += (gamma ? -mean * mean / factor.initial_variance * std::log1p(-shift / mean)
                           : beta * (mean + shift / 2)) -
                    beta * x[f];
    }
    Eigen::RowVectorXd figures(1 + size_of(x));
    figures[0] = terms.value(term, x);
    for (int f = 0; f < size_of(x); ++f) figures[1 + f] = terms.slope(term, x, f);
    return std::exp(log_factor) * figures;
  }

  /// The step's atoms, after one for its end. Those that this part does not weigh are left out by
  /// marking them as past the end of life.
  std::vector<Atom> atoms_for(const Part& part, int k) const {
    const Timeline::Step& step = timeline_.steps[k];
    const bool last = k + 1 == size_of(timeline_.steps);
    std::vector<Atom> atoms(1);
    atoms[0].moment = builder_.grid[k + 1];
    atoms[0].after_end = (part.ends && step.is_over) || !(last || builder_.ends_year(k));
    for (const Atom& atom : step.atoms) {
      atoms.push_back(atom);
      atoms.back().after_end =
          (part.ends && atom.after_end) || part.weights.col(atom.state).isZero();
    }
    return atoms;
  }

  const Builder& builder_;
  const Book::Cohort& cohort_;
  const Scope& scope_;
  const Timeline& timeline_;
  std::vector<double> today_;
  std::vector<StateVector> at_ends_;  ///< Of the steps that end a year, and of the last.
  Chances chances_;
};

}  // namespace

std::vector<int> transitions_to_count(const Study& study, const Scope& scope) {
  std::vector<int> counted;
  for (int t = 0; scope.transforms && !scope.single_jump && scope.regime < 0 && !scope.polynomial &&
                  t < size_of(study.transitions);
       ++t) {
    if (study.transitions[t].to != remainder_state(study)) counted.push_back(t);
  }
  return counted;
}

Chances chances_of(const Builder& builder, const Book::Cohort& cohort, const Scope& scope,
                   const Timeline& timeline) {
  if (scope.regime >= 0) return regime_chances(builder, cohort, scope, timeline);
  if (!scope.transforms) return chain_chances(builder, cohort, timeline);
  TransformedChances chances(builder, cohort, scope, timeline);
  for (const Part& part : parts_of(builder.study, scope)) chances.add(part);
  return chances.finish();
}

}  // namespace lifehedge::host
