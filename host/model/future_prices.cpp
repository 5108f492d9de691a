#include "host/model/future_prices.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/math/discrete_gauss.hpp"
#include "host/math/quadrature.hpp"

namespace lifehedge::host {
namespace {

/// Under Hull-White an annuity is a sum of exponentials of the rate's factor, one for each year.
/// Gauss's rule replaces them by this many. Up to five deviations of the factor, its error is under
/// 1e-9 at a speed of 0.05 and a volatility of 0.01.
constexpr int annuity_bonds = 8;

/// Returns the price at `time` of 1 that is due `years` later, where the rate's factor is 0.
double central_bond(const Curve& curve, const std::optional<ShortRate>& rate, double time,
                    double years) {
  const double forward = curve.discount(time + years) / curve.discount(time);
  if (!rate) return forward;
  return forward *
         std::exp(rate->convexity(years) - rate->convexity(time + years) + rate->convexity(time));
}

/// Returns `price * exp(-loading * x)`, where x is the rate's factor.
Expression moved_by_rate(const ShortRate& rate, Expression price, Expression minus_loading) {
  const Expression exponent = make_operation(
      Op::multiply, {std::move(minus_loading), make_symbol(Node::Kind::variable, rate.variable)});
  return make_operation(Op::multiply, {std::move(price), make_operation(Op::exp, {exponent})});
}

/// A life's survival, as a function of the time, its age and duration then, and the columns that
/// the force reads.
class YearlySurvival {
 public:
  explicit YearlySurvival(Expression force) : force_(std::move(force)) {
    collect_columns(*force_, columns_);
  }

  std::vector<Expression> operands() const {
    const Expression time = make_symbol(Node::Kind::time);
    std::vector all{time, make_symbol(Node::Kind::age),
                    force_->uses.duration ? make_symbol(Node::Kind::duration) : time};
    all.reserve(all.size() + columns_.size());
    for (const int column : columns_) all.push_back(make_symbol(Node::Kind::column, column));
    return all;
  }

  /// Returns the probabilities of living 0, 1, 2 and more years from then, while they are positive.
  std::vector<double> operator()(std::span<const double> x) const {
    std::vector<double> columns(columns_.empty() ? 0 : columns_.back() + 1);
    for (std::size_t n = 0; n < columns_.size(); ++n) columns[columns_[n]] = x[3 + n];
    const double now = x[0];
    const Life life{x[1] - now, x[2] - now, columns};
    std::vector<const AgeTable*> tables;
    collect_tables(*force_, tables, &life);
    double end = limits::oldest_age - life.age;
    for (const AgeTable* table : tables) {
      if (table->ultimate.empty()) continue;
      if (table->select.empty() &&
          snapped(table->as_read(life).age + now) < table->ultimate.back().first_age)
        return {NAN};
      if (table->ends_life) end = std::min(end, table->years_covered(life));
    }
    std::vector<double> changes;
    for (const AgeTable* table : tables) table->add_changes(life, end, changes);
    for (int age = static_cast<int>(x[1]) + 1; age < limits::oldest_age; ++age)
      changes.push_back(age - life.age);
    std::ranges::sort(changes);
    return over_years(life, now, end, changes);
  }

 private:
  std::vector<double> over_years(const Life& life, double now, double end,
                                 const std::vector<double>& changes) const {
    const bool is_level = is_piecewise_constant(*force_);
    const auto hazard_over = [&](double from, double to) {
      const auto force = [&](double share) {
        return std::max(evaluate(*force_, std::lerp(from, to, share), life, {}), 0.0);
      };
      if (to - from < date_tolerance) return 0.0;
      if (is_level) return (to - from) * force(0.5);
      double mean = 0;
      for (std::size_t g = 0; g < Gauss::points.size(); ++g)
        mean += Gauss::weights[g] * force(Gauss::points[g]);
      return (to - from) * mean;
    };
    std::vector<double> survival{1};
    double hazard = 0;
    double from = now;
    auto change = std::ranges::upper_bound(changes, now);
    for (int year = 1; now + year < end - date_tolerance; ++year) {
      for (; change != changes.end() && *change < now + year; ++change)
        hazard += hazard_over(std::exchange(from, *change), *change);
      hazard += hazard_over(std::exchange(from, now + year), now + year);
      if (hazard > 40) break;
      survival.push_back(std::exp(-hazard));
    }
    return survival;
  }

