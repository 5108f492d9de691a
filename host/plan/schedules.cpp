#include "host/plan/schedules.hpp"

#include <tbb/parallel_for.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <exception>
#include <memory>

#include "host/plan/census.hpp"
#include "host/plan/dues.hpp"
#include "host/plan/hazards.hpp"
#include "host/plan/ode.hpp"
#include "host/plan/oversights.hpp"

namespace lifehedge::host {
namespace {

/// Works one schedule out as the steps of its cohort's chain come by.
class Tabulator {
 public:
  Tabulator(const Builder& builder, const Book::Schedule& schedule, Timetable& timetable,
            bool keeps_weights)
      : builder_(builder),
        schedule_(schedule),
        timetable_(timetable),
        keeps_weights_(keeps_weights),
        dues_(builder, schedule) {
    timetable.due_today = dues_.due_today();
    timetable.leg.first_step = dues_.first_step();
    timetable.leg.end_step = dues_.end_step();
    timetable.leg.sides = schedule.amount.random ? 2 : 1;
    if (!schedule.amount.random && !builder.study.has_random_intensity()) {
      timetable.exact_flows.resize(builder.flat.shape.years);
    }
  }

  const Dues& dues() const { return dues_; }

  void add_step(int step, const ChainStep& chain, Census& census) {
    if (step < dues_.first_step() || step >= dues_.end_step()) return;
    for (Side& side : sides_) side.reset(chain.probabilities);
    for (const Due& due : dues_.in(step, chain)) add(step, due, census);
    if (keeps_weights_) keep_weights(step, chain.probabilities);
  }

  /// Stores the weights of the steps before `end_step`, after which no one is left.
  void finish(Builder& builder, int end_step) {
    timetable_.leg.end_step = std::min(timetable_.leg.end_step, end_step);
    if (timetable_.leg.end_step <= timetable_.leg.first_step) timetable_.leg = {};
    timetable_.leg.weights = builder.add_numbers(weights_);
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

  void add(int step, const Due& due, Census& census) {
    const std::vector<double>& grid = builder_.grid;
    const Moment& moment = *due.moment;
    const auto arrival = moment.before.col(schedule_.payment->state);
    const double amount = due.amount * due.central_intensity();
    const double chance = census.occupancy().dot(arrival);
    timetable_.gross += std::abs(amount) * chance * due.discount;
    if (!timetable_.exact_flows.empty()) {
      YearlyFlow& flow = timetable_.exact_flows[builder_.flat.year_of_date[step]];
      flow.amount += amount * chance;
      flow.present_value += amount * chance * due.discount;
      if (builder_.study.live_states > 1)
        census.add_payments(schedule_.units * amount * due.discount * arrival);
    }
    const double late =
        timetable_.leg.sides == 1 ? 0 : (moment.time - grid[step]) / (grid[step + 1] - grid[step]);
    for (int s = 0; keeps_weights_ && s < timetable_.leg.sides; ++s) {
      const double part = amount * (s == 0 ? 1 - late : late);
      Side& side = sides_[s];
      side.expected += (part * due.discount * arrival).lazyProduct(moment.after.row(due.to));
      const double size = std::abs(part) * (chance + 1e-100);
      side.size += size;
      side.discounted_size += size * due.discount;
      side.timed_size += size * due.time;
    }
  }

  void keep_weights(int k, const StateMatrix& probabilities) {
    const Window step{std::max(builder_.grid[k], dues_.window().start) + inward,
                      std::min(builder_.grid[k + 1], dues_.window().end) - inward};
    for (int s = 0; s < timetable_.leg.sides; ++s) {
      const Side& side = sides_[s];
      const bool due = side.discounted_size > 0;
      weights_.push_back(due ? side.size / side.discounted_size : 0);
      for (int from = 0; from < builder_.study.live_states; ++from) {
        for (int to = 0; to < probabilities.cols(); ++to) {
          weights_.push_back(
              probabilities(from, to) > 0 ? side.expected(from, to) / probabilities(from, to) : 0);
        }
      }
      if (timetable_.leg.sides == 1) continue;
      const double end = s == 0 ? step.start : step.end;
      timetable_.input_times.push_back(dues_.is_dated() && due ? side.timed_size / side.size : end);
    }
  }

  const Builder& builder_;
  const Book::Schedule& schedule_;
  Timetable& timetable_;
  bool keeps_weights_;
  Dues dues_;
  std::array<Side, 2> sides_;
  std::vector<double> weights_;
};

void add_census(Builder& builder, const Book& book, const Book::Cohort& cohort,
                const Census& census) {
  const Study& study = builder.study;
  const ByYear occupancies = census.occupancies();
  add_by_year(builder.plan.central_lives, lives_of(study, book, cohort, occupancies));
  if (study.live_states == 1) return;
  add_by_year(builder.plan.exact_reserves, census.reserves());
  if (builder.flat.shape.reserved_states > 0) builder.plan.occupancies.push_back(occupancies);
}

/// One cohort, which is solved without changing the plan and then added to it.
class CohortWork {
 public:
  CohortWork(const Builder& builder, const Book& book, int cohort, bool wanted,
             std::vector<Timetable>& timetables)
      : book_(book),
        lives_(book.cohorts[cohort]),
        cohort_(cohort),
        wanted_(wanted),
        census_(size_of(builder.study.states), lives_.model->state) {
    tabulators_.reserve(lives_.schedules.size());
    std::vector<double> breakpoints = curve_breakpoints(builder);
    for (const int s : lives_.schedules)
      tabulators_.emplace_back(builder, book.schedules[s], timetables[s], wanted)
          .dues()
          .add_breakpoints_to(breakpoints);
    chain_ = std::make_unique<Chain>(builder, lives_.model->life(), std::move(breakpoints),
                                     lives_.horizon);
    for (int step = 0; step < chain_->steps(); ++step) add_step(builder, step);
  }

