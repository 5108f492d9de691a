#include "host/plan/schedules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/plan/chain.hpp"
#include "host/plan/dates.hpp"
#include "host/plan/hazards.hpp"
#include "host/plan/ode.hpp"

namespace lifehedge::host {
namespace {

using Occupancy = Eigen::Matrix<double, 1, Eigen::Dynamic, Eigen::RowMajor, 1, limits::states>;

bool has_random_intensity(const Study& study) {
  return std::ranges::any_of(
      study.transitions, [&](const Transition& t) { return study.is_random(t.intensity.tree); });
}

/// Works one schedule out as the steps of its cohort's chain come by.
class Tabulator {
 public:
  Tabulator(const Builder& builder, const Book::Schedule& schedule, Timetable& timetable,
            bool keeps_weights)
      : builder_(builder),
        schedule_(schedule),
        payment_(*schedule.payment),
        timetable_(timetable),
        keeps_weights_(keeps_weights),
        window_(window_of(payment_, *schedule.model)),
        dates_(due_dates(payment_, *schedule.model)) {
    if (!dates_.empty() && dates_[0] <= date_tolerance) {
      timetable.due_today = payment_.state == schedule.model->state;
      dates_.erase(dates_.begin());
    }
    kernels::Leg& leg = timetable.leg;
    leg.sides = schedule.amount.random ? 2 : 1;
    if (is_dated() && !dates_.empty()) {
      leg.first_step = step_ending(builder.grid, dates_.front());
      leg.end_step = step_ending(builder.grid, dates_.back()) + 1;
    } else if (!is_dated() && window_.end > window_.start + date_tolerance) {
      leg.first_step = step_starting(builder.grid, window_.start);
      leg.end_step = step_ending(builder.grid, window_.end) + 1;
    }
    if (leg.sides == 1 && !has_random_intensity(builder.study)) {
      timetable.exact_flows.resize(builder.flat.shape.years);
    }
  }

  void add_breakpoints_to(std::vector<double>& times) const {
    append(times, dates_);
    if (is_dated() || timetable_.leg.end_step == 0) return;
    times.insert(times.end(), {window_.start, window_.end});
    const Formula shape{schedule_.amount.shape, payment_.amount.text, payment_.amount.place};
    add_breakpoints(shape, schedule_.model->life(),
                    std::span(builder_.grid).first(timetable_.leg.end_step + 1),
                    builder_.study.random, builder_.centre.known(), times);
    for (double end = year_end(0); payment_.at_year_end && end < window_.end;
         end = year_end(end + 0.5)) {
      times.push_back(end);
    }
  }

  void add_step(int step, const ChainStep& chain, const Occupancy& occupancy) {
    if (step < timetable_.leg.first_step || step >= timetable_.leg.end_step) return;
    step_ = step;
    occupancy_ = &occupancy;
    for (Side& side : sides_) side.reset(chain.probabilities);
    if (is_dated()) {
      add_dates(chain);
    } else {
      add_flow(chain);
    }
    if (keeps_weights_) keep_weights(chain.probabilities);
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

  bool is_dated() const {
    return payment_.kind != Payment::Kind::continuous &&
           payment_.kind != Payment::Kind::on_transition;
  }

  /// The end of the policy year in which this time falls.
  double year_end(double time) const {
    return std::floor(schedule_.model->duration + time) + 1 - schedule_.model->duration;
  }

  /// Adds `mass` times the amount as at `time`, for lives in the payment's state at the moment, who
  /// then go on from state `to`.
  void add(const Moment& moment, double time, double mass, int to) {
    const std::vector<double>& grid = builder_.grid;
    const Node& shape = *schedule_.amount.shape;
    const double amount = mass * finite_value(shape, payment_.amount, time, schedule_.model->life(),
                                              shape.uses.variables != 0 ? builder_.centre.at(time)
                                                                        : moment.variables);
    const double discount =
        builder_.study.curve.discount(payment_.at_year_end ? year_end(time) : moment.time);
    const double chance = occupancy_->dot(moment.before.col(payment_.state));
    timetable_.gross += std::abs(amount) * chance * discount;
    if (!timetable_.exact_flows.empty()) {
      YearlyFlow& flow = timetable_.exact_flows[builder_.flat.year_of_step[step_]];
      flow.amount += amount * chance;
      flow.present_value += amount * chance * discount;
    }
    const double late = timetable_.leg.sides == 1
                            ? 0
                            : (moment.time - grid[step_]) / (grid[step_ + 1] - grid[step_]);
    for (int s = 0; keeps_weights_ && s < timetable_.leg.sides; ++s) {
      const double part = amount * (s == 0 ? 1 - late : late);
      Side& side = sides_[s];
      side.expected +=
          (part * discount * moment.before.col(payment_.state)).lazyProduct(moment.after.row(to));
      const double size = std::abs(part) * (chance + 1e-100);
      side.size += size;
      side.discounted_size += size * discount;
      side.timed_size += size * time;
    }
  }

  void add_dates(const ChainStep& chain) {
    for (; next_date_ < dates_.size() && step_ending(builder_.grid, dates_[next_date_]) == step_;
         ++next_date_) {
      const double date = dates_[next_date_];
      auto nearest = std::ranges::min_element(
          chain.cuts, {}, [&](const Moment& candidate) { return std::abs(candidate.time - date); });
      if (chain.end != nullptr && !chain.end->after_payments &&
          &*nearest == &chain.cuts[chain.cut_before_end])
        ++nearest;
      add(*nearest, nearest->time, 1.0 / std::max(payment_.frequency, 1), payment_.state);
    }
  }

  void add_flow(const ChainStep& chain) {
    const bool lump_sum = payment_.kind == Payment::Kind::on_transition;
    const int to = lump_sum ? builder_.study.transitions[payment_.transition].to : payment_.state;
    const auto covered = [&](double time) { return time > window_.start && time < window_.end; };
    for (const Moment& point : chain.points) {
      if (!covered(point.time)) continue;
      add(point, point.time, point.weight * (lump_sum ? point.intensities[payment_.transition] : 1),
          to);
    }
    if (!lump_sum || chain.end == nullptr || chain.end->destinations[payment_.state] != to) return;
    const Moment& last = chain.cuts[chain.cut_before_end];
    const double direction = chain.end->after_payments ? 1 : -1;
    if (covered(last.time + 2 * direction * date_tolerance))
      add(last, last.time + direction * inward, 1, to);
  }

  void keep_weights(const StateMatrix& probabilities) {
    const Window step{std::max(builder_.grid[step_], window_.start) + inward,
                      std::min(builder_.grid[step_ + 1], window_.end) - inward};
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
      timetable_.input_times.push_back(is_dated() && due ? side.timed_size / side.size : end);
    }
  }

