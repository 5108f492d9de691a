#include "host/math/ode.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

namespace lifehedge::host {

bool solve_ode(const OdeSystem& system, OdeState& state, double from, double to) {
  namespace odeint = boost::numeric::odeint;
  using Stepper = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<OdeState>>;
  constexpr double absolute_error = 1e-14;
  constexpr double relative_error = 1e-11;
  constexpr int most_attempts = 100'000;
  constexpr double exploded = 1e30;

  const double length = std::abs(to - from);
  if (state.empty() || length <= 2 * inward) return true;
  const double direction = to > from ? 1 : -1;
  const auto elapsed_system = [&](const OdeState& x, OdeState& rate, double elapsed) {
    system(x, rate, from + direction * std::clamp(elapsed, inward, length - inward));
    for (double& r : rate) r *= direction;
  };
  Stepper stepper(Stepper::error_checker_type(absolute_error, relative_error));
  double elapsed = 0;
  double step = length;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    step = std::min(step, length - elapsed);
    stepper.try_step(elapsed_system, state, elapsed, step);
    if (!std::ranges::all_of(state, [&](double x) { return std::abs(x) < exploded; })) return false;
    if (length - elapsed <= 1e-15 * length) return true;
  }
  return false;
}

}  // namespace lifehedge::host
