// Accounts, variables and events, against published fees, closed forms and identities.

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "host/diagnostics/annuity_workload.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// One life with an account of 100 in a fund, which is paid at maturity.
Study with_account(const Overrides& more) {
  return plain(
      Overrides{"market.assets={fund: {process: black_scholes, spot: 100, volatility: 0.2}}",
                "instruments={fund: {type: asset, asset: fund}}",
                "products.p={accounts: {account: {initial: 100, funds: {fund: 1}}}, "
                "payments: [{at: maturity, pay: account}]}"} +
      more);
}

/// Black and Scholes's put on 100, at a rate of 0.03 and a volatility of 0.2.
double put_on_account(double strike, double time, double charge) {
  const double spread = 0.2 * std::sqrt(time);
  const double discounted = strike * std::exp(-0.03 * time);
  const double spot = 100 * std::exp(-charge * time);
  const double d = std::log(discounted / spot) / spread + spread / 2;
  return (discounted * std::erfc(-d / std::numbers::sqrt2) -
          spot * std::erfc((spread - d) / std::numbers::sqrt2)) /
         2;
}

/// Policies that each have their own anniversaries, so many that none of them joins the grid.
std::string scattered_policies(int count, double term) {
  std::string book = "portfolio=[";
  for (int n = 0; n < count; ++n)
    book += fmt::format("{{id: p{}, product: p, age: {}, duration: {}, term: {}, count: 1}},", n,
                        50 + 0.03 * n, 0.00137 * n, term + 0.00113 * n);
  return book + "]";
}

TEST_CASE("at the published fair fees, a withdrawal guarantee is worth its premium", "[slow]") {
  // Luo and Shevchenko: quarterly withdrawals until the premium is repaid, with fees in basis
  // points.
  for (const auto& [yearly, fee] :
       {std::pair{0.04, 17.69}, {0.05, 28.33}, {0.08, 66.99}, {0.1, 95.81}}) {
    const Result result =
        hedge(with_account({"market.rate=0.05", "transitions.0.intensity=0",
                            fmt::format("portfolio.0.term={}", 1 / yearly),
                            fmt::format("products.p.accounts.account.charge={}", fee / 1e4),
                            fmt::format("products.p.events=[{{frequency: 4, do: [pay: {0}, "
                                        "account: 'max(account - {0}, 0)']}}]",
                                        25 * yearly),
                            "simulation={paths: 50000, steps_per_year: 4}"}),
              on_cpu());
    INFO(yearly);
    // A tenth of a basis point, the precision of their Monte Carlo check, moves the value by 0.01.
    CHECK(agrees(result.value, 100, 1e-4));
    CHECK(result.value.std_error < 0.02);
  }
}

TEST_CASE("annuities with ratchets and dynamic lapse have the value of a backward induction",
          "[slow]") {
  const host::KnownStudy known = host::annuity_workload().known;
  const Result result = value(Study::parse(known.yaml, {"simulation.paths=8192"}), on_cpu());
  const auto [exact, bias] = known.answers.at("value");
  CHECK(agrees(result.value, exact, bias));
  CHECK(result.value.std_error < 3e-3 * exact);
}

TEST_CASE("an account that pays out all it takes in is worth what it holds, in any market") {
  const Overrides product{
      "transitions.0.intensity=0.3 * min(100 / account, 2)", scattered_policies(3, 2.3),
      "simulation={paths: 20000, steps_per_year: 3}",
      "products.p={accounts: {account: {initial: 100, funds: {fund: 0.7}, charge: 0.02}}, events: "
      "[{frequency: 2, do: [drawn: 0.1 * account, pay: drawn, account: account - drawn]}], "
      "payments: "
      "[{at: maturity, pay: account}, {on_transition: [alive, dead], pay: account}, {while_in: "
      "alive, "
      "pay: 0.02 * account}]}"};
  const std::vector<Overrides> markets{
      {},
      {"market.assets.fund.dividend=0.04", "market.assets.fund.drift=0.09"},
      {"market.assets.fund={process: merton, spot: 100, volatility: 0.1, jumps: {rate: 1, mean: "
       "-0.1, volatility: 0.1}}"},
      {"market.assets.fund={process: merton, spot: 100, volatility: 0.1, drift: 0.1, jumps: {rate: "
       "1, mean: 0.1, volatility: 0.2}}"},
      {"market.assets.fund={process: local_volatility, spot: 100, volatility: 2 / sqrt(fund)}"},
      {"market.short_rate={process: hull_white, speed: 0.1, volatility: 0.03}",
       "correlations=[[fund, short_rate, 0.5]]"},
      {"factors={f: {process: cir, initial: 1, speed: 0.3, level: 1, volatility: 0.4}}",
       "transitions.0.intensity=0.2 * f"}};
  for (const Overrides& market : markets) {
    INFO((market.empty() ? "" : market[0]));
    // The trapezoid rule within steps of a third of a year is good to about this.
    CHECK(agrees(value(with_account(product + market), on_cpu()).value, 300, 5e-4));
  }
}

