#include <fmt/core.h>
#include <cmath>

#include "host/model/study.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

Study local_put(const std::string& volatility, const Overrides& more = {},
                const std::filesystem::path& folder = {}) {
  return plain(Overrides{"market.assets.s={process: local_volatility, spot: 100, volatility: " +
                             volatility + "}",
                         "instruments.s={type: asset, asset: s}", "transitions.0.intensity=0",
                         "portfolio.0.term=3", "products.p.0.pay=max(100 - s, 0)"} +
                   more,
               folder);
}

host::Surface surface_from(const std::string& csv) {
  const Folder folder;
  folder.write("v.csv", csv);
  return contents_of(local_put("{file: v.csv}", {}, folder.path()))
      .assets[0]
      .local.value_or(host::LocalVolatility())
      .surface;
}

}  // namespace

TEST_CASE("a volatility that depends on time alone gives Black-Scholes at its root mean square") {
  const Study study = local_put("'if(t < 1.03, 0.1, 0.3)'", {"simulation.paths=20000"});
  const Option put =
      black_scholes_put(100, 100, 0.03, std::sqrt((0.01 * 1.03 + 0.09 * 1.97) / 3), 3);
  const Result exact = hedge(study, by(Method::analytic));
  CHECK(close_to(exact.value.estimate, put.price, 2e-5));
  CHECK(close_to(hedge_of(exact).holdings[0].units.estimate, put.delta, 2e-5));
  CHECK(agrees(hedge(study, on_cpu()).value, put.price));
}

TEST_CASE("a displaced diffusion has its shifted Black-Scholes price and delta, by both methods") {
  // At a rate of zero, s - 60 is lognormal.
  const Study study = local_put("'0.5 * max(1 - 60 / s, 0)'",
                                {"market.rate=0", "simulation={paths: 50000, steps_per_year: 24}"});
  const Option put = black_scholes_put(40, 40, 0, 0.5, 3);
  const Result exact = hedge(study, by(Method::analytic));
  CHECK(close_to(exact.value.estimate, put.price, 2e-5));
  CHECK(close_to(hedge_of(exact).holdings[0].units.estimate, put.delta, 2e-5));
  const Result result = hedge(study, on_cpu());
  CHECK(agrees(result.value, put.price));
  // A step's best holding differs from the delta at first order.
  CHECK(agrees(hedge_of(result).holdings[0].units, put.delta, 0.025));
}

TEST_CASE("where a price can fall to zero it stays a martingale, and the hedge stays sound") {
  const Overrides long_term{"portfolio.0.term=20", "market.rate=0",
                            "simulation={paths: 20000, steps_per_year: 6}"};
  CHECK(agrees(
      value(local_put("3 / sqrt(s)", long_term + Overrides{"products.p.0.pay=s"}), on_cpu()).value,
      100));
  const Study study = local_put("3 / sqrt(s)", long_term);
  const Result result = hedge(study, on_cpu());
  CHECK(agrees(result.value, value(study, by(Method::analytic)).value, 1e-3));
  CHECK(hedge_of(result).risk.variance_removed.estimate > 0.98);
}

TEST_CASE("a surface is the same as rows of points, or as a matrix either way round") {
  const host::Surface surface = surface_from("time,50,150\n0,0.4,0.2\n2,0.3,0.1\n");
  CHECK(close_to(surface.at(0.5, 75), 0.325, 1e-15));
  CHECK(surface.at(9, 1) == 0.3);
  for (const char* csv :
       {"Strike;2;0\n150;10%;20%\n50;30%;40%\n", "t;50,0;150,0\n0;0,4;0,2\n2;0,3;0,1\n",
        "vol,price,time\n0.1,150,2\n0.4,50,0\n0.2,150,0\n0.3,50,2\n"}) {
    INFO(csv);
    const host::Surface other = surface_from(csv);
    CHECK(other.times == surface.times);
    CHECK(other.prices == surface.prices);
    CHECK(other.volatilities == surface.volatilities);
  }
  const Study study = config("from-files/guarantee", {"simulation.paths=20000"});
  CHECK(agrees(hedge(study, on_cpu()).value, value(study, by(Method::analytic)).value));
}

TEST_CASE("a bad surface or local volatility is refused with its place") {
  const auto fault = [](const std::string& csv) { return refusal([&] { surface_from(csv); }); };
  CHECK(contains(fault("time,50,150\n0,40,20\n"),
                 "v.csv:2: column '50': a volatility must be from 0 to 10"));
  CHECK(contains(fault("x,50,150\n0,0.4,0.2\n"), "v.csv:1: a surface needs the columns"));
  CHECK(contains(fault("time,50,150\n0,0.4,0.2\n0,0.4,0.2\n"), "v.csv:3"));
  CHECK(contains(fault("time,price,vol\n0,50,0.4\n1,60,0.2\n"),
                 "no volatility for time 0 and price 60"));
  CHECK(contains(refusal([] { local_put("0.2 - 0.5 * log(s / 100)"); }),
                 "bound it with max and min"));
  CHECK(contains(refusal([] { local_put("20"); }), "write 20% as 0.2"));
  CHECK(contains(refusal([] { local_put("age / 100"); }), "only on t and on its own asset"));
}

}  // namespace lifehedge::test
