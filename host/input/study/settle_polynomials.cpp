#include <fmt/core.h>

#include <cmath>

#include "host/base/limits.hpp"
#include "host/input/study/readers.hpp"
#include "host/input/study/short_rate.hpp"
#include "host/model/polynomial_model.hpp"
#include "host/model/reachable_states.hpp"

namespace lifehedge::host {
namespace {

class Checker {
 public:
  Checker(const Study& study, DecayingPolynomial& subject)
      : study_(study),
        subject_(subject),
        factors_(study.process.with_causes(subject.polynomial.factors())),
        reach_(study.process, subject.polynomial.factors(),
               std::max(study.last_maturity(), date_tolerance)) {}

  void check_levels() const {
    for (const int f : factors_) {
      const Factor& factor = study_.factors[f];
      if (factor.process != kernels::Process::jacobi || factor.speed == 0) continue;
      const Polynomial level =
          polynomial_of(*factor.level.tree, study_.process.origin).value_or(Polynomial());
      const ReachableStates::Lowest room =
          reach_.lowest([&](std::span<const double> z) { return 1 - std::abs(level(z)); }, -1e-12);
      if (room.value < -1e-12)
        refuse(factor.level.place,
               fmt::format("a Jacobi factor's level must stay in [-1, 1], but can be {:.4g} {}",
                           level(room.state), where(room)));
    }
  }

  void check_positive(std::string_view what) const {
    // Single precision could not tell anything smaller from zero.
    constexpr double least = 1e-6;
    const ReachableStates::Lowest lowest = reach_.lowest(subject_.polynomial, least);
    if (lowest.value >= least) return;
    refuse(subject_.place,
           fmt::format("{}: {} can fall to zero, first {}; change its parameters{}", what,
                       in_quotes(subject_.text), where(lowest),
                       lowest.time > 0 ? ", or shorten the terms and maturities" : ""));
  }

  /// Unless `what` is empty, refuses a rate that can be negative.
  void settle_decay(std::string_view what) const {
    const Polynomial drift = study_.process.generate(subject_.polynomial);
    const auto growth = [&](std::span<const double> z) {
      return drift(z) / subject_.polynomial(z);
    };
    const auto fall = [&](std::span<const double> z) { return -growth(z); };
    const double needed = 0 - reach_.lowest(fall, -HUGE_VAL).value;
    double& decay = *subject_.decay;
    if (subject_.automatic) decay = needed;
    subject_.least_rate = decay - needed;
    subject_.most_rate = decay - reach_.lowest(growth, -HUGE_VAL).value;
    constexpr double rounding = 1e-9;
    if (what.empty() || decay >= needed - rounding) return;
    refuse(subject_.place,
           fmt::format("{}: its hazard can be negative, first {}; a decay of {:.6g} or more "
                       "prevents that, as 'decay: auto' does",
                       what, where(reach_.lowest(fall, -decay - rounding)), needed));
  }

 private:
  std::string where(const ReachableStates::Lowest& found) const {
    std::string text =
        found.time > 0 ? fmt::format("at t = {:.3g}", found.time) : "just after t = 0";
    for (const int f : factors_) {
      text += fmt::format(", {}{} = {:.4g}", f == factors_[0] ? "with " : "",
                          printable(study_.factors[f].name),
                          study_.factors[f].initial + found.state[f]);
    }
    return text;
  }

  const Study& study_;
  DecayingPolynomial& subject_;
  std::vector<int> factors_;
  ReachableStates reach_;
};

/// The expectation of the benchmark's polynomial after a delay, given the state now.
Expression deflator_after(const Study& study, const std::shared_ptr<const Forecast>& forecast,
                          const Expression& delay) {
  Expression sum = make_number(0);
  for (std::size_t n = 0; n < forecast->monomials().size(); ++n) {
    const Expression coefficient =
        make_function([forecast, n](double years) { return (*forecast)(years)[n]; }, delay);
    sum = make_operation(
        Op::add,
        {sum, make_operation(Op::multiply, {coefficient, expression_of(forecast->monomials()[n],
                                                                       study.process.origin)})});
  }
  return sum;
}

void apply_benchmark(const DecayingPolynomial& benchmark, Study& study) {
  const auto forecast =
      std::make_shared<const Forecast>(forecast_of(study, benchmark.polynomial, benchmark.place));
  const auto expected = [forecast](double time) { return (*forecast)(time)[0]; };
  study.curve.formula = [expected, decay = *benchmark.decay](double time) {
    return std::exp(-decay * time) * expected(time);
  };
  study.curve.place = benchmark.place;
  study.curve.description = fmt::format(
      "of a benchmark whose inverse is {}, decaying at {:.6g}: from {:.4g}% to {:.4g}%, and "
      "{:.4g}% today",
      benchmark.text, *benchmark.decay, 100 * benchmark.least_rate, 100 * benchmark.most_rate,
      100 * (*benchmark.decay - study.process.generate(benchmark.polynomial).at(0)));
  const Expression time = make_symbol(Node::Kind::time);
  const Expression delay = time_to_year_end();
  const Expression now = make_operation(
      Op::divide,
      {expression_of(benchmark.polynomial, study.process.origin), make_function(expected, time)});
  const Expression later =
      make_operation(Op::divide, {deflator_after(study, forecast, delay),
                                  make_function(expected, make_operation(Op::add, {time, delay}))});
  for (Product& product : study.products) {
    for (Payment& payment : product.payments)
      payment.amount.tree =
          make_operation(Op::multiply, {payment.amount.tree, payment.at_year_end ? later : now});
    for (Event& event : product.events) {
      for (Action& action : event.actions) {
        if (action.slot == Action::pays)
          action.formula.tree = make_operation(Op::multiply, {action.formula.tree, now});
      }
    }
  }
}

}  // namespace

void settle_polynomials(Study& study) {
  if (study.benchmark) {
    const Checker checker(study, *study.benchmark);
    checker.check_levels();
    checker.check_positive("the benchmark is not positive");
    checker.settle_decay("");
  }
  for (DecayingPolynomial& index : study.polynomial_indices) {
    const Checker checker(study, index);
    const std::string what =
        fmt::format("index {} is no survival probability", in_quotes(index.name));
    checker.check_levels();
    checker.check_positive(what);
    checker.settle_decay(what);
  }
  if (study.benchmark) apply_benchmark(*study.benchmark, study);
}

}  // namespace lifehedge::host