TEST_CASE("a guarantee that falls due within a step has the value of Black and Scholes's put") {
  constexpr int count = 600;
  const Study study =
      with_account({"products.p.accounts.account.charge=0.01", "transitions.0.intensity=0",
                    "products.p.payments.0.pay=max(105 - account, 0)", scattered_policies(count, 2),
                    "simulation={paths: 8192, sobol: true}"});
  const Result result = value(study, on_cpu());
  CHECK(result.run.steps == 33);
  for (const int n : {30, 255, 599}) {
    // Interpolating between monthly dates errs by under 1e-4 at two years.
    CHECK(agrees(result.model_points[n].value, put_on_account(105, 2 + 0.00113 * n, 0.01), 1e-4));
  }
}

TEST_CASE(
    "events run in the order written, before that date's payments, and today's in advance count") {
  const Study study = plain({"market.rate=0", "transitions.0.intensity=0", "portfolio.0.term=2",
                             "products.p={variables: {x: 1}, events: [{frequency: 1, timing: "
                             "advance, do: [x: x + 1, pay: 1000 * x]}, "
                             "{frequency: 1, do: [twice: 2 * x, x: twice]}], payments: [{at: 1, "
                             "pay: 100 * x}, {at: maturity, pay: x}]}"});
  const Result result = value(study, on_cpu());
  // Today x becomes 2. After a year it becomes 3 and then 6, and after two years 12.
  CHECK(result.cash_flows[0].amount.estimate == 2000);
  CHECK(result.cash_flows[1].amount.estimate == 3600);
  CHECK(result.cash_flows[2].amount.estimate == 12);
  CHECK(result.run.paths == 0);
}

TEST_CASE("an account in cash earns the curve's rates, from the day that its policy is sold") {
  const Study study = plain({"portfolio.0.duration=-1.3",
                             "products.p={accounts: {a: {initial: 50, charge: 0.01}}, "
                             "payments: [{at: maturity, pay: a}]}"});
  CHECK(close_to(exact_value(study), 50 * std::exp(-0.03 * 1.3 - (0.01 + 0.02) * 8.7), 1e-7));
}

TEST_CASE("a put on an account is hedged by its delta, and leaves the risk that cohorts leave") {
  const Overrides common{"portfolio.0.term=3", "portfolio.0.count=1000",
                         "simulation={paths: 30000, steps_per_year: 6}"};
  const Result by_policy =
      hedge(with_account(common + Overrides{"products.p.payments.0.pay=max(100 - account, 0)"}),
            on_cpu());
  const Result by_cohort = hedge(
      with_account(common + Overrides{"products.p=[{at: maturity, pay: 'max(100 - fund, 0)'}]"}),
      on_cpu());
  CHECK(by_policy.run.kernel == "policies");
  CHECK(by_cohort.run.kernel == "cohorts");
  CHECK(agrees(by_policy.value, 1000 * std::exp(-0.06) * put_on_account(100, 3, 0)));
  const Hedge& found = hedge_of(by_policy);
  const Hedge& expected = hedge_of(by_cohort);
  // Splines and the cohorts' proxy reserves are different bases, each good to about this.
  CHECK(agrees(found.holdings[0].units, expected.holdings[0].units, 0.01));
  CHECK(agrees(found.risk.systematic, expected.risk.systematic, 0.03));
  CHECK(agrees(found.risk.unsystematic, expected.risk.unsystematic));
  CHECK(agrees(found.risk.unhedged, expected.risk.unhedged));
  CHECK(agrees(found.error.mean, 0));
}

