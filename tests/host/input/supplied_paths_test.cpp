#include <fmt/core.h>

#include <cmath>
#include <random>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Paths with random interest rates and uneven steps, and what a guarantee pays on each.
struct Generated {
  std::vector<std::vector<std::string>> rows;  ///< By path.
  double guarantee = 0;

  Generated(int paths, double premium) {
    std::mt19937 random(3);  // NOLINT(cert-msc*): the test must repeat
    std::normal_distribution<double> normal;
    const std::vector<double> times{0, 0.25, 0.5, 1, 2, 4, 5};
    for (int path = 0; path < paths; ++path) {
      double discount = 1;
      double price = 50;
      double account = 100;
      std::vector<std::string>& own = rows.emplace_back();
      for (std::size_t n = 0; n < times.size(); ++n) {
        own.push_back(fmt::format("s{},{},{},{}\n", path, times[n], discount, price));
        if (times[n] == 4)
          guarantee += std::exp(-0.08) * discount * (std::max(110 - account, 0.0) + price) / paths;
        const double length = n + 1 < times.size() ? times[n + 1] - times[n] : 0;
        const double accrual = std::exp((0.03 + 0.02 * normal(random)) * length);
        const double growth = accrual * std::exp((premium - 0.02) * length +
                                                 0.2 * std::sqrt(length) * normal(random));
        discount /= accrual;
        price *= growth;
        account *= (0.6 * growth + 0.4 * accrual) * std::exp(-0.01 * length);
      }
    }
  }

  std::string text(bool by_time = false) const {
    std::string all = "path,time,discount,fund\n";
    for (std::size_t n = 0; n < rows.size() * rows[0].size(); ++n)
      all += by_time ? rows[n % rows.size()][n / rows.size()]
                     : rows[n / rows[0].size()][n % rows[0].size()];
    return all;
  }
};

Study on_paths(const Folder& folder, const std::string& text, const Overrides& more = {}) {
  folder.write("paths.csv", text);
  return plain(
      Overrides{"market={paths: {file: paths.csv}}", "simulation={seed: 1}", "portfolio.0.term=4",
                "products.p={accounts: {a: {initial: 100, funds: {fund: 0.6}, charge: 0.01}}, "
                "payments: [{at: maturity, pay: 'max(110 - a, 0) + fund'}]}"} +
          more,
      folder.path());
}

TEST_CASE(
    "the value on supplied paths is the mean of what each pays, in either order of the rows") {
  // The larger file is read in parts.
  for (const int paths : {150, 6'000}) {
    const Generated generated(paths, 0);
    const Folder folder;
    for (const bool by_time : {false, true}) {
      const Result result =
          value(on_paths(folder, generated.text(by_time)), on_cpu(Precision::double_));
      // The probability of surviving a step of two years is a polynomial that is good to this.
      CHECK(close_to(result.value.estimate, generated.guarantee, 1e-6));
      CHECK(result.run.paths == static_cast<std::uint64_t>(paths));
      CHECK(result.warnings.empty());
      REQUIRE(result.martingale_test.size() == 3);
      CHECK(agrees(result.martingale_test[2].ratio, 1));
      CHECK(result.projection.size() == 5);
    }
  }
}

TEST_CASE("headers are read in any letter case, and times that look like months are warned of") {
  const Folder folder;
  const std::string text = Generated(150, 0).text();
  CHECK(value(on_paths(folder, "PATH,Time,Discount,FUND" + text.substr(text.find('\n'))), on_cpu())
            .value.estimate == value(on_paths(folder, text), on_cpu()).value.estimate);
  std::string months = "path,time,discount,fund\n";
  for (int n = 0; n < 2 * 61; ++n)
    months += fmt::format("{},{},{},1\n", n / 61, n % 61, std::exp(-0.0025 * (n % 61)));
  CHECK(contains(all_warnings(value(on_paths(folder, months), on_cpu())), "if they count months"));
}

TEST_CASE("real-world paths fail the martingale test, with a warning") {
  const Folder folder;
  const Result result = value(on_paths(folder, Generated(1'000, 0.05).text()), on_cpu());
  CHECK(agrees(result.martingale_test[2].ratio, std::exp(0.2)));
  CHECK(contains(all_warnings(result), "'fund' fails the martingale test"));
}

TEST_CASE("ragged, short and impossible paths are refused by line") {
  const Folder folder;
  const auto refused = [&](int paths, std::size_t date, const std::string& row) {
    Generated generated(paths, 0);
    generated.rows[paths - 2][date] = row;
    return refusal([&] { on_paths(folder, generated.text()); });
  };
  CHECK(contains(refused(3, 2, ""), "paths.csv:11"));
  CHECK(contains(refused(3, 2, ""), "path 's1' has time 1 where another has 0.5"));
  CHECK(contains(refused(3, 6, ""), "paths.csv:14: path 's1' ends at time 4"));
  CHECK(contains(refused(3, 0, ""), "needs a row for today"));
  CHECK(contains(refused(3, 0, "s1,0,1,51\n"), "today's price is 51 here"));
  CHECK(contains(refused(3, 0, "s1,0,0.99,50\n"), "it is 1 at time 0"));
  CHECK(contains(refused(3, 3, "s1,1,0.9,-0.02\n"), "give levels, not returns"));
  CHECK(contains(refused(3, 3, "s1,1,0.9\n"), "paths.csv:12"));
  CHECK(contains(refused(9'000, 3, "s8998,1,0.9,none\n"),
                 fmt::format("paths.csv:{}", 1 + 8'998 * 7 + 4)));
}

TEST_CASE("what a fixed set of paths cannot support is refused") {
  const Folder folder;
  const std::string text = Generated(20, 0).text();
  const auto refused = [&](const std::string& change) {
    return refusal([&] { on_paths(folder, text, {change}); });
  };
  CHECK(contains(refused("portfolio.0.term=6"), "the supplied paths end at 5"));
  CHECK(contains(refused("simulation.paths=21"), "has only 20"));
  CHECK(contains(refused("simulation.target_error=1%"), "a fixed set"));
  CHECK(contains(refused("market.rate=0.03"), "'rate' must go"));
  CHECK(contains(
      refused("products.p.payments.0={on_transition: [alive, dead], pay: 1, timing: year_end}"),
      "no price for a sum"));
  CHECK(contains(refusal([&] { hedge(on_paths(folder, text), on_cpu()); }),
                 "needs at least 16 for each"));
  CHECK(contains(all_warnings(value(on_paths(folder, text), on_cpu())), "only 20 paths"));
}

}  // namespace
}  // namespace lifehedge::test
