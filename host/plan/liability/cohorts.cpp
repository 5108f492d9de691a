#include "host/plan/liability/cohorts.hpp"

#include <tbb/parallel_for.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <exception>
#include <memory>

#include "host/math/ode.hpp"
#include "host/model/intensities.hpp"
#include "host/plan/core/hazards.hpp"
#include "host/projection/cash_flow_schedule.hpp"
#include "host/projection/dates.hpp"
#include "host/projection/state_projection.hpp"
#include "host/projection/warnings.hpp"

namespace lifehedge::host {
namespace {

/// Tabulates one schedule's payments, step by step as its cohort's chain is solved.
class Tabulator {
 public:
  Tabulator(const Projection& projection, const Book::Schedule& schedule,
            TabulatedSchedule& tabulated, bool keeps_weights)
      : projection_(projection),
        schedule_(schedule),
        tabulated_(tabulated),
        keeps_weights_(keeps_weights),
        cash_flows_(projection, schedule) {
    tabulated.due_today = cash_flows_.due_today();
    tabulated.leg.first_step = cash_flows_.first_step();
    tabulated.leg.end_step = cash_flows_.end_step();
    tabulated.leg.sides = schedule.amount.random ? 2 : 1;
    if (!schedule.amount.random && !projection.study.has_random_intensity()) {
      tabulated.exact_flows.resize(projection.years());
    }
  }

  const CashFlowSchedule& cash_flows() const { return cash_flows_; }

  void add_step(int step, const ChainStep& chain, StateProjection& lives) {
    if (step < cash_flows_.first_step() || step >= cash_flows_.end_step()) return;
    for (Side& side : sides_) side.reset(chain.probabilities);
    for (const DuePayment& due : cash_flows_.in(step, chain)) add(step, due, lives);
    if (keeps_weights_) keep_weights(step, chain.probabilities);
  }

  /// Stores the weights of the steps before `end_step`, after which no one is left.
  void finish(Storage& storage, int end_step) {
    tabulated_.leg.end_step = std::min(tabulated_.leg.end_step, end_step);
    if (tabulated_.leg.end_step <= tabulated_.leg.first_step) tabulated_.leg = {};
    tabulated_.leg.weights = storage.add_numbers(weights_);
  }

 private:
  struct Side {
    StateMatrix expected;  ///< Discounted payments, jointly with the state at the end.
    double size = 0;
    double discounted_size = 0;
    double timed_size = 0;

    void reset(const StateMatrix& like) {
      expected.setZero(like.rows(), like.cols());
      size = discounted_size = timed_size = 0;
    }
  };

  void add(int step, const DuePayment& due, StateProjection& lives) {
    const std::vector<double>& grid = projection_.dates;
    const TimePoint& moment = *due.moment;
    const auto arrival = moment.before.col(schedule_.payment->state);
    const double amount = due.amount * due.central_intensity();
    const double probability = lives.occupancy().dot(arrival);
    tabulated_.gross += std::abs(amount) * probability * due.discount;
    if (!tabulated_.exact_flows.empty()) {
      YearlyFlow& flow = tabulated_.exact_flows[projection_.year_of_date[step]];
      flow.amount += amount * probability;
      flow.present_value += amount * probability * due.discount;
      if (projection_.study.live_states > 1)
        lives.add_payments(schedule_.units * amount * due.discount * arrival);
    }
    const double late =
        tabulated_.leg.sides == 1 ? 0 : (moment.time - grid[step]) / (grid[step + 1] - grid[step]);
    for (int s = 0; keeps_weights_ && s < tabulated_.leg.sides; ++s) {
      const double part = amount * (s == 0 ? 1 - late : late);
      Side& side = sides_[s];
      side.expected += (part * due.discount * arrival).lazyProduct(moment.after.row(due.to));
      const double size = std::abs(part) * (probability + 1e-100);
      side.size += size;
      side.discounted_size += size * due.discount;
      side.timed_size += size * due.time;
    }
  }

