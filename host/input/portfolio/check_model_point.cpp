#include "host/input/portfolio/check_model_point.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

void require_for(const ModelPoint& point, bool holds, const Formula& formula, double value,
                 std::string_view rule) {
  if (holds) return;
  throw FormulaFault(
      located(point.place,
              fmt::format("{} is {} for this model point, but must be {}",
                          located(formula.place, in_quotes(formula.text)), value, rule)),
      formula);
}

void check_amounts(const Product& product, const ModelPoint& point) {
  const auto check = [&](const Formula& formula, double most, std::string_view rule) {
    const double value = evaluate(*formula.tree, 0, point.life(), {});
    require_for(point, std::abs(value) <= most, formula, value, rule);
  };
  for (const PolicyVariable* variable : product.carried())
    check(variable->initial, limits::number, "a finite amount");
  for (const Account& account : product.accounts) {
    check(account.charge, 0.5, "a yearly rate of at most 0.5; write 1.5% as 0.015");
    for (const Account::Fund& fund : account.funds)
      check(fund.weight, 5, "a finite weight from -5 to 5; write 60% as 0.6");
  }
}

void check_timing(const Payment& payment, const ModelPoint& point) {
  const Life life = point.life();
  const double frequency = payment.frequency_for(life);
  static const std::string whole = fmt::format("a whole number from 1 to {}", limits::frequency);
  if (payment.every.tree) {
    require_for(point, frequency > 0 && frequency <= limits::frequency, payment.every,
                1 / frequency, "a number of years, of a day or more");
  } else {
    require_for(
        point,
        frequency == std::floor(frequency) && frequency >= 1 && frequency <= limits::frequency,
        payment.frequency, frequency, whole);
  }
  const double start = payment.start_for(life);
  require_for(point, start >= 0 && start <= 2 * limits::years, payment.start, start,
              "a policy duration in years, from 0 on");
  const double end = payment.end_for(life);
  require_for(point, end >= 0, payment.end, end, "a policy duration in years, from 0 on");
}

void check_future_policy(const ModelPoint& point, const Study& study) {
  if (point.term < point.years_until_issue() - date_tolerance) {
    refuse(
        point.place,
        fmt::format("the policy begins in {:g} years, after its term of {:g}; a term counts from "
                    "today, so add the years until it begins",
                    point.years_until_issue(), point.term));
  }
  Variables read = 0;
  for (const Transition& transition : study.transitions)
    read |= transition.intensity.tree->uses.variables;
  for (const Formula* formula : study.products[point.product].formulas())
    read |= formula->tree->uses.variables;
  if ((read & study.statistic_variables()) != 0) {
    refuse(point.place,
           "peak() and average() run from today, so they cannot be used for a policy that has not "
           "yet begun; leave this model point out");
  }
}

void check_supplied(const ModelPoint& point, const SuppliedPaths& supplied) {
  if (point.term > supplied.times.back() + date_tolerance)
    refuse(point.place,
           fmt::format(
               "the term is {:g} years, but the supplied paths end at {:g}; supply longer ones",
               point.term, supplied.times.back()));
}

}  // namespace

void check_model_point(const ModelPoint& point, const Study& study) {
  const Product& product = study.products[point.product];
  for (const Payment& payment : product.payments) check_timing(payment, point);
  for (const Event& event : product.events) check_timing(event.dates, point);
  if (product.has_accounts()) check_amounts(product, point);
  if (point.years_until_issue() > 0) check_future_policy(point, study);
  if (study.supplied) check_supplied(point, *study.supplied);
}

}  // namespace lifehedge::host
