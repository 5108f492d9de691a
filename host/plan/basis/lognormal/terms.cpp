#include "host/plan/basis/lognormal/terms.hpp"

#include <algorithm>

namespace lifehedge::host::lognormal {

int Shocks::of_variable(int variable, const Horizon& horizon) {
  const auto [entry, added] = numbers_.try_emplace({variable, horizon}, size_of(shocks_));
  if (added) shocks_.push_back({variable, horizon, {}});
  return entry->second;
}

int Shocks::independent(Quantity variance) {
  shocks_.push_back({-1, {}, variance});
  return size_of(shocks_) - 1;
}

Quantity Shocks::covariance(int a, int b) {
  if (shocks_[a].variable < 0 || shocks_[b].variable < 0)
    return a == b ? shocks_[a].variance : writer.number(0);
  const auto [entry, added] = covariances_.try_emplace(std::minmax(a, b));
  if (!added) return entry->second;
  return entry->second = writer.tabulate([&](int date) {
    const bool in_order = shocks_[a].horizon[date] <= shocks_[b].horizon[date];
    const Shock& early = shocks_[in_order ? a : b];
    const Shock& late = shocks_[in_order ? b : a];
    return forecasts_.between(early.horizon[date], late.horizon[date])
        .carry.row(late.variable)
        .dot(forecasts_.between(date, early.horizon[date]).covariance.col(early.variable));
  });
}

Quantity Shocks::covariance(const Loadings& a, const Loadings& b) {
  Quantity sum = writer.number(0);
  for (const auto& [j, y] : b) {
    Quantity with_a = writer.number(0);
    for (const auto& [i, x] : a) with_a = with_a + covariance(i, j) * x;
    sum = sum + with_a * y;
  }
  return sum;
}

Quantity Shocks::mean(const LognormalTerm& term) {
  return term.coefficient * exp_of(0.5 * covariance(term.loadings, term.loadings));
}

Quantity Shocks::mean(const LognormalSum& sum) {
  // Known terms are added first, since those of `normal` are large and cancel.
  Quantity known = writer.number(0);
  Quantity rest = known;
  for (const LognormalTerm& term : sum) {
    Quantity& part = term.coefficient.is_known() ? known : rest;
    part = part + mean(term);
  }
  return known + rest;
}

LognormalTerm Shocks::as_one_term(const LognormalSum& sum) {
  if (sum.size() == 1) return sum[0];
  Loadings moves;
  for (const LognormalTerm& term : sum)
    moves = combined(moves, term.loadings, writer.typical(mean(term)));
  // A sum that may be near zero has no lognormal law, so its relative deviation is capped.
  const Quantity level = writer.typical(mean(sum));
  const Quantity size = writer.apply(Op::maximum, writer.apply(Op::absolute, level),
                                     0.5 * root_of(covariance(moves, moves)));
  const Loadings loadings =
      combined({}, moves, (1 - 2 * writer.apply(Op::less, level, writer.number(0))) / size);
  return {mean(sum) * exp_of(-0.5 * covariance(loadings, loadings)), loadings};
}

LognormalTerm Shocks::exponential(const LognormalSum& sum) {
  Loadings loadings;
  for (const LognormalTerm& term : sum)
    loadings = combined(loadings, term.loadings, writer.typical(term.coefficient));
  return {exp_of(mean(sum)), loadings};
}

LognormalSum Shocks::normal(Quantity mean, const Loadings& loadings) {
  const Quantity scale = 10 * at_least(root_of(at_least(covariance(loadings, loadings), 0)), 1e-9);
  if (loadings.empty()) return {{mean}};
  return {{mean},
          {0.5 * scale, combined({}, loadings, 1 / scale)},
          {-0.5 * scale, combined({}, loadings, -1 / scale)}};
}

Loadings combined(Loadings a, const Loadings& b, Quantity multiple) {
  for (const auto& [shock, loading] : b) {
    const auto [entry, added] = a.try_emplace(shock, multiple * loading);
    if (!added) entry->second = entry->second + multiple * loading;
    if (entry->second.is_zero()) a.erase(entry);
  }
  return a;
}

LognormalSum combined(LognormalSum a, const LognormalSum& b, Quantity multiple) {
  for (const LognormalTerm& term : b) {
    const auto alike = std::ranges::find(a, term.loadings, &LognormalTerm::loadings);
    if (alike == a.end()) {
      a.push_back({multiple * term.coefficient, term.loadings});
    } else {
      alike->coefficient = alike->coefficient + multiple * term.coefficient;
    }
  }
  std::erase_if(a, [](const LognormalTerm& term) { return term.coefficient.is_zero(); });
  return a;
}

LognormalSum product_of(const LognormalSum& a, const LognormalSum& b) {
  LognormalSum product;
  for (const LognormalTerm& x : a) {
    for (const LognormalTerm& y : b)
      product = combined(
          std::move(product),
          {{y.coefficient, combined(x.loadings, y.loadings, x.coefficient.writer().number(1))}},
          x.coefficient);
  }
  return product;
}

LognormalTerm power_of(const LognormalTerm& term, Quantity exponent) {
  const bool inverts = exponent == exponent.writer().number(-1);
  return {inverts ? 1 / term.coefficient : exp_of(exponent * log_of(term.coefficient)),
          combined({}, term.loadings, exponent)};
}

bool is_certain(const LognormalSum& sum) {
  return std::ranges::all_of(sum, [](const LognormalTerm& term) { return term.loadings.empty(); });
}

}  // namespace lifehedge::host::lognormal
