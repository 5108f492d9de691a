#include "host/projection/cash_flow_schedule.hpp"

#include <algorithm>
#include <cmath>

#include "host/math/ode.hpp"

namespace lifehedge::host {

CashFlowSchedule::CashFlowSchedule(const Projection& projection, const Book::Schedule& schedule)
    : projection_(projection),
      schedule_(schedule),
      payment_(*schedule.payment),
      window_(window_of(payment_, *schedule.model)),
      dates_(due_dates(payment_, *schedule.model)) {
  if (!dates_.empty() && dates_[0] <= date_tolerance) {
    due_today_ = payment_.state == schedule.model->state;
    dates_.erase(dates_.begin());
  }
  if (is_dated() && !dates_.empty()) {
    first_step_ = step_ending(projection.dates, dates_.front());
    end_step_ = step_ending(projection.dates, dates_.back()) + 1;
  } else if (!is_dated() && window_.end > window_.start + date_tolerance) {
    first_step_ = step_starting(projection.dates, window_.start);
    end_step_ = step_ending(projection.dates, window_.end) + 1;
  }
}

bool CashFlowSchedule::is_dated() const {
  return !payment_.is_flow();
}

void CashFlowSchedule::add_breakpoints_to(std::vector<double>& times) const {
  append(times, dates_);
  if (is_dated() || end_step_ == 0) return;
  times.insert(times.end(), {window_.start, window_.end});
  add_breakpoints(payment_.amount, schedule_.model->life(),
                  std::span(projection_.dates).first(end_step_ + 1), projection_.study.random,
                  projection_.central_path.known(), times);
  double end = year_end(0);
  while (payment_.at_year_end && end < window_.end) {
    times.push_back(end);
    end = year_end(end + 0.5);
  }
}

const std::vector<DuePayment>& CashFlowSchedule::in(int step, const ChainStep& chain) {
  cash_flows_.clear();
  if (step < first_step_ || step >= end_step_) return cash_flows_;
  if (is_dated()) {
    add_dates(step, chain);
  } else {
    add_flow(chain);
  }
  return cash_flows_;
}

double CashFlowSchedule::lump_sum_at(double time) const {
  if (payment_.kind != Payment::Kind::on_transition || !covers(time)) return 0;
  return discount_of(time) * finite_value(*schedule_.amount.shape, payment_.amount, time,
                                          schedule_.model->life(),
                                          projection_.central_path.at(time));
}

double CashFlowSchedule::discount_of(double time) const {
  return projection_.study.curve.discount(payment_.at_year_end ? year_end(time) : time);
}

/// The end of the policy year in which this time falls.
double CashFlowSchedule::year_end(double time) const {
  return std::floor(schedule_.model->duration + time) + 1 - schedule_.model->duration;
}

void CashFlowSchedule::add(const TimePoint& moment, double time, double mass, int to,
                           int transition) {
  const Node& shape = *schedule_.amount.shape;
  const double amount = finite_value(
      shape, payment_.amount, time, schedule_.model->life(),
      shape.uses.variables != 0 ? projection_.central_path.at(time) : moment.variables);
  cash_flows_.push_back({&moment, time, mass * amount,
                         discount_of(payment_.at_year_end ? time : moment.time), to, transition});
}

void CashFlowSchedule::add_dates(int step, const ChainStep& chain) {
  for (; next_date_ < dates_.size() && step_ending(projection_.dates, dates_[next_date_]) == step;
       ++next_date_) {
    const double date = dates_[next_date_];
    auto nearest = std::ranges::min_element(chain.cuts, {}, [&](const TimePoint& candidate) {
      return std::abs(candidate.time - date);
    });
    if (chain.end != nullptr && !chain.end->after_payments &&
        &*nearest == &chain.cuts[chain.cut_before_end])
      ++nearest;
    add(*nearest, nearest->time, 1 / payment_.frequency_for(schedule_.model->life()),
        payment_.state);
  }
}

void CashFlowSchedule::add_flow(const ChainStep& chain) {
  const bool lump_sum = payment_.kind == Payment::Kind::on_transition;
  const int to = lump_sum ? projection_.study.transitions[payment_.transition].to : payment_.state;
  for (const TimePoint& point : chain.points) {
    if (covers(point.time))
      add(point, point.time, point.weight, to, lump_sum ? payment_.transition : -1);
  }
  if (!lump_sum || chain.end == nullptr || chain.end->destinations[payment_.state] != to) return;
  const TimePoint& last = chain.cuts[chain.cut_before_end];
  const double direction = chain.end->after_payments ? 1 : -1;
  if (covers(last.time + 2 * direction * date_tolerance))
    add(last, last.time + direction * inward, 1, to);
}

double paid_today(const Projection& projection, const Book& book, const Book::Contract& contract,
                  const Book::ScaledSchedule& leg) {
  const Book::Schedule& schedule = book.schedules[leg.schedule];
  const auto today = [&](const Expression& part) {
    return part ? finite_value(*part, schedule.payment->amount, 0, contract.model->life(),
                               projection.central(0))
                : 1;
  };
  return leg.scale * today(schedule.amount.shape) * today(schedule.amount.random) /
         schedule.payment->frequency_for(schedule.model->life());
}

void place_holdings(const Study& study, const Book::Contract& contract, Position position,
                    std::vector<Position>& positions) {
  for (const Book::Holding& holding : contract.holdings) {
    position.units = holding.units * study.portfolio[holding.point].count;
    positions[holding.point] = position;
  }
}

std::vector<double> curve_breakpoints(const Projection& projection) {
  std::vector<double> times = projection.study.curve.maturities;
  for (int year = 1; projection.study.curve.stepped && year < projection.dates.back(); ++year)
    times.push_back(year);
  if (const std::vector<double>& years = projection.study.curve.shift.years; !years.empty()) {
    append(times, years);
    std::ranges::sort(times);
  }
  return times;
}

}  // namespace lifehedge::host