  void add_to(Builder& builder) {
    const Study& study = builder.study;
    chain_->warn(builder);
    warn_if_outlived(builder, book_, lives_,
                     census_.occupancy().head(study.transient_states).sum());
    for (Tabulator& tabulator : tabulators_) tabulator.finish(builder, paying_steps_);
    add_census(builder, book_, lives_, census_);
    if (!wanted_) return;
    builder.flat.cohorts.push_back({lives_.model->state, size_of(builder.flat.hazards),
                                    random_steps_, builder.add_numbers(probabilities_)});
    for (std::size_t t = 0; random_steps_ > 0 && t < study.transitions.size(); ++t)
      builder.flat.hazards.push_back(add_hazard(builder, study.transitions[t].intensity,
                                                lives_.model->life(), random_steps_, cohort_));
  }

 private:
  void add_step(const Builder& builder, int step) {
    const Study& study = builder.study;
    const bool pays = study.live_states > study.transient_states || !chain_->is_over();
    const ChainStep& solved = chain_->solve(step);
    if (pays) {
      for (Tabulator& tabulator : tabulators_) tabulator.add_step(step, solved, census_);
      ++paying_steps_;
    }
    census_.end_step(solved.probabilities, builder.ends_year(step));
    if (study.has_random_intensity() && !chain_->is_over()) {
      ++random_steps_;
    } else if (wanted_) {
      const double* rows = solved.probabilities.data();
      probabilities_.insert(probabilities_.end(), rows,
                            rows + study.live_states * std::ssize(study.states));
    }
    chain_->note_survivors(census_.occupancy().head(study.transient_states).sum());
  }

  const Book& book_;
  const Book::Cohort& lives_;
  int cohort_;
  bool wanted_;
  Census census_;
  std::vector<Tabulator> tabulators_;
  std::unique_ptr<Chain> chain_;
  std::vector<double> probabilities_;
  int paying_steps_ = 0;
  int random_steps_ = 0;
};

}  // namespace

void add_cohorts(Builder& builder, const Book& book, kernels::Range cohorts, bool wanted,
                 std::vector<Timetable>& timetables) {
  std::vector<std::unique_ptr<CohortWork>> works(cohorts.count);
  // The first fault in the book's order is reported, whichever thread finds one first.
  std::vector<std::exception_ptr> faults(cohorts.count);
  tbb::parallel_for(0, cohorts.count, [&](int n) {
    try {
      works[n] = std::make_unique<CohortWork>(builder, book, cohorts.first + n, wanted, timetables);
    } catch (...) {
      faults[n] = std::current_exception();
    }
  });
  for (int n = 0; n < cohorts.count; ++n) {
    if (faults[n]) std::rethrow_exception(faults[n]);
    works[n]->add_to(builder);
  }
}

}  // namespace lifehedge::host