  void keep_weights(int k, const StateMatrix& probabilities) {
    const Window step{std::max(projection_.dates[k], cash_flows_.window().start) + inward,
                      std::min(projection_.dates[k + 1], cash_flows_.window().end) - inward};
    for (int s = 0; s < tabulated_.leg.sides; ++s) {
      const Side& side = sides_[s];
      const bool due = side.discounted_size > 0;
      weights_.push_back(due ? side.size / side.discounted_size : 0);
      for (int from = 0; from < projection_.study.live_states; ++from) {
        for (int to = 0; to < probabilities.cols(); ++to) {
          weights_.push_back(
              probabilities(from, to) > 0 ? side.expected(from, to) / probabilities(from, to) : 0);
        }
      }
      if (tabulated_.leg.sides == 1) continue;
      const double end = s == 0 ? step.start : step.end;
      tabulated_.input_times.push_back(cash_flows_.is_dated() && due ? side.timed_size / side.size
                                                                     : end);
    }
  }

  const Projection& projection_;
  const Book::Schedule& schedule_;
  TabulatedSchedule& tabulated_;
  bool keeps_weights_;
  CashFlowSchedule cash_flows_;
  std::array<Side, 2> sides_;
  std::vector<double> weights_;
};

/// The work on one cohort. It is solved without changing the plan, so in parallel, and then added
/// to it.
class CohortWork {
 public:
  CohortWork(const Projection& projection, const Book& book, int cohort, bool wanted, bool hedges,
             std::vector<TabulatedSchedule>& schedules)
      : book_(book),
        lives_(book.cohorts[cohort]),
        cohort_(cohort),
        wanted_(wanted),
        hedges_(hedges),
        state_projection_(size_of(projection.study.states), lives_.model->state) {
    tabulators_.reserve(lives_.schedules.size());
    std::vector<double> breakpoints = curve_breakpoints(projection);
    for (const int s : lives_.schedules)
      tabulators_.emplace_back(projection, book.schedules[s], schedules[s], wanted)
          .cash_flows()
          .add_breakpoints_to(breakpoints);
    chain_ = std::make_unique<Chain>(projection, lives_.model->life(), std::move(breakpoints),
                                     lives_.horizon);
    for (int step = 0; step < chain_->steps(); ++step) add_step(projection, step);
  }

  void add_to(const Projection& projection, CohortPlan& plan, Storage& storage,
              Warnings& warnings) {
    const Study& study = projection.study;
    chain_->warn(warnings);
    warn_if_outlived(projection, book_, lives_,
                     state_projection_.occupancy().head(study.transient_states).sum(), warnings);
    for (Tabulator& tabulator : tabulators_) tabulator.finish(storage, paying_steps_);
    const ByYear occupancies = state_projection_.occupancies();
    add_by_year(plan.values.central_lives, lives_of(study, book_, lives_, occupancies));
    if (study.live_states > 1) {
      add_by_year(plan.values.exact_reserves, state_projection_.reserves());
      if (wanted_) plan.occupancies.push_back(occupancies);
    }
    if (hedges_) plan.central_probabilities.push_back(std::move(central_probabilities_));
    if (!wanted_) return;
    plan.records.cohorts.push_back({lives_.model->state, size_of(plan.records.hazards),
                                    random_steps_, storage.add_numbers(probabilities_)});
    for (std::size_t t = 0; random_steps_ > 0 && t < study.transitions.size(); ++t)
      plan.records.hazards.push_back(add_hazard(projection, study.transitions[t].intensity,
                                                lives_.model->life(), random_steps_, cohort_,
                                                storage));
  }

 private:
  void add_step(const Projection& projection, int step) {
    const Study& study = projection.study;
    const bool pays = study.live_states > study.transient_states || !chain_->is_over();
    const ChainStep& solved = chain_->solve(step);
    if (pays) {
      for (Tabulator& tabulator : tabulators_) tabulator.add_step(step, solved, state_projection_);
      ++paying_steps_;
    }
    state_projection_.end_step(solved.probabilities, projection.ends_year(step));
    const std::span<const double> matrix(solved.probabilities.data(),
                                         study.live_states * study.states.size());
    if (hedges_)
      central_probabilities_.insert(central_probabilities_.end(), matrix.begin(), matrix.end());
    if (study.has_random_intensity() && !chain_->is_over()) {
      ++random_steps_;
    } else if (wanted_) {
      probabilities_.insert(probabilities_.end(), matrix.begin(), matrix.end());
    }
    chain_->note_survivors(state_projection_.occupancy().head(study.transient_states).sum());
  }

