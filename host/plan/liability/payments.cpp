#include "host/plan/liability/payments.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace lifehedge::host {
namespace {

/// Returns the typical size of a random amount at a leg's end: its mean with the assets one
/// deviation down, unchanged, and one deviation up.
double typical_amount(const Projection& projection, const Node& amount, const Life& life,
                      int date) {
  const double time = projection.dates[date];
  double sum = 0;
  for (const double shock : {-1.0, 0.0, 1.0}) {
    std::vector<double> variables = projection.central(date);
    for (std::size_t a = 0; a < projection.study.assets.size(); ++a) {
      variables[a] *= std::exp(shock * projection.study.assets[a].volatility * std::sqrt(time));
    }
    const double value = std::abs(evaluate(amount, time, life, variables));
    if (std::isfinite(value)) sum += value / 3;
  }
  return sum;
}

/// Returns a contract's size and its steps, with no legs yet.
PlannedContract measure_contract(const Projection& projection, const Book& book,
                                 const Book::Contract& contract,
                                 const std::vector<TabulatedSchedule>& schedules) {
  PlannedContract planned;
  const Life life = contract.model->life();
  for (const Book::ScaledSchedule& source : contract.legs) {
    const Book::Schedule& schedule = book.schedules[source.schedule];
    const TabulatedSchedule& tabulated = schedules[source.schedule];
    if (tabulated.leg.end_step == 0) continue;
    const Expression& random = schedule.amount.random;
    const double amount =
        random ? typical_amount(projection, *random, life, tabulated.leg.end_step) : 1;
    const double gross = std::abs(source.scale) * tabulated.gross * amount;
    planned.gross += gross;
    if (gross >= planned.largest_leg) {
      planned.largest_leg = gross;
      planned.largest_amount = &schedule.payment->amount;
    }
    planned.steps = std::max(planned.steps, tabulated.leg.end_step);
  }
  return planned;
}

std::vector<kernels::Leg> legs_of(const Projection& projection, const Book& book,
                                  const Book::Contract& contract,
                                  const std::vector<TabulatedSchedule>& schedules,
                                  Storage& storage) {
  std::vector<kernels::Leg> legs;
  for (const auto& [schedule, scale] : contract.legs) {
    if (schedules[schedule].leg.end_step > 0)
      legs.push_back(leg_of(projection, book, schedule, schedules[schedule], contract.model->life(),
                            book.schedules[schedule].amount.random, scale, storage));
  }
  return legs;
}

}  // namespace

PaymentPlan plan_payments(const Projection& projection, const Book& book,
                          const std::vector<TabulatedSchedule>& schedules, bool hedges,
                          Storage& storage) {
  PaymentPlan plan;
  plan.guarantee_groups = find_guarantee_groups(projection, book, schedules, hedges, storage);
  plan.contracts.resize(book.contracts.size());
  tbb::parallel_for(std::size_t{0}, book.contracts.size(), [&](std::size_t c) {
    plan.contracts[c] = measure_contract(projection, book, book.contracts[c], schedules);
  });
  for (const PlannedGuarantees& group : plan.guarantee_groups) {
    for (const int c : group.contracts) plan.contracts[c].group = &group;
    for (const PlannedGuarantees::CommonPayment& leg : group.legs)
      plan.has_intensity_slopes |= leg.shared.transition >= 0;
  }
  double largest = 0;
  plan.largest_amount = &book.schedules[0].payment->amount;
  for (std::size_t c = 0; c < book.contracts.size(); ++c) {
    const Book::Contract& contract = book.contracts[c];
    PlannedContract& planned = plan.contracts[c];
    planned.legs = append(plan.legs, planned.group == nullptr
                                         ? legs_of(projection, book, contract, schedules, storage)
                                         : std::vector<kernels::Leg>());
    plan.gross_value += contract.units * planned.gross;
    if (contract.units * planned.largest_leg > largest) {
      largest = contract.units * planned.largest_leg;
      plan.largest_amount = planned.largest_amount;
    }
  }
  for (const kernels::Leg& leg : plan.legs) plan.has_intensity_slopes |= leg.transition >= 0;
  return plan;
}

}  // namespace lifehedge::host
