#include "host/analytic/regime_probabilities.hpp"

#include <algorithm>
#include <utility>

#include "host/math/ode.hpp"

namespace lifehedge::host {
namespace {

/// The law of the regime and of a life's state, for each live state today.
class JointLaw {
 public:
  JointLaw(const Projection& projection, const Book::Cohort& cohort, int variable)
      : projection_(projection),
        study_(projection.study),
        regimes_(study_.factor_of(variable).regimes),
        variable_(variable),
        life_(cohort.model->life()),
        end_(projection.life_ends.first(projection.central_path, life_)),
        law_(at(study_.live_states, 0, 0)) {
    for (int start = 0; start < study_.live_states; ++start) {
      for (int r = 0; r < regimes_.count(); ++r)
        law_[at(start, start, r)] = regimes_.probabilities[r];
    }
    for (const Transition& transition : study_.transitions) {
      add_breakpoints(transition.intensity, life_, cut(0, cohort.horizon, {}, 1.0 / 12),
                      study_.random, projection.central_path.known(), breakpoints_);
    }
    std::ranges::sort(breakpoints_);
  }

  /// Times do not go back. Life `is_over` once a table has ended it.
  void advance(double time, bool is_over) {
    const std::vector<double> cuts =
        cut(time_, std::max(time_, end_ ? std::min(time, end_->time) : time), breakpoints_, 1);
    const OdeSystem system = [this](const OdeState& x, OdeState& rate, double t) {
      rates(x, rate, t);
    };
    for (std::size_t n = 0; !over_ && n + 1 < cuts.size(); ++n) {
      if (!solve_ode(system, law_, cuts[n], cuts[n + 1]))
        refuse(study_.factor_of(variable_).place,
               "the intensities of some regime are too large for the closed forms");
    }
    time_ = cuts.back();
    if (!is_over || std::exchange(over_, true) || !end_) return;
    for (int start = 0; start < study_.live_states; ++start) {
      for (int n = 0; n < study_.transient_states * regimes_.count(); ++n) {
        const int state = n / regimes_.count();
        const int r = n % regimes_.count();
        law_[at(start, end_->destinations[state], r)] +=
            std::exchange(law_[at(start, state, r)], 0);
      }
    }
  }

  /// Returns the probability of being in a state now. Given a transition, it is multiplied by that
  /// transition's intensity.
  double probability(int start, int state, int transition = -1) const {
    double sum = 0;
    for (int r = 0; r < regimes_.count(); ++r) {
      sum += law_[at(start, state, r)] * (transition < 0 ? 1 : intensity(transition, r, time_));
    }
    return sum;
  }

 private:
  std::size_t at(int start, int state, int regime) const {
    return (start * study_.states.size() + state) * regimes_.values.size() + regime;
  }

  double intensity(int transition, int regime, double time) const {
    std::vector<double> variables = projection_.central_path.at(time);
    variables[variable_] = regimes_.values[regime];
    const Formula& formula = study_.transitions[transition].intensity;
    return std::max(finite_value(*formula.tree, formula, time, life_, variables), 0.0);
  }

  void rates(const OdeState& law, OdeState& rate, double time) const {
    const auto count = static_cast<std::size_t>(regimes_.count());
    std::ranges::fill(rate, 0.0);
    for (std::size_t first = 0; first < law.size(); first += count) {
      for (std::size_t n = 0; n < count * count; ++n)
        rate[first + n % count] += law[first + n / count] * regimes_.generator[n];
    }
    for (int n = 0; n < size_of(study_.transitions) * regimes_.count(); ++n) {
      const Transition& transition = study_.transitions[n / count];
      const int r = n % regimes_.count();
      const double force = intensity(n / regimes_.count(), r, time);
      for (int start = 0; start < study_.live_states; ++start) {
        const double flow = force * law[at(start, transition.from, r)];
        rate[at(start, transition.from, r)] -= flow;
        rate[at(start, transition.to, r)] += flow;
      }
    }
  }

  const Projection& projection_;
  const Study& study_;
  const Regimes& regimes_;
  int variable_;
  Life life_;
  std::optional<EndOfLife> end_;
  OdeState law_;
  std::vector<double> breakpoints_;
  double time_ = 0;
  bool over_ = false;
};

}  // namespace

Probabilities regime_probabilities(const Projection& projection, const Book::Cohort& cohort,
                                   const Scope& scope, const Timeline& timeline) {
  const Study& study = projection.study;
  JointLaw law(projection, cohort, scope.regime);
  Probabilities probabilities;
  const auto count_lives = [&] {
    std::vector<double>& occupancy = probabilities.occupancies.emplace_back();
    for (int state = 0; state < size_of(study.states); ++state)
      occupancy.push_back(law.probability(cohort.model->state, state));
  };
  count_lives();
  for (int k = 0; k < size_of(timeline.steps); ++k) {
    const std::vector<PaymentNode>& nodes = timeline.steps[k].nodes;
    std::vector<Probability>& of_step = probabilities.of_nodes.emplace_back(
        nodes.size(), Probability::Zero(study.live_states, 1 + size_of(scope.factors)));
    // Payment nodes at one moment can lie on both sides of the end of life.
    for (const bool after_end : {false, true}) {
      for (int n = size_of(nodes) - 1; n >= 0; --n) {
        if (nodes[n].after_end != after_end) continue;
        law.advance(nodes[n].moment, after_end);
        for (int start = 0; start < study.live_states; ++start)
          of_step[n](start, 0) = law.probability(start, nodes[n].state, nodes[n].transition);
      }
    }
    law.advance(projection.dates[k + 1], timeline.steps[k].is_over);
    if (projection.ends_year(k)) count_lives();
  }
  return probabilities;
}

}  // namespace lifehedge::host
