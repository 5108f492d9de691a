#include "host/math/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <vector>

#include "host/math/ode.hpp"

namespace lifehedge::host {
namespace {

/// A branch that is NaN is reported where the formula is evaluated, not here.
bool same_branch(double a, double b) {
  return a == b || (std::isnan(a) && std::isnan(b));
}

/// Bisects for the first time after `from` at which the branch differs, given that it does at `to`.
template <class Branch>
double next_switch(const Branch& branch, double from, double to) {
  const double initial = branch(from);
  while (to - from > 1e-12) {
    const double middle = (from + to) / 2;
    (same_branch(branch(middle), initial) ? from : to) = middle;
  }
  return to;
}

}  // namespace

bool add_switches(const std::function<double(double)>& branch, double from, double to,
                  std::size_t most, std::vector<double>& points) {
  const double last = branch(to);
  while (from < to && !same_branch(branch(from), last)) {
    points.push_back(next_switch(branch, from, to));
    from = points.back() + inward;
    if (points.size() > most) return false;
  }
  return true;
}

std::vector<double> cut(double start, double end, const std::vector<double>& breakpoints,
                        double longest) {
  std::vector<double> cuts{start};
  const auto extend_to = [&](double to) {
    const double from = cuts.back();
    const int pieces =
        to - from < longest ? 1 : static_cast<int>(std::ceil((to - from) / longest - 1e-9));
    for (int n = 1; n < pieces; ++n) cuts.push_back(from + (to - from) * n / pieces);
    cuts.push_back(to);
  };
  for (auto next = std::ranges::upper_bound(breakpoints, start);
       next != breakpoints.end() && *next < end - date_tolerance; ++next) {
    if (*next > cuts.back() + date_tolerance) extend_to(*next);
  }
  if (end > start) extend_to(end);
  return cuts;
}

}  // namespace lifehedge::host
