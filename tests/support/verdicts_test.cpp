#include <cmath>

#include "tests/support/catch.hpp"

namespace lifehedge::test {

TEST_CASE("the tests' comparisons fail on what is not a finite number") {
  const double nan = std::nan("");
  CHECK(worst_of({1, -3, 2}) == 3);
  CHECK(std::isnan(worst_of({nan, 1, 2})));
  CHECK(std::isnan(worst_of({1, nan, 2})));
  CHECK_FALSE(within(nan, 0, 1));
  CHECK_FALSE(close_to(1, HUGE_VAL, 0.1));
  CHECK_FALSE(agrees({5, HUGE_VAL}, 1));
  CHECK_FALSE(agrees({1, nan}, 1));
}

}  // namespace lifehedge::test