TEST_CASE("policy by policy, a longevity bond hedges a factor that the book only follows",
          "[slow]") {
  const Overrides longer{"portfolio.0.term=15", "simulation.paths=10000"};
  const Result by_policy =
      hedge(small_flagship(longer + Overrides{"simulation.kernel=policies"}), on_cpu());
  const Result by_cohort = hedge(small_flagship(longer), on_cpu());
  // The policies' basis is the more general, and costs a few percent.
  CHECK(agrees(hedge_of(by_policy).holdings[1].units, hedge_of(by_cohort).holdings[1].units, 0.05));
  CHECK(agrees(hedge_of(by_policy).risk.residual, hedge_of(by_cohort).risk.residual, 0.1));
}

TEST_CASE("single lives in pools have the variance that independent lives must have", "[slow]") {
  constexpr int count = 100;
  const Result result =
      hedge(plain({scattered_policies(count, 3), "market.rate=0", "simulation.kernel=policies",
                   "transitions.1={from: alive, to: gone, intensity: 0.1}",
                   "products.p=[{on_transition: [alive, dead], pay: 1}]"}),
            on_cpu());
  double variance = 0;
  for (int n = 0; n < count; ++n) {
    const double probability = -std::expm1(-0.12 * (3 + 0.00113 * n)) / 6;
    variance += probability * (1 - probability);
  }
  CHECK(agrees(hedge_of(result).risk.residual, variance));
  // Hattendorff's theorem: a transition's part is the integral of its squared sum at risk.
  for (const int t : {0, 1}) {
    double part = 0;
    for (int n = 0; n < count; ++n) {
      const double term = 3 + 0.00113 * n;
      const auto rate = [&](double time) {
        const double reserve = -std::expm1(-0.12 * (term - time)) / 6;
        return std::exp(-0.12 * time) *
               (t == 0 ? 0.02 * std::pow(1 - reserve, 2) : 0.1 * reserve * reserve);
      };
      part += integral(rate, 0, term);
    }
    CHECK(agrees(hedge_of(result).risk.transitions.at(t).variance, part));
  }
  CHECK(agrees(hedge_of(result).error.mean, 0));
}

TEST_CASE("sampled lives that recover have the variance that the cohorts find") {
  const Overrides chain{
      "transitions=[{from: well, to: ill, intensity: 0.2}, {from: ill, to: well, intensity: 1.5}, "
      "{from: ill, to: dead, intensity: 0.3}]",
      "products.p=[{while_in: ill, pay: 1}, {on_transition: [ill, dead], pay: 2}]",
      "portfolio.0.term=3", "portfolio.0.count=12.5", "simulation.paths=20000"};
  const Result by_policy = hedge(plain(chain + Overrides{"simulation.kernel=policies"}), on_cpu());
  const Result by_cohort = hedge(plain(chain), on_cpu());
  // The two place a move within its step differently, which is of the order of the step.
  CHECK(agrees(hedge_of(by_policy).risk.residual, hedge_of(by_cohort).risk.residual, 0.02));
  CHECK(agrees(hedge_of(by_policy).error.mean, 0));
}

TEST_CASE("groups, scenarios, bands and checkpoints work policy by policy") {
  const Study study = config(
      "savings-plan",
      {"simulation.paths=1024", "group_by=[id]", "portfolio.0.term=3",
       "scenarios={same: {market.rate: 0.025}, calm: {market.assets.fund.volatility: 0.1}}"});
  const Folder folder;
  Options options = on_cpu();
  options.over_time = true;
  options.saved_paths = 2;
  const Result result = hedge(study, options);
  CHECK(close_to(
      result.groups[0].values[0].value.estimate + result.groups[0].values[1].value.estimate,
      result.value.estimate, 1e-12));
  CHECK(result.scenarios[0].difference.estimate == 0);
  CHECK(result.scenarios[1].difference.estimate < -5 * result.scenarios[1].difference.std_error);
  const Hedge& found = hedge_of(result);
  // The bands are on the replay's own first paths, which here are all of them.
  CHECK(close_to(found.remaining_risk[0].variance.estimate, found.risk.residual.estimate, 1e-3));
  CHECK(!found.paths.cells.empty());
  options.checkpoint = folder.path() / "saved";
  hedge(study, options);
  options.threads = 1;
  CHECK(fingerprint(hedge(study, options)) == fingerprint(result));
}

