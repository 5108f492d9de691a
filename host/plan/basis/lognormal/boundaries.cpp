#include "host/plan/basis/lognormal/boundaries.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/math/quadrature.hpp"

namespace lifehedge::host::lognormal {
namespace {

/// Returns the positive part of `sign * sum` as one term, whose loadings depend on the state.
LognormalTerm side_of(const LognormalSum& sum, double sign, Shocks& shocks) {
  ProgramWriter& writer = shocks.writer;
  LognormalSum parts;
  Quantity total = writer.number(0);
  for (const LognormalTerm& term : sum) {
    const Quantity part = writer.positive_part(sign * shocks.mean(term));
    if (!part.is_zero()) parts.push_back({part, term.loadings});
    total = total + part;
  }
  LognormalTerm side{total};
  for (const LognormalTerm& part : parts) {
    const Quantity share = parts.size() == 1
                               ? writer.number(1)
                               : writer.frozen(part.coefficient / at_least(total, 1e-30));
    side.loadings = combined(side.loadings, part.loadings, share);
  }
  return side;
}

/// Events `Z < limit` of standard normals, with their correlations on the central path.
struct NormalEvents {
  std::vector<Quantity> limits;
  std::vector<std::vector<Quantity>> correlations;

  NormalEvents without(int n) const {
    NormalEvents rest = *this;
    rest.limits.erase(rest.limits.begin() + n);
    rest.correlations.erase(rest.correlations.begin() + n);
    for (std::vector<Quantity>& row : rest.correlations) row.erase(row.begin() + n);
    return rest;
  }
};

/// Returns 1 or -1 if the correlation is that at every date at which it is defined, and otherwise
/// 0.
int parallel_sign(Quantity correlation) {
  int sign = 0;
  for (int date = 0; date < correlation.writer().dates(); ++date) {
    const double value = correlation.typical(date);
    if (std::abs(value) < 1e-6) continue;
    if (std::abs(value) < 0.998 || value * sign < 0) return 0;
    sign = value > 0 ? 1 : -1;
  }
  return sign;
}

/// Sheppard's integral over the angle of the correlation, by a Gauss rule.
Quantity bivariate_normal(Quantity a, Quantity b, Quantity correlation) {
  ProgramWriter& writer = a.writer();
  const auto angle = [&](int date) {
    return std::asin(std::clamp(correlation.typical(date), -1.0, 1.0));
  };
  const Quantity x = within(a, 8);
  const Quantity y = within(b, 8);
  Quantity sum = normal_below(a) * normal_below(b);
  for (std::size_t g = 0; g < Gauss::points.size(); ++g) {
    const Quantity sine =
        writer.tabulate([&](int date) { return std::sin(angle(date) * Gauss::points.at(g)); });
    sum = sum + Gauss::weights.at(g) / (2 * std::numbers::pi) * writer.tabulate(angle) *
                    exp_of((sine * x * y - 0.5 * (x * x + y * y)) / (1 - sine * sine));
  }
  return sum;
}

Quantity probability_of(const NormalEvents& events, ProgramWriter& writer) {
  const int count = size_of(events.limits);
  if (count < 2) return count == 0 ? writer.number(1) : normal_below(events.limits[0]);
  for (int b = 1; b < count; ++b) {
    for (int a = 0; a < b; ++a) {
      // Parallel boundaries, as of a cap and a floor, make one interval.
      const int sign = parallel_sign(events.correlations[a][b]);
      if (sign == 0) continue;
      NormalEvents both = events.without(b);
      both.limits[a] = writer.apply(Op::minimum, events.limits[a], sign * events.limits[b]);
      return sign > 0 ? probability_of(both, writer)
                      : probability_of(events.without(b), writer) - probability_of(both, writer);
    }
  }
  if (count == 2)
    return bivariate_normal(events.limits[0], events.limits[1], events.correlations[0][1]);
  // Mendell and Elston's method: given the first event, the other variables are taken as normal.
  const Quantity limit = within(events.limits[0], 5);
  const Quantity fall = normal_density(limit) / normal_below(limit);
  const Quantity lost = fall * (limit + fall);
  NormalEvents rest = events.without(0);
  const auto correlation = [&](int n) { return events.correlations[0][n + 1]; };
  const auto deviation = [&](int n) {
    return root_of(at_least(1 - correlation(n) * correlation(n) * lost, 1e-4));
  };
  for (int a = 0; a < count - 1; ++a) {
    rest.limits[a] = (rest.limits[a] + correlation(a) * fall) / deviation(a);
    for (int b = 0; b < count - 1; ++b)
      rest.correlations[a][b] =
          writer.typical((rest.correlations[a][b] - correlation(a) * correlation(b) * lost) /
                         (deviation(a) * deviation(b)));
  }
  return normal_below(events.limits[0]) * probability_of(rest, writer);
}

}  // namespace

Boundary boundary_of(const LognormalSum& sum, bool jumps, Shocks& shocks) {
  const LognormalTerm a = side_of(sum, 1, shocks);
  const LognormalTerm b = side_of(sum, -1, shocks);
  const Loadings ratio = combined(a.loadings, b.loadings, shocks.writer.number(-1));
  const Quantity inverse = 1 / root_of(at_least(shocks.covariance(ratio, ratio), 1e-10));
  const Quantity convexity =
      0.5 * (shocks.covariance(a.loadings, a.loadings) - shocks.covariance(b.loadings, b.loadings));
  const Quantity distance = (log_of(a.coefficient) - (log_of(b.coefficient) + convexity)) * inverse;
  return {jumps ? distance : shocks.writer.frozen(distance), combined({}, ratio, inverse)};
}

Boundary complement_of(const Boundary& boundary) {
  return {-boundary.distance,
          combined({}, boundary.direction, boundary.distance.writer().number(-1))};
}

Quantity probability_of_all(const std::vector<Boundary>& events, const Loadings& numeraire,
                            Shocks& shocks) {
  NormalEvents normal;
  for (const Boundary& event : events) {
    normal.limits.push_back(event.distance + shocks.covariance(numeraire, event.direction));
    std::vector<Quantity>& row = normal.correlations.emplace_back();
    for (const Boundary& other : events)
      row.push_back(shocks.writer.typical(shocks.covariance(event.direction, other.direction)));
  }
  return probability_of(normal, shocks.writer);
}

}  // namespace lifehedge::host::lognormal
