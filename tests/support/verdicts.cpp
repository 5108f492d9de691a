#include <fmt/core.h>

#include <cmath>
#include <ostream>

#include "tests/support/catch.hpp"

namespace lifehedge::test {

std::ostream& operator<<(std::ostream& stream, const Verdict& verdict) {
  return stream << verdict.terms;
}

double worst_of(std::initializer_list<double> errors) {
  double worst = 0;
  for (const double error : errors) {
    if (std::isnan(error) || std::abs(error) > worst) worst = std::abs(error);
  }
  return worst;
}

Verdict within(double actual, double expected, double tolerance) {
  // A standard error that has overflowed would otherwise excuse anything.
  return {std::isfinite(tolerance) && std::abs(actual - expected) <= tolerance,
          fmt::format("{} against {}, within {:.3g}", actual, expected, tolerance)};
}

Verdict close_to(double actual, double expected, double relative) {
  return within(actual, expected, relative * std::abs(expected));
}

Verdict agrees(const Statistic& actual, double expected, double relative_bias) {
  return within(actual.estimate, expected,
                4 * actual.std_error + relative_bias * std::abs(expected));
}

Verdict agrees(const Statistic& actual, const Statistic& expected, double relative_bias) {
  return agrees({actual.estimate, std::hypot(actual.std_error, expected.std_error)},
                expected.estimate, relative_bias);
}

Verdict contains(const std::string& text, const std::string& part) {
  return {text.find(part) != std::string::npos, fmt::format("'{}' in: {}", part, text)};
}

}  // namespace lifehedge::test
