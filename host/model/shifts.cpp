#include "host/model/shifts.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/intensities.hpp"

namespace lifehedge::host {
namespace {

/// Calls `visit` with each expression that may read the short rate.
template <class AnyStudy, class Visit>
void for_each_expression(AnyStudy& study, const Visit& visit) {
  for (auto& factor : study.factors) visit(factor.level.tree);
  for (auto& index : study.indices) visit(index.intensity.tree);
  for (auto& transition : study.transitions) visit(transition.intensity.tree);
  for (auto& product : study.products) {
    for (auto& payment : product.payments) visit(payment.amount.tree);
    for (auto& event : product.events) {
      for (auto& action : event.actions) visit(action.formula.tree);
    }
  }
}

bool has_part(const Expression& whole, const Expression& part) {
  return whole == part || std::ranges::any_of(whole->operands, [&](const Expression& e) {
           return has_part(e, part);
         });
}

Expression with_part(const Expression& whole, const Expression& part, const Expression& other) {
  if (whole == part) return other;
  if (!has_part(whole, part)) return whole;
  std::vector<Expression> operands;
  for (const Expression& operand : whole->operands)
    operands.push_back(with_part(operand, part, other));
  return with_operands(*whole, operands);
}

bool has_curve_function(const Expression& whole) {
  return whole->on_curve || std::ranges::any_of(whole->operands, has_curve_function);
}

Expression on_curve(const Expression& whole, const SharedCurve& curve) {
  if (!has_curve_function(whole)) return whole;
  std::vector<Expression> operands;
  operands.reserve(whole->operands.size());
  for (const Expression& operand : whole->operands) operands.push_back(on_curve(operand, curve));
  return whole->on_curve ? make_curve_function(whole->on_curve, curve, operands)
                         : with_operands(*whole, operands);
}

}  // namespace

std::vector<double> key_rates_of(const Study& study) {
  const bool defers = std::ranges::any_of(study.products, [](const Product& product) {
    return std::ranges::any_of(product.payments, &Payment::at_year_end);
  });
  const std::vector<double>& all = study.key_rates;
  return {all.begin(),
          std::lower_bound(
              all.begin(), all.end() - 1,
              std::max(study.horizon() + (defers ? 1 : 0), study.curve_reach) - date_tolerance) +
              1};
}

YieldShift key_rate_shift(const std::vector<double>& maturities, int index, double size) {
  YieldShift shift{{0}, {0}};
  for (int n = 0; n <= size_of(maturities); ++n) {
    const double year = n < size_of(maturities) ? maturities[n] : maturities.back() + 1;
    shift.years.push_back(year);
    shift.additions.push_back(std::min(n, size_of(maturities) - 1) == index ? size * year : 0);
  }
  return shift;
}

bool reads_rates(const Study& study) {
  bool reads =
      std::ranges::any_of(study.assets, [](const Asset& a) { return a.bond_duration > 0; });
  for_each_expression(study, [&](const Expression& e) {
    reads |= has_part(e, study.fitted_rate) || has_curve_function(e);
  });
  return reads;
}

void reprice_bond_funds(Study& study, const Curve& before) {
  for (int a = 0; a < size_of(study.assets); ++a) {
    if (const double years = study.assets[a].bond_duration; years > 0)
      shift_price(study, a, study.curve.discount(years) / before.discount(years) - 1);
  }
}

void shift_price(Study& study, int asset, double share) {
  Asset& shifted = study.assets[asset];
  shifted.spot *= 1 + share;
  shifted.shock += (1 + shifted.shock) * share;
}

void shift_volatility(Study& study, int asset, double size) {
  Asset& shifted = study.assets[asset];
  if (std::optional<Heston>& heston = shifted.heston) {
    Factor& variance = study.factors[heston->variable - study.factor_variable(0)];
    variance.initial = heston->initial = std::pow(std::sqrt(heston->initial) + size, 2);
    heston->level = std::pow(std::sqrt(heston->level) + size, 2);
    variance.level.tree = make_number(heston->level);
  } else if (shifted.jumps) {
    shifted.jumps->diffusion = std::abs(shifted.jumps->diffusion + size);
  } else if (shifted.local) {
    shifted.local->shift += size;
  } else {
    shifted.volatility += size;
  }
}

void shift_curve(Study& study, const YieldShift& shift) {
  const Curve before = study.curve;
  study.curve.shift = shift;
  reprice_bond_funds(study, before);
  const auto curve = std::make_shared<const Curve>(study.curve);
  for_each_expression(study, [&](Expression& e) { e = on_curve(e, curve); });
  if (!study.fitted_rate) return;
  const Expression year = make_operation(Op::floor, {make_symbol(Node::Kind::time)});
  const Expression rate = make_operation(
      Op::add,
      {study.fitted_rate, make_function([shift](double y) { return shift.slope(y + 0.5); }, year)});
  for_each_expression(study, [&](Expression& e) { e = with_part(e, study.fitted_rate, rate); });
}

void shift_intensity(Study& study, int transition, double share) {
  Formula& intensity = study.transitions[transition].intensity;
  const Expression own = in_force(study, intensity).tree;
  const Expression scaled = make_operation(Op::multiply, {make_number(1 + share), own});
  intensity.tree =
      study.has_future_policies
          ? make_operation(Op::choose, {intensity.tree->operands[0], make_number(0), scaled})
          : scaled;
}

}  // namespace lifehedge::host
