#include "host/analytic/timeline.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <functional>

namespace lifehedge::host {
namespace {

PaymentNode atom_of(const DuePayment& due, int schedule, int state, const Scope& scope) {
  const TimePoint& moment = *due.moment;
  PaymentNode node{schedule,
                   moment.time,
                   due.time,
                   due.amount,
                   due.discount,
                   state,
                   due.transition,
                   moment.before(0, 0) == 0,
                   {}};
  for (int from = 0; !scope.transforms && from < moment.before.rows(); ++from)
    node.arrival.push_back(moment.before(from, state) * due.central_intensity());
  return node;
}

}  // namespace

Timeline timeline_of(const Projection& projection, const Book& book, const Book::Cohort& cohort,
                     const Scope& scope, Warnings& warnings, const std::vector<int>& counted) {
  const Study& study = projection.study;
  Timeline timeline;
  std::vector<double> breakpoints = curve_breakpoints(projection);
  for (const int s : cohort.schedules)
    timeline.cash_flows.emplace_back(projection, book.schedules[s]).add_breakpoints_to(breakpoints);
  for (const Factor& factor : study.factors) {
    add_breakpoints(factor.level, {}, projection.dates, study.random,
                    projection.central_path.known(), breakpoints);
  }
  Chain chain(projection, cohort.model->life(), std::move(breakpoints), cohort.horizon);
  StateProjection lives(size_of(study.states), cohort.model->state);
  for (int k = 0; k < chain.steps(); ++k) {
    const bool was_over = chain.is_over();
    const ChainStep& solved = chain.solve(k);
    if (solved.end != nullptr && scope.single_jump && study.transitions.size() > 1) {
      refuse(cohort.model->place,
             fmt::format("a table ends life at t = {:g}, which the single-jump formulas cannot "
                         "allow for; shorten the term, or use another method",
                         solved.end->time));
    }
    const StateMatrix& moves = solved.probabilities;
    Timeline::Step step{{moves.data(), moves.data() + moves.size()}, {}, false};
    for (std::size_t n = 0; n < cohort.schedules.size(); ++n) {
      const int s = cohort.schedules[n];
      for (const DuePayment& due : timeline.cash_flows[n].in(k, solved))
        step.nodes.push_back(atom_of(due, s, book.schedules[s].payment->state, scope));
    }
    for (const int t : counted) {
      for (const TimePoint& point : solved.points)
        step.nodes.push_back(atom_of({&point, point.time, point.weight, 1, 0, t}, -1, 0, scope));
    }
    for (PaymentNode& node : step.nodes)
      node.after_end = was_over || (solved.end != nullptr && node.after_end);
    std::ranges::stable_sort(step.nodes, std::greater(), &PaymentNode::moment);
    timeline.steps.push_back(std::move(step));
    lives.end_step(moves, false);
    timeline.survivors = lives.occupancy().head(study.transient_states).sum();
    if (!scope.single_jump) chain.note_survivors(timeline.survivors);
    timeline.steps.back().is_over = chain.is_over();
  }
  chain.warn(warnings);
  return timeline;
}

StateMatrix matrix_of(const Timeline::Step& step) {
  const auto states = std::lround(std::sqrt(step.probabilities.size()));
  return Eigen::Map<const StateMatrix>(step.probabilities.data(), states, states);
}

}  // namespace lifehedge::host
