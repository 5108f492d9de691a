#include "host/input/study/short_rate.hpp"

#include <fmt/core.h>

#include "host/base/limits.hpp"
#include "host/io/fields.hpp"

namespace lifehedge::host {
namespace {

Expression plus(Expression a, Expression b) {
  return make_operation(Op::add, {std::move(a), std::move(b)});
}

Expression convexity_at(const ShortRate& rate, Expression time) {
  return make_function([rate](double years) { return rate.convexity(years); }, std::move(time));
}

/// The logarithm of the accrual until the end of the policy year, as a bond prices it.
Expression deferred_accrual(const Study& study, const Payment& payment) {
  if (!study.short_rate)
    refuse(payment.place,
           "supplied paths give no price for a sum that is due at the end of the year; use "
           "'timing: immediate'");
  const ShortRate rate = *study.short_rate;
  const Expression factor = make_symbol(Node::Kind::variable, rate.variable);
  const Expression delay = time_to_year_end();
  const Expression loading =
      make_function([rate](double years) { return rate.loading(years); }, delay);
  return plus(
      plus(make_symbol(Node::Kind::variable, rate.variable + 1),
           make_operation(Op::multiply, {loading, factor})),
      make_operation(Op::subtract, {convexity_at(rate, plus(make_symbol(Node::Kind::time), delay)),
                                    convexity_at(rate, delay)}));
}

}  // namespace

Expression time_to_year_end() {
  const Expression duration = make_symbol(Node::Kind::duration);
  return make_operation(Op::subtract,
                        {plus(make_operation(Op::floor, {duration}), make_number(1)), duration});
}

void read_short_rate(const Value& map, Names& names, Study& study) {
  const Fields fields(map, {"process", "speed", "volatility"});
  choice_of(fields["process"], {"hull_white"}, "process");
  const std::size_t first = study.factors.size() - 2;
  if (study.factors.size() > limits::factors)
    refuse(map.place,
           fmt::format("a short rate counts for two of the limit of {} factors", limits::factors));
  const ShortRate rate{study.factor_variable(first),
                       number_between(fields["speed"], 0, limits::speed),
                       number_between(fields["volatility"], 0, limits::number)};
  if (rate.volatility > 0.2)
    refuse(fields["volatility"].place,
           "this is the volatility of the rate itself; write 80 basis points as 0.008");
  study.short_rate = rate;
  study.log_accrual = plus(make_symbol(Node::Kind::variable, rate.variable + 1),
                           convexity_at(rate, make_symbol(Node::Kind::time)));
  const Expression factor = make_symbol(Node::Kind::variable, rate.variable);
  study.factors[first] = {"short_rate",    kernels::Process::gaussian,       0,         rate.speed,
                          rate.volatility, {make_number(0), "0", map.place}, map.place, {}};
  study.factors[first + 1] = {"short_rate's integral",
                              kernels::Process::gaussian,
                              0,
                              1,
                              0,
                              {plus(factor, make_symbol(Node::Kind::variable, rate.variable + 1)),
                               "itself plus the rate", map.place},
                              map.place,
                              {}};
  const auto fitted = [rate, curve = study.curve](double time) {
    constexpr double moment = 1e-6;
    // A stepped curve jumps at each whole year, which is no rate.
    const double start = curve.stepped ? std::floor(time) + 0.5 : time;
    return std::log(curve.discount(start) / curve.discount(start + moment)) / moment +
           std::pow(rate.volatility * rate.loading(time), 2) / 2;
  };
  study.fitted_rate = make_function(fitted, make_symbol(Node::Kind::time));
  names.define(map, plus(factor, study.fitted_rate));
}

Expression with_accrual(Expression asset, const Study& study) {
  if (!study.log_accrual) return asset;
  return make_operation(Op::multiply,
                        {std::move(asset), make_operation(Op::exp, {study.log_accrual})});
}

void apply_short_rate(Study& study) {
  if (!study.log_accrual) return;
  const auto discount = [](Formula& amount, const Expression& log_accrual) {
    amount.tree = make_operation(Op::divide, {amount.tree, make_operation(Op::exp, {log_accrual})});
  };
  for (Product& product : study.products) {
    for (Payment& payment : product.payments)
      discount(payment.amount,
               payment.at_year_end ? deferred_accrual(study, payment) : study.log_accrual);
    for (Event& event : product.events) {
      for (Action& action : event.actions) {
        if (action.slot == Action::pays) discount(action.formula, study.log_accrual);
      }
    }
  }
  for (Instrument& instrument : study.instruments) {
    if (study.short_rate && instrument.is_bond())
      instrument.index.intensity.tree =
          plus(instrument.index.intensity.tree,
               make_symbol(Node::Kind::variable, study.short_rate->variable));
  }
}

}  // namespace lifehedge::host
