#include <cmath>

#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study guarantee_put(const Overrides& more = {}) {
  return plain(Overrides{"market={rate: {annual: 0.03}, assets: {s: {process: black_scholes, spot: "
                         "100, volatility: 0.2}}}",
                         "products.p.0.pay='max(120 - s, 0)'",
                         "simulation={paths: 20000, steps_per_year: 1}"} +
               more);
}

double put_worth(double spot = 100, double annual = 0.03, double volatility = 0.2,
                 double force = 0.02) {
  return std::exp(-10 * force) *
         black_scholes_put(spot, 120, std::log1p(annual), volatility, 10).price;
}

const char* const shocks =
    "scenarios={delta: {market.assets.s.spot: 101}, rho: {market.rate.shift: 0.001}, vega: "
    "{market.assets.s.volatility: 0.21},"
    "both: {transitions.0.intensity: 0.03, market.assets.s.spot: 90}, same: {portfolio.0.id: "
    "other}}";

}  // namespace

TEST_CASE("scenarios give Black and Scholes's differences, far more precisely than the values") {
  const std::vector<double> expected{put_worth(101), put_worth(100, 0.031),
                                     put_worth(100, 0.03, 0.21), put_worth(90, 0.03, 0.2, 0.03),
                                     put_worth()};
  const Result simulated = value(guarantee_put({shocks}), on_cpu());
  const Result hedged =
      hedge(guarantee_put({shocks, "instruments.s={type: asset, asset: s}"}), on_cpu());
  const Result exact = value(guarantee_put({shocks}), by(Method::analytic));
  for (std::size_t n = 0; n < expected.size(); ++n) {
    INFO(simulated.scenarios.at(n).name);
    CHECK(agrees(simulated.scenarios[n].difference, expected[n] - put_worth()));
    CHECK(simulated.scenarios[n].difference.std_error < simulated.value.std_error / 5);
    CHECK(agrees(hedged.scenarios[n].value, expected[n]));
    CHECK(within(exact.scenarios[n].difference.estimate, expected[n] - put_worth(), 1e-7));
  }
  CHECK(simulated.scenarios.back().difference.std_error == 0);
}

TEST_CASE("a bad scenario is refused with its name before any path is run") {
  CHECK(contains(refusal([] { guarantee_put({"scenarios.up={market.assets.s.spt: 1}"}); }),
                 "did you mean 'spot'?\n(in scenario 'up')"));
  CHECK(contains(refusal([] { guarantee_put({"scenarios.up={simulation.seed: 2}"}); }),
                 "on the study's own paths"));
  CHECK(contains(refusal([] { guarantee_put({"scenarios.up=3"}); }), "a map of dotted keys"));
}

TEST_CASE("a group's value and error are those of its model points valued alone") {
  const std::string north =
      "{product: p, age: 50, term: 10, count: 2, region: north}, {product: p, age: 60, term: 5, "
      "count: 1, region: north}";
  const Result all =
      value(guarantee_put({"portfolio=[" + north +
                               ", {product: p, age: 50, term: 10, count: 7, region: '=south'}]",
                           "group_by=[region, term]"}),
            on_cpu());
  const Statistic alone = value(guarantee_put({"portfolio=[" + north + "]"}), on_cpu()).value;
  const NamedStatistic found = all.groups.at(0).values.at(1);
  CHECK(found.name == "north");
  CHECK(close_to(found.value.estimate, alone.estimate, 1e-6));
  CHECK(close_to(found.value.std_error, alone.std_error, 1e-6));
  CHECK(all.groups.at(1).values.at(0).name == "5");
  const Folder folder;
  write_results(all, folder.path());
  CHECK(contains(folder.read("groups.csv"), "\nregion,'=south,"));
  CHECK(contains(refusal([] { guarantee_put({"group_by=[agee]"}); }), "did you mean 'age'?"));
}

TEST_CASE(
    "a target error is met with little to spare, by any number of threads and across a restart") {
  for (const auto command : {&value, &hedge}) {
    const Study study = guarantee_put({"simulation.target_error=0.4%", "simulation.sobol=false",
                                       "simulation.importance_sampling=false"});
    const Result result = command(study, on_cpu(Precision::single, 1));
    CHECK(agrees(result.value, put_worth()));
    CHECK(result.value.std_error <= 0.004 * result.value.estimate);
    CHECK(result.value.std_error > 0.0038 * result.value.estimate);
    const Folder folder;
    Options options = on_cpu(Precision::single, 3);
    options.checkpoint = folder.path() / "saved";
    options.progress = [](std::string_view, double done) {
      if (done > 0.7) throw std::runtime_error("stopped");
    };
    CHECK_THROWS(command(study, options));
    options.progress = {};
    CHECK(fingerprint(command(study, options)) == fingerprint(result));
    CHECK(fingerprint(command(study, options)) == fingerprint(result));
  }
  CHECK(contains(refusal([] { value(guarantee_put({"simulation.target_error=1e-9"}), on_cpu()); }),
                 "this target needs about"));
}

TEST_CASE("antithetic paths are taken where they lower the error, and only there") {
  const Result mirrored = value(guarantee_put({"simulation.paths=40000"}), on_cpu());
  CHECK(mirrored.run.antithetic);
  CHECK(agrees(mirrored.value, put_worth()));
  CHECK(mirrored.value.std_error <
        0.8 * value(guarantee_put({"simulation.paths=40000", "simulation.antithetic=false"}),
                    on_cpu())
                  .value.std_error);
  CHECK_FALSE(value(guarantee_put({"simulation.paths=40000", "products.p.0.pay=abs(log(s / 110))"}),
                    on_cpu())
                  .run.antithetic);
  CHECK(contains(refusal([] {
                   guarantee_put({"simulation.paths=101", "simulation.antithetic=true"});
                 }),
                 "come in pairs"));
}

}  // namespace lifehedge::test