  Expression force_;
  std::vector<int> columns_;
};

/// Returns an annuity as a few zero bonds: each one's loading on the rate's factor, and its price
/// where that is 0.
std::vector<WeightedPoint> as_bonds(const std::vector<double>& survival, const Curve& curve,
                                    const std::optional<ShortRate>& rate, double time) {
  std::vector<WeightedPoint> bonds(survival.size());
  double total = 0;
  for (int year = 0; year < size_of(bonds); ++year) {
    bonds[year] = {rate ? rate->loading(year) : 0,
                   survival[year] * central_bond(curve, rate, time, year)};
    total += bonds[year].weight;
  }
  if (!rate || !std::isfinite(total)) return {{0, total}};
  return gauss_rule_for(bonds, annuity_bonds);
}

/// One of those bonds. They are read in turn, so each thread keeps the last that it worked out.
struct AnnuityBond {
  std::shared_ptr<const YearlySurvival> survival;
  std::optional<ShortRate> rate;
  int index = 0;

  WeightedPoint on(const SharedCurve& curve, std::span<const double> x) const {
    thread_local std::pair<std::shared_ptr<const YearlySurvival>, SharedCurve> last;
    thread_local std::vector<double> operands;
    thread_local std::vector<WeightedPoint> bonds;
    if (last.first != survival || last.second != curve || !std::ranges::equal(operands, x)) {
      bonds = as_bonds((*survival)(x), *curve, rate, x[0]);
      last = {survival, curve};
      operands.assign(x.begin(), x.end());
    }
    return index < size_of(bonds) ? bonds[index] : WeightedPoint();
  }
};

Expression annuity_at_rate(const YearlySurvival& survival, const Expression& rate) {
  std::vector<Expression> operands = survival.operands();
  operands.push_back(rate);
  const KnownFunction price = [survival](std::span<const double> x) {
    double sum = 0;
    double discount = x.back() > -1 ? 1 : NAN;
    for (const double probability : survival(x)) {
      sum += probability * discount;
      discount /= 1 + x.back();
    }
    return sum;
  };
  return make_function(price, std::move(operands));
}

}  // namespace

Expression zero_bond_price(const Assumptions& study, const Expression& years) {
  const std::optional<ShortRate> rate = study.short_rate;
  const CurveFunction on_curve = [rate](const SharedCurve& curve) {
    return [rate, curve](std::span<const double> x) -> double {
      return x[1] < -date_tolerance ? NAN : central_bond(*curve, rate, x[0], std::max(x[1], 0.0));
    };
  };
  Expression central = make_curve_function(on_curve, std::make_shared<const Curve>(study.curve),
                                           {make_symbol(Node::Kind::time), years});
  if (!rate) return central;
  const auto minus_loading = [model = *rate](double left) { return -model.loading(left); };
  return moved_by_rate(*rate, central,
                       years->kind == Node::Kind::number ? make_number(minus_loading(years->number))
                                                         : make_function(minus_loading, years));
}

Expression annuity_price(const Assumptions& study, const Expression& force,
                         const Expression& rate) {
  const YearlySurvival survival(force);
  if (rate) return annuity_at_rate(survival, rate);
  const auto shared = std::make_shared<const YearlySurvival>(survival);
  const auto curve = std::make_shared<const Curve>(study.curve);
  const auto part = [&](int index, double WeightedPoint::*field, double sign) {
    const AnnuityBond bond{shared, study.short_rate, index};
    const CurveFunction on_curve = [bond, field, sign](const SharedCurve& own) {
      return [=](std::span<const double> x) { return sign * (bond.on(own, x).*field); };
    };
    return make_curve_function(on_curve, curve, survival.operands());
  };
  if (!study.short_rate) return part(0, &WeightedPoint::weight, 1);
  Expression sum;
  for (int n = 0; n < annuity_bonds; ++n) {
    const Expression bond = moved_by_rate(*study.short_rate, part(n, &WeightedPoint::weight, 1),
                                          part(n, &WeightedPoint::point, -1));
    sum = sum ? make_operation(Op::add, {sum, bond}) : bond;
  }
  return sum;
}

}  // namespace lifehedge::host
