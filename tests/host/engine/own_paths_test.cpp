// Books on their own paths, and books that are run in parts.

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <stdexcept>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Puts of one or two years, with strikes from 80 to 130, in two regions.
class BookOfPuts {
 public:
  explicit BookOfPuts(int count) : count_(count) {
    std::string text = "id,age,term,count,strike,region\n";
    for (int n = 0; n < count; ++n)
      text += fmt::format("p{},50,{},1,{},{}\n", n, term(n), strike(n), n % 3 == 0 ? "a" : "b");
    folder.write("book.csv", text);
  }

  Study study(const Overrides& more) const {
    return plain(
        Overrides{"portfolio={file: book.csv, product: p}",
                  "market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                  "instruments.fund={type: asset, asset: fund}",
                  "products.p.0.pay=max(strike - fund, 0)",
                  "simulation={own_paths: true, paths: 32, steps_per_year: 1}"} +
            more,
        folder.path());
  }

  static Option put(int n, double spot = 100, double volatility = 0.2) {
    const Option one = black_scholes_put(spot, strike(n), 0.03, volatility, term(n));
    return {one.price * std::exp(-0.02 * term(n)), one.delta * std::exp(-0.02 * term(n))};
  }

  double sum(const std::function<double(int)>& of_policy) const {
    double total = 0;
    for (int n = 0; n < count_; ++n) total += of_policy(n);
    return total;
  }

  Folder folder;

 private:
  static int term(int n) { return 1 + n % 2; }
  static double strike(int n) { return 80 + n * 37 % 101 / 2.0; }

  int count_;
};

double price_of_put(int n) {
  return BookOfPuts::put(n).price;
}

}  // namespace

TEST_CASE("on own paths the book, a group, a year and a policy are unbiased, with true errors") {
  const BookOfPuts book(300);
  const std::string antithetic = GENERATE("false", "true");
  const std::array exact{book.sum(price_of_put),
                         book.sum([](int n) { return n % 3 == 0 ? price_of_put(n) : 0; }),
                         book.sum([](int n) { return n % 2 == 0 ? price_of_put(n) : 0; })};
  constexpr int seeds = 24;
  std::array<double, 3> squares{};
  double errors = 0;
  double variances = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    const Result result =
        value(book.study({"group_by=[region]", fmt::format("simulation.seed={}", seed),
                          "simulation.antithetic=" + antithetic}),
              on_cpu());
    const std::array found{result.value, result.groups.at(0).values.at(0).value,
                           result.cash_flows.at(1).present_value};
    for (std::size_t n = 0; n < found.size(); ++n)
      squares[n] += std::pow((found[n].estimate - exact[n]) / found[n].std_error, 2) / seeds;
    for (int n = 0; n < 300; ++n) {
      errors += std::pow(result.model_points[n].value.estimate - price_of_put(n), 2);
      variances += std::pow(result.model_points[n].value.std_error, 2);
    }
  }
  // Chi-square with 24 degrees leaves this range once in 3,000.
  for (const double square : squares) CHECK((square > 0.28 && square < 2.4));
  CHECK(close_to(errors, variances, 0.08));
}