TEST_CASE("faults in accounts and events are refused with their places") {
  const std::vector<std::pair<Overrides, std::string>> faults{
      {{"products.p.payments.0.pay=acount"},
       "products.p.payments.0.pay: unknown name 'acount' in 'acount'; did you mean 'account'"},
      {{"products.p.accounts.account.funds={fnud: 1}"},
       "unknown asset 'fnud'; did you mean 'fund'"},
      {{"products.p.accounts.account.funds.fund=1 / w", "portfolio.0.w=0"},
       "'1 / w' is inf for this model point, but must be a finite weight"},
      {{"products.p.accounts.account.funds.fund=60"}, "write 60% as 0.6"},
      {{"products.p.accounts.account.charge=1.5"}, "write 1.5% as 0.015"},
      {{"products.p.accounts.account.initial=t"}, "fixed for each model point"},
      {{"products.p.payments.0.account=0"}, "'account' can be assigned only in an event"},
      {{"products.p.variables={account: 1}"}, "'account' is an account already"},
      {{"products.p.variables={fund: 1}"}, "the name 'fund' is taken"},
      {{"products.p.events=[{frequency: 1, do: [acount: 0]}]"},
       "nothing later in this event reads it; did you mean 'account'"},
      {{"products.p.events=[{frequency: 1, do: [x: 1, pay: x]}]", "products.p.payments.0.pay=x"},
       "unknown name 'x'"},
      {{"products.p.events=[{frequency: 1, do: [{pay: 1, account: 0}]}]"},
       "give each its own dash"},
      {{"products.q=[{at: 1, pay: 1}]", "transitions.0.intensity=account / 1e4"},
       "which this product does not have"},
      {{"products.p.events=[{frequency: 1, do: [account: 0]}]",
        "products.p.payments.0={while_in: dead, pay: account}"},
       "would depend on when each life left"},
      {{"products.p.events=[{frequency: 1, do: [account: 0]}]",
        "transitions.1={from: dead, to: alive, intensity: 1}"},
       "have missed events"},
      {{"simulation.kernel=cohorts"}, "cohorts cannot run this study"},
      {{"strategies={plain: closed_form}"}, "strategies.plain: this book runs policy by policy"}};
  for (const auto& [overrides, message] : faults) {
    const Overrides& changes = overrides;
    CHECK(contains(refusal([&] { hedge(with_account(changes), on_cpu()); }), message));
  }
  CHECK(contains(refusal([] { value(with_account({}), by(Method::analytic)); }),
                 "there is no closed form"));
}

TEST_CASE("a value that is not finite names its policy and its expression") {
  const Overrides faulty{
      "portfolio=[{id: good, product: p, age: 50, term: 2, count: 1, k: 0}, "
      "{id: bad, product: p, age: 50, term: 2, count: 1, k: 70}]",
      "products.p.variables={x: 0}", "products.p.payments.0.pay=x",
      "products.p.events=[{frequency: 1, do: [x: 'max(log(account - k), 0)']}]"};
  const std::string message = "'max(log(account - k), 0)' is not a finite number for policy 'bad'";
  for (const char* compile : {"simulation.compile=true", "simulation.compile=false"}) {
    const Study study = with_account(faulty + Overrides{compile});
    CHECK(contains(refusal([&] { value(study, on_cpu()); }), message));
    CHECK(contains(refusal([&] { hedge(study, on_cpu()); }), message));
  }
  CHECK(contains(
      refusal([&] {
        value(with_account(faulty + Overrides{"products.p.accounts.account={initial: 60}"}),
              on_cpu());
      }),
      message));
}

TEST_CASE("the policy kernel warns where its steps are too long, or an intensity is floored") {
  const auto warnings = [](const Overrides& overrides) {
    return all_warnings(
        value(with_account(Overrides{"simulation.paths=200"} + overrides), on_cpu()));
  };
  CHECK(warnings({}).empty());
  CHECK(contains(warnings({"transitions.0.intensity=account / 1000 - 0.08"}),
                 "was negative on some paths"));
  CHECK(contains(warnings({"transitions.0.intensity=abs(account) / 4"}),
                 "exceeds one transition in a step"));
  CHECK(contains(warnings({"products.p.events=[{frequency: 365, do: [pay: account]}]",
                           "simulation.steps_per_year=4", "portfolio.0.term=2"}),
                 "only the first 40 are simulated exactly"));
}

}  // namespace
}  // namespace lifehedge::test
