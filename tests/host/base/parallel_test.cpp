#include "host/base/parallel.hpp"

#include <numeric>
#include <random>

#include "tests/support/studies.hpp"

namespace lifehedge::test {

TEST_CASE("loops on all cores give what plain loops do, on either side of a range's end") {
  std::mt19937 random(5);  // NOLINT(bugprone-random-generator-seed): the test must not vary
  for (const std::size_t count :
       {std::size_t{1}, host::indices_in_range, host::indices_in_range + 1, std::size_t{50'001}}) {
    std::vector<int> numbers(count);
    // The greatest is repeated in most ranges.
    for (int& number : numbers) number = static_cast<int>(random() % 5'000);
    const auto at = [&](std::size_t n) { return numbers[n]; };
    CHECK((host::vector_of(count, at) == numbers));
    CHECK(&numbers[host::index_of_greatest(count, at)] == &*std::ranges::max_element(numbers));
    std::vector<int> odd(count);
    std::iota(odd.begin(), odd.end(), 0);
    std::erase_if(odd, [&](int n) { return numbers[n] % 2 == 0; });
    CHECK((host::indices_where(count, [&](std::size_t n) { return numbers[n] % 2 != 0; }) == odd));
  }
  CHECK(host::indices_where(0, [](std::size_t) { return true; }).empty());
}

TEST_CASE("a loop on all cores throws the fault that a plain loop would") {
  const auto work = [](std::size_t n) {
    if (n % 20'000 == 19'999) throw InputError(std::to_string(n));
  };
  CHECK(refusal([&] { host::for_each_index(200'000, work); }) == "19999");
}

TEST_CASE("mapping a vector's pages keeps its contents") {
  std::vector<double> numbers(1'000'000, 3);
  host::resize_mapped(numbers, 3'000'000);
  CHECK(std::accumulate(numbers.begin(), numbers.end(), 0.0) == 3e6);
}

}  // namespace lifehedge::test