  const Builder& builder_;
  const Book::Schedule& schedule_;
  const Payment& payment_;
  Timetable& timetable_;
  bool keeps_weights_;
  Window window_;
  std::vector<double> dates_;
  std::size_t next_date_ = 0;
  int step_ = 0;
  const Occupancy* occupancy_ = nullptr;
  std::array<Side, 2> sides_;
  std::vector<double> weights_;
};

void warn_if_outlived(Builder& builder, const Book& book, const Book::Cohort& cohort,
                      double horizon, double survivors) {
  for (const int s : cohort.schedules) {
    const ModelPoint& point = *book.schedules[s].model;
    if (!point.whole_life || point.term < horizon || survivors < 1e-6) continue;
    builder.warn(builder.study.transitions[0].intensity.place,
                 fmt::format("no table ends life, so 'term: life' stops at age {:g}, when some are "
                             "still alive; give the term in years to go further",
                             point.age + point.term));
  }
}

}  // namespace

void add_cohort(Builder& builder, const Book& book, int cohort, bool wanted,
                std::vector<Timetable>& timetables) {
  const Study& study = builder.study;
  const Book::Cohort& lives = book.cohorts[cohort];
  const Life life = lives.model->life();
  std::vector<Tabulator> tabulators;
  tabulators.reserve(lives.schedules.size());
  std::vector<double> breakpoints = study.curve.maturities;
  for (int year = 1; study.curve.stepped && year < builder.grid.back(); ++year)
    breakpoints.push_back(year);
  double horizon = 0;
  for (const int s : lives.schedules) {
    tabulators.emplace_back(builder, book.schedules[s], timetables[s], wanted)
        .add_breakpoints_to(breakpoints);
    horizon = std::max(horizon, book.schedules[s].model->term);
  }

  Chain chain(builder, life, std::move(breakpoints), horizon);
  Occupancy occupancy = Occupancy::Unit(std::ssize(study.states), lives.model->state);
  kernels::Cohort record{lives.model->state, size_of(builder.flat.hazards), 0, 0};
  std::vector<double> probabilities;
  // A formula's intensity can rise without bound long after the last life has gone.
  constexpr double extinct = 1e-100;
  int step = 0;
  const bool pays_afterwards = study.live_states > study.transient_states;
  for (; step < chain.steps() && (pays_afterwards || !chain.is_over()); ++step) {
    const ChainStep& solved = chain.solve(step);
    for (Tabulator& tabulator : tabulators) tabulator.add_step(step, solved, occupancy);
    occupancy = occupancy.lazyProduct(solved.probabilities).eval();
    if (has_random_intensity(study) && !chain.is_over()) {
      ++record.random_steps;
    } else {
      const double* rows = solved.probabilities.data();
      probabilities.insert(probabilities.end(), rows,
                           rows + study.live_states * std::ssize(study.states));
    }
    if (occupancy.head(study.transient_states).sum() < extinct) chain.declare_over();
  }
  warn_if_outlived(builder, book, lives, horizon, occupancy.head(study.transient_states).sum());
  for (Tabulator& tabulator : tabulators) tabulator.finish(builder, step);
  if (!wanted) return;
  record.probabilities = builder.add_numbers(probabilities);
  for (std::size_t t = 0; record.random_steps > 0 && t < study.transitions.size(); ++t) {
    builder.flat.hazards.push_back(
        add_hazard(builder, study.transitions[t].intensity, life, record.random_steps, cohort));
  }
  builder.flat.cohorts.push_back(record);
}

}  // namespace lifehedge::host