  const Book& book_;
  const Book::Cohort& lives_;
  int cohort_;
  bool wanted_;
  bool hedges_;
  StateProjection state_projection_;
  std::vector<Tabulator> tabulators_;
  std::unique_ptr<Chain> chain_;
  std::vector<double> probabilities_;
  std::vector<double> central_probabilities_;
  int paying_steps_ = 0;
  int random_steps_ = 0;
};

/// Returns the fewest weights that the payments through time can need. A book that is far too large
/// for cohorts is then refused at once, and not after minutes of solving them.
std::size_t fewest_weights(const Projection& projection, const Book& book) {
  const Study& study = projection.study;
  std::size_t steps = 0;
  for (const Book::Schedule& schedule : book.schedules) {
    const Payment& payment = *schedule.payment;
    const ModelPoint& point = *schedule.model;
    if (!payment.is_flow() || payment.start.tree || payment.end.tree || point.duration < 0)
      continue;
    const Life life = point.life();
    double years = point.term;
    for (const AgeTable* table : life_tables(study, &life))
      years = std::min(years, table->time_of_certainty(life).value_or(table->years_covered(life)));
    steps += step_ending(projection.dates, years);
  }
  return steps * (1 + study.live_states * study.states.size());
}

/// Solves some cohorts in parallel, and adds them to the plan in the book's order.
void add_cohorts(const Projection& projection, const Book& book, kernels::Range cohorts,
                 bool simulated, bool hedges, CohortPlan& plan, Storage& storage,
                 Warnings& warnings) {
  std::vector<std::unique_ptr<CohortWork>> works(cohorts.count);
  // The first fault in the book's order is reported, whichever thread finds one first.
  std::vector<std::exception_ptr> faults(cohorts.count);
  tbb::parallel_for(0, cohorts.count, [&](int n) {
    try {
      works[n] = std::make_unique<CohortWork>(projection, book, cohorts.first + n, simulated,
                                              hedges, plan.schedules);
    } catch (...) {
      faults[n] = std::current_exception();
    }
  });
  for (int n = 0; n < cohorts.count; ++n) {
    if (faults[n]) std::rethrow_exception(faults[n]);
    works[n]->add_to(projection, plan, storage, warnings);
  }
}

/// Works out what is known without paths: today's payments, and the values with nothing random.
void add_positions(const Projection& projection, const Book& book,
                   const std::vector<TabulatedSchedule>& schedules, BookValues& values) {
  values.positions.resize(projection.study.portfolio.size());
  for (const Book::Contract& contract : book.contracts) {
    Position position{0, 0, 0.0};
    for (const Book::ScaledSchedule& leg : contract.legs) {
      const TabulatedSchedule& tabulated = schedules[leg.schedule];
      if (tabulated.due_today) position.today += paid_today(projection, book, contract, leg);
      if (tabulated.exact_flows.empty() && tabulated.leg.end_step > 0) position.exact.reset();
      for (const YearlyFlow& flow : tabulated.exact_flows) {
        if (position.exact) *position.exact += leg.scale * flow.present_value;
      }
    }
    place_holdings(projection.study, contract, position, values.positions);
  }
  if (!std::ranges::all_of(values.positions, [](const Position& p) { return p.exact.has_value(); }))
    return;
  std::vector<YearlyFlow>& flows = values.exact_flows.emplace(projection.years());
  for (std::size_t s = 0; s < schedules.size(); ++s) {
    for (std::size_t year = 0; year < schedules[s].exact_flows.size(); ++year) {
      flows[year].amount += book.schedules[s].units * schedules[s].exact_flows[year].amount;
      flows[year].present_value +=
          book.schedules[s].units * schedules[s].exact_flows[year].present_value;
    }
  }
}

}  // namespace

CohortPlan plan_cohorts(const Projection& projection, const Book& book, bool simulated, bool hedges,
                        Storage& storage, Warnings& warnings, const Progress& progress) {
  constexpr int between_reports = 64;
  if (simulated) storage.require_room(fewest_weights(projection, book));
  CohortPlan plan{plan_moves(projection.study),
                  std::vector<TabulatedSchedule>(book.schedules.size()),
                  {},
                  {},
                  {}};
  const int count = size_of(book.cohorts);
  for (int first = 0; first < count; first += between_reports) {
    if (progress) progress(static_cast<double>(first) / count);
    add_cohorts(projection, book, {first, std::min(between_reports, count - first)}, simulated,
                hedges, plan, storage, warnings);
  }
  add_positions(projection, book, plan.schedules, plan.values);
  return plan;
}

}  // namespace lifehedge::host
