#include "host/analytic/probabilities.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analytic/regime_probabilities.hpp"
#include "host/analytic/survival.hpp"
#include "host/model/intensities.hpp"

namespace lifehedge::host {
namespace {

/// The final state that takes whatever probability the others leave.
int remainder_state(const Study& study) {
  const std::vector<int> deaths = LifeEnds(study).deaths();
  return deaths.empty() ? study.transitions[0].to : deaths[0];
}

/// Kolmogorov's equations, as the chain has solved them.
Probabilities chain_probabilities(const Projection& projection, const Book::Cohort& cohort,
                                  const Timeline& timeline) {
  const int states = size_of(projection.study.states);
  Probabilities probabilities;
  StateProjection lives(states, cohort.model->state);
  StateMatrix since_today = StateMatrix::Identity(states, states);
  for (int k = 0; k < size_of(timeline.steps); ++k) {
    std::vector<Probability>& of_step = probabilities.of_nodes.emplace_back();
    for (const PaymentNode& node : timeline.steps[k].nodes) {
      of_step.emplace_back(
          since_today.topRows(projection.study.live_states)
              .lazyProduct(Eigen::Map<const StateVector>(node.arrival.data(), states)));
    }
    since_today = since_today.lazyProduct(matrix_of(timeline.steps[k])).eval();
    lives.end_step(matrix_of(timeline.steps[k]), projection.ends_year(k));
  }
  probabilities.occupancies = lives.occupancies();
  return probabilities;
}

/// Transition probabilities as a sum of survival probabilities, each times a matrix of weights.
struct Part {
  Formula intensity;
  Eigen::MatrixXd weights;  ///< Live states today by states later.
  bool ends = true;         ///< It is zero once a table has ended life.
};

/// Splits the transition probabilities into such parts. With one live state there is only one. The
/// single-jump formulas put `1 - survival` against each transition in the state that it leads to,
/// and the rest in the state that it leaves.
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

class TransformedProbabilities {
 public:
  TransformedProbabilities(const Projection& projection, const Book::Cohort& cohort,
                           const Scope& scope, const Timeline& timeline)
      : projection_(projection),
        cohort_(cohort),
        scope_(scope),
        timeline_(timeline),
        today_(central_values(projection, 0, scope.factors)),
        at_ends_(timeline.steps.size(), StateVector::Zero(size_of(projection.study.states))) {
    const Probability none =
        Probability::Zero(projection.study.live_states, 1 + size_of(scope.factors));
    for (const Timeline::Step& step : timeline.steps)
      probabilities_.of_nodes.emplace_back(step.nodes.size(), none);
  }

  void add(const Part& part) {
    const Survival survival(projection_, cohort_, scope_, part.intensity);
    AffineTerms terms(today_.size());
    std::vector<std::vector<int>> places(timeline_.steps.size());
    for (int k = size_of(timeline_.steps) - 1; k >= 0; --k)
      places[k] = survival.step_back(k, nodes_for(part, k), terms);
    for (int k = 0; k < size_of(timeline_.steps); ++k) {
      if (places[k][0] >= 0) {
        at_ends_[k] +=
            expected(terms, places[k][0])[0] * part.weights.row(cohort_.model->state).transpose();
      }
      for (std::size_t n = 1; n < places[k].size(); ++n) {
        if (places[k][n] < 0) continue;
        const auto weights = part.weights.col(timeline_.steps[k].nodes[n - 1].state);
        probabilities_.of_nodes[k][n - 1] += weights.lazyProduct(expected(terms, places[k][n]));
      }
    }
  }

  Probabilities finish() {
    const Study& study = projection_.study;
    const int start = cohort_.model->state;
    StateVector left = StateVector::Zero(size_of(study.states));
    probabilities_.occupancies.emplace_back(study.states.size()).at(start) = 1;
    for (int k = 0; k < size_of(timeline_.steps); ++k) {
      for (std::size_t n = 0; n < timeline_.steps[k].nodes.size(); ++n) {
        const PaymentNode& node = timeline_.steps[k].nodes[n];
        if (node.schedule < 0)
          left[study.transitions[node.transition].to] +=
              node.amount * probabilities_.of_nodes[k][n](0, 0);
      }
      if (!projection_.ends_year(k)) continue;
      StateVector occupancy = at_ends_[k] + left;
      if (!scope_.single_jump) occupancy[remainder_state(study)] += 1 - occupancy.sum();
      probabilities_.occupancies.emplace_back(occupancy.begin(), occupancy.end());
    }
    probabilities_.least = at_ends_.back()[start];
    return std::move(probabilities_);
  }

 private:
  /// Returns a term's value today, then its slopes. A factor that past deaths leave uncertain has a
  /// normal or a gamma law. The term's exponential is averaged over that law. Its multiplier is
  /// linear, and so is evaluated at the mean of the exponentially tilted law.
  Eigen::RowVectorXd expected(const AffineTerms& terms, int term) const {
    std::vector<double> x = today_;
    double log_factor = 0;
    for (int f = 0; f < size_of(x); ++f) {
      const Factor& factor = projection_.study.factor_of(scope_.factors[f]);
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

  /// Returns a node for the step's end, and then the step's payment nodes. Those that this part
  /// does not apply to are marked as past the end of life, which leaves them out.
  std::vector<PaymentNode> nodes_for(const Part& part, int k) const {
    const Timeline::Step& step = timeline_.steps[k];
    const bool last = k + 1 == size_of(timeline_.steps);
    std::vector<PaymentNode> nodes(1);
    nodes[0].moment = projection_.dates[k + 1];
    nodes[0].after_end = (part.ends && step.is_over) || !(last || projection_.ends_year(k));
    for (const PaymentNode& node : step.nodes) {
      nodes.push_back(node);
      nodes.back().after_end =
          (part.ends && node.after_end) || part.weights.col(node.state).isZero();
    }
    return nodes;
  }

  const Projection& projection_;
  const Book::Cohort& cohort_;
  const Scope& scope_;
  const Timeline& timeline_;
  std::vector<double> today_;
  /// The probabilities after each step that ends a year, and after the last.
  std::vector<StateVector> at_ends_;
  Probabilities probabilities_;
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

Probabilities probabilities_of(const Projection& projection, const Book::Cohort& cohort,
                               const Scope& scope, const Timeline& timeline) {
  if (scope.regime >= 0) return regime_probabilities(projection, cohort, scope, timeline);
  if (!scope.transforms) return chain_probabilities(projection, cohort, timeline);
  TransformedProbabilities probabilities(projection, cohort, scope, timeline);
  for (const Part& part : parts_of(projection.study, scope)) probabilities.add(part);
  return probabilities.finish();
}

}  // namespace lifehedge::host
