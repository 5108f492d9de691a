#include "host/projection/policy_dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/math/ode.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {

namespace {

double finite_today(const Formula& formula, const ModelPoint& point, const Life& life,
                    std::span<const double> variables) {
  const double value = evaluate(*formula.tree, 0, life, variables);
  if (!std::isfinite(value)) refuse_not_finite(formula, point, 0);
  return value;
}

std::vector<double> variables_today(const Projection& projection, SpotShift shift) {
  std::vector<double> variables = projection.central(0);
  if (shift.asset >= 0) variables[shift.asset] *= 1 + shift.share;
  return variables;
}

/// Returns a policy's accounts and variables before today's events. Shocks move the accounts.
std::vector<double> opening_values(const Study& study, const ModelPoint& point, SpotShift shift) {
  const Product& product = study.products[point.product];
  const auto value_of = [&](const Formula& formula) {
    return finite_today(formula, point, point.life(), {});
  };
  std::vector<double> own(study.own_names.size(), NAN);
  for (const PolicyVariable* variable : product.carried())
    own[variable->slot] = value_of(variable->initial);
  for (const Account& account : product.accounts) {
    double change = 0;
    for (const Account::Fund& fund : account.funds) {
      const double shock = study.assets[fund.asset].shock;
      const double move = shock + (fund.asset == shift.asset ? (1 + shock) * shift.share : 0);
      if (move != 0 && point.years_until_issue() == 0) change += move * value_of(fund.weight);
    }
    own[account.slot] *= 1 + change;
  }
  product.add_up(own);
  return own;
}

}  // namespace

void refuse_not_finite(const Formula& formula, const ModelPoint& point, double time,
                       std::string_view where) {
  refuse(formula.place,
         fmt::format("{} is not a finite number for policy {} ({}:{}) at t = {:.6g}{}; look for a "
                     "division by zero, an overflow, or the log or root of a negative number",
                     in_quotes(formula.text), in_quotes(point.id), printable(point.place.file),
                     point.place.line, time, where));
}

double checked_intensity(double intensity, const Formula& formula, const ModelPoint& point,
                         double time, bool is_past_end) {
  if (!std::isfinite(intensity)) refuse_not_finite(formula, point, time);
  if (intensity > limits::intensity && !is_past_end) {
    refuse(formula.place,
           fmt::format(
               "{} is {:.3g} a year for policy {} at t = {:.4g}, and the limit is {}; cap it "
               "with min, or shorten the term",
               in_quotes(formula.text), intensity, in_quotes(point.id), time, limits::intensity));
  }
  return std::max(intensity, 0.0);
}

double PolicyToday::total() const {
  return std::accumulate(paid.begin(), paid.end(), 0.0);
}

PolicyToday policy_today(const Projection& projection, const ModelPoint& point, SpotShift shift) {
  const Product& product = projection.study.products[point.product];
  const std::vector<double> shifted =
      shift.asset < 0 ? std::vector<double>() : variables_today(projection, shift);
  const std::vector<double>& variables = shift.asset < 0 ? projection.central(0) : shifted;
  PolicyToday today{opening_values(projection.study, point, shift),
                    std::vector<double>(product.payments.size() + product.events.size())};
  Life life = point.life();
  life.own = today.own;
  const auto value_of = [&](const Formula& formula) {
    return finite_today(formula, point, life, variables);
  };
  const auto is_due = [&](const Payment& payment) {
    if (payment.is_flow() || payment.state != point.state) return false;
    const std::vector<double> dates = due_dates(payment, point, 1);
    return !dates.empty() && dates[0] <= date_tolerance;
  };

  for (std::size_t e = 0; e < product.events.size(); ++e) {
    if (!is_due(product.events[e].dates)) continue;
    for (const Action& action : product.events[e].actions) {
      if (action.slot == Action::pays) {
        today.paid[product.payments.size() + e] += value_of(action.formula);
      } else {
        product.assign(action.slot, value_of(action.formula), life, today.own);
      }
    }
  }
  for (std::size_t p = 0; p < product.payments.size(); ++p) {
    const Payment& payment = product.payments[p];
    if (is_due(payment)) today.paid[p] = value_of(payment.amount) / payment.frequency_for(life);
  }
  return today;
}

std::vector<double> paid_on_exits(const Study& study, SpotShift shift) {
  if (study.exits.empty()) return {};
  const std::vector<double> variables = variables_today(Projection(study, {0, 1.0 / 12}), shift);
  std::vector<double> paid(study.portfolio.size());
  for (const Exit& exit : study.exits) {
    const ModelPoint& point = study.portfolio[exit.point];
    const std::vector<double> own = opening_values(study, point, shift);
    // Just after today, so that an anniversary today is over.
    const Life life{point.age + inward, point.duration + inward, point.columns, own};
    for (const Payment& payment : study.products[point.product].payments) {
      if (payment.kind != Payment::Kind::on_transition || payment.transition != exit.transition)
        continue;
      if (const Window window = window_of(payment, point);
          window.start > date_tolerance || window.end <= date_tolerance)
        continue;
      paid[exit.point] +=
          exit.lives * finite_today(payment.amount, point, life, variables) *
          study.curve.discount(payment.at_year_end ? policy_year_end(point, inward) : 0);
    }
  }
  return paid;
}

bool is_paid_at_end(const Payment& payment, const ModelPoint& point, const EndOfLife& end) {
  const Window window = window_of(payment, point);
  const double time = end.time + (end.after_payments ? 2 : -2) * date_tolerance;
  return time > window.start && time < window.end;
}

double time_of_claim(const EndOfLife& end) {
  return end.time + (end.after_payments ? inward : -inward);
}

double policy_year_end(const ModelPoint& point, double time) {
  return std::floor(point.duration + time) + 1 - point.duration;
}

void add_anniversaries(const ModelPoint& point, std::vector<double>& times) {
  const double first = policy_year_end(point, date_tolerance);
  for (int year = 0; first + year <= point.term + date_tolerance; ++year)
    times.push_back(first + year);
}

void add_window(const Payment& payment, const ModelPoint& point, std::vector<double>& times) {
  const Window window = window_of(payment, point);
  times.insert(times.end(), {window.start, window.end});
  if (payment.at_year_end) add_anniversaries(point, times);
}

}  // namespace lifehedge::host