TEST_CASE("under a target a large book takes its own paths, and few of them") {
  const BookOfPuts book(1'200);
  const Overrides target{"simulation={target_error: 0.3%, steps_per_year: 1, kernel: policies}"};
  const Result result = value(book.study(target), on_cpu());
  CHECK(result.run.own_paths);
  CHECK(result.run.paths < 1'000);
  CHECK(result.value.std_error <= 0.003 * result.value.estimate);
  CHECK(agrees(result.value, book.sum(price_of_put)));
  CHECK(result.warnings.empty());
  CHECK(!value(book.study({"simulation.own_paths=auto"}), on_cpu()).run.own_paths);
  CHECK(!value(BookOfPuts(20).study(target + Overrides{"simulation.target_error=2%"}), on_cpu())
             .run.own_paths);
}

TEST_CASE("sensitivities on own paths are Black and Scholes's") {
  const BookOfPuts book(1'100);
  Options options = on_cpu();
  options.sensitivities = true;
  const Sensitivities found = value(book.study({"simulation.paths=64"}), options)
                                  .sensitivities.value_or(BookSensitivities())
                                  .book;
  const auto total = [&](double spot, double volatility) {
    return book.sum([&](int n) { return BookOfPuts::put(n, spot, volatility).price; });
  };
  CHECK(agrees(found.delta.at(0).value, book.sum([](int n) { return BookOfPuts::put(n).delta; })));
  CHECK(agrees(found.vega.at(0).value, (total(100, 0.2001) - total(100, 0.1999)) / 0.0002));
  const Statistic gamma = found.gamma.at(0).value;
  CHECK(agrees(gamma, (total(100.1, 0.2) - 2 * total(100, 0.2) + total(99.9, 0.2)) / 0.01));
  CHECK(gamma.std_error < 0.05 * gamma.estimate);
}

TEST_CASE("a scenario's loss is not raised by the noise in single policies") {
  const BookOfPuts book(600);
  // Puts in the money fall, and the others rise.
  const Result result = value(
      book.study(
          {"scenarios.s={market.assets.fund.volatility: 0.24, market.assets.fund.spot: 103}"}),
      on_cpu());
  const auto change = [](int n) { return BookOfPuts::put(n, 103, 0.24).price - price_of_put(n); };
  const double exact = book.sum([&](int n) { return std::max(change(n), 0.0); });
  CHECK(agrees(result.scenarios.at(0).difference, book.sum(change)));
  CHECK(agrees(result.scenario_losses.at(0).value, exact));
  CHECK(result.scenario_losses[0].value.std_error < 0.05 * exact);
}

TEST_CASE("a scenario that drops policies leaves the others on their own paths") {
  const BookOfPuts book(40);
  std::string text = book.folder.read("book.csv");
  const std::size_t first = text.find("p0,");
  book.folder.write("fewer.csv", text.erase(first, text.find("p1,") - first));
  const Result result = value(book.study({"scenarios.s={portfolio.file: fewer.csv}"}), on_cpu());
  CHECK(close_to(result.scenarios.at(0).difference.estimate, -result.model_points[0].value.estimate,
                 1e-9));
}

TEST_CASE("own paths give the same bits on any threads, and after a stop") {
  const BookOfPuts book(300);
  const Study study = book.study({"simulation.target_error=0.1%"});
  const std::string expected = fingerprint(value(study, on_cpu(Precision::single, 1)));
  Options options = on_cpu(Precision::single, 3);
  options.checkpoint = book.folder.path() / "saved";
  options.progress = [](std::string_view stage, double done) {
    if (stage == "value" && done > 0.7) throw std::domain_error("stopped");
  };
  CHECK_THROWS_AS(value(study, options), std::domain_error);
  options.progress = {};
  CHECK(fingerprint(value(study, options)) == expected);
}

TEST_CASE("a book that is run in parts on shared paths has the figures of the whole", "[slow]") {
  // Copies of one policy have that policy's figures, times their number.
  const auto copies = [](int count) {
    const Folder folder;
    std::string text = "age,term,count\n";
    for (int n = 0; n < count; ++n) text += "50,30,1\n";
    folder.write("book.csv", text);
    Options options = on_cpu(Precision::double_);
    options.sensitivities = true;
    return value(plain({"portfolio={file: book.csv, product: p}",
                        "market.assets.fund={process: black_scholes, spot: 1, volatility: 0.1}",
                        "transitions.0.intensity=1e-4 * age", "products.p.0.pay=fund^2",
                        "simulation={kernel: policies, paths: 140, steps_per_year: 100}"},
                       folder.path()),
                 options);
  };
  constexpr int count = 1'500;
  const Result one = copies(1);
  const Result all = copies(count);
  const auto figures = [](const Result& result) {
    const Sensitivities book = result.sensitivities.value_or(BookSensitivities()).book;
    return std::array{result.value, result.cash_flows.back().amount, book.delta.at(0).value,
                      book.key_rates.back().value};
  };
  for (std::size_t n = 0; n < 4; ++n) {
    CHECK(close_to(figures(all)[n].estimate, count * figures(one)[n].estimate, 1e-9));
    CHECK(close_to(figures(all)[n].std_error, count * figures(one)[n].std_error, 1e-7));
  }
  const auto gamma = [](const Result& result) {
    return result.sensitivities.value_or(BookSensitivities()).book.gamma.at(0).value.estimate;
  };
  CHECK(close_to(gamma(all), count * gamma(one), 1e-6));
  CHECK(close_to(all.model_points.back().value.std_error, one.value.std_error, 1e-7));
}

TEST_CASE("on own paths a fault names its policy, and what cannot have them says so") {
  const BookOfPuts book(40);
  const auto refused = [&](const Overrides& more) {
    return refusal([&] { value(book.study(more), on_cpu()); });
  };
  CHECK(
      contains(refused({"products.p.0.pay=log(fund - 60)"}), "is not a finite number for policy"));
  CHECK(contains(refused({"transitions.0.intensity=strike * age / 5"}), "the limit is 1000"));
  CHECK(contains(refused({"simulation.kernel=cohorts"}), "own paths need the policy kernel"));
  CHECK(
      contains(refused({"simulation.importance_sampling=true"}), "one market for the whole book"));
  CHECK(contains(
      all_warnings(value(book.study({"transitions.0.intensity=0.5 - age / 102"}), on_cpu())),
      "floored at zero"));
  const Result hedged = hedge(book.study({"simulation.paths=500"}), on_cpu());
  CHECK(!hedged.run.own_paths);
  CHECK(contains(all_warnings(hedged), "its paths were shared"));
}

TEST_CASE("a study may have 32 assets and 16 factors") {
  Overrides overrides{"portfolio.0.term=1", "simulation={paths: 4000, steps_per_year: 2}",
                      "correlations=[[s30, s31, 0.5]]"};
  for (int n = 0; n < 32; ++n)
    overrides.push_back(
        fmt::format("market.assets.s{}={{process: black_scholes, spot: 100, volatility: 0.2}}", n));
  for (int n = 0; n < 16; ++n)
    overrides.push_back(fmt::format(
        "factors.k{}={{process: cir, initial: 0.02, speed: 1, level: 0.02, volatility: 0.001}}",
        n));
  const Overrides exchange{"products.p.0.pay=max(s31 - s30, 0)", "transitions.0.intensity=k15",
                           "instruments.a={type: asset, asset: s30}",
                           "instruments.b={type: asset, asset: s31}"};
  // Margrabe's formula.
  const double exact = black_scholes_put(100, 100, 0, 0.2, 1).price * std::exp(-0.02);
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    const Result result = hedge(plain(overrides + exchange + Overrides{kernel}), on_cpu());
    CHECK(agrees(result.value, exact));
    CHECK(hedge_of(result).risk.sources.has_value());
  }
  overrides.emplace_back("market.assets.more={process: black_scholes, spot: 1, volatility: 0}");
  CHECK(contains(refusal([&] { plain(overrides); }), "32"));
}

}  // namespace lifehedge::test
