// One suite for every back end. LIFEHEDGE_TEST_BACKEND says which: "cpu" for each instruction set,
// "cuda" for the general kernels on the GPUs that the program is linked to, real or interpreted, or
// "compiled-cuda" for the kernels that NVRTC makes for each plan. Each is compared with the
// portable CPU target in double, on the same paths.

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <cstdlib>

#include "host/analytic/risk.hpp"
#include "host/engine/engine.hpp"
#include "host/engine/prepare.hpp"
#include "host/plan/policy_plan.hpp"
#include "host/plan/trace.hpp"
#include "host/run/book_in_parts.hpp"
#include "host/run/kernel_cache.hpp"
#include "host/run/strata.hpp"
#include "host/solve/regression.hpp"
#include "kernels/cpu/backend.hpp"
#include "kernels/cuda/backend.hpp"
#include "tests/support/forwarding_backend.hpp"
#include "tests/support/market_paths.hpp"
#include "tests/support/random_product.hpp"

namespace lifehedge::test {
namespace {

using kernels::Pass;
using Backends = std::vector<std::unique_ptr<kernels::Backend>>;

/// Sums differ by their order and by fused multiply-adds.
constexpr double sums_in_double = 1e-10;
/// Solving the regressions magnifies that by their condition number, which is capped at 1e6.
constexpr double results_in_double = 1e-8;

/// A back end that takes every job to be long enough to compile for.
class Compiling final : public ForwardingBackend {
 public:
  using ForwardingBackend::ForwardingBackend;

  void run(const kernels::Plan& plan, const kernels::Job& job,
           const kernels::BatchSink& sink) override {
    kernels::Plan long_run = plan;
    long_run.work = HUGE_VAL;
    inner().run(long_run, job, sink);
  }
};

Backends subjects(bool in_double) {
  Backends backends;
  const char* kind = std::getenv("LIFEHEDGE_TEST_BACKEND");
  if (kind == nullptr || std::string(kind) == "cpu") {
    for (const kernels::Target& target : kernels::usable_targets())
      backends.push_back(make_cpu_backend(target, in_double, 2));
    return backends;
  }
  const kernels::GpuSurvey survey = kernels::survey_gpus();
  if (survey.usable().empty()) {
    WARN("SKIPPED, for want of a GPU: " << survey.problem);
  } else if (std::string(kind) == "cuda") {
    backends.push_back(make_cuda_backend(survey.usable(), in_double));
  } else if (kernels::find_nvrtc().name.empty()) {
    WARN("SKIPPED, for want of NVRTC");
  } else {
    backends.push_back(std::make_unique<Compiling>(make_cuda_backend(
        survey.usable(), in_double, host::kernel_cache_in(host::kernel_cache_folder()))));
  }
  return backends;
}

std::unique_ptr<kernels::Backend> reference() {
  return make_cpu_backend(kernels::portable_target(), true, 1);
}

std::vector<double> totals_of(kernels::Backend& backend, const host::Plan& plan,
                              const kernels::Job& job) {
  std::vector<double> sum(totals_size(plan.flat, job.settings.pass));
  std::uint64_t done = job.first_path;
  bool in_order = true;
  backend.run(plan.flat, job, [&](std::uint64_t end, std::span<const double> totals) {
    in_order &= end > done;
    done = end;
    for (std::size_t n = 0; n < sum.size(); ++n) sum[n] += totals[n];
  });
  CHECK(in_order);
  CHECK(done == job.end_path);
  return sum;
}

/// A sum can cancel, so its error is measured against the largest of its near neighbours, and
/// against `least_size`.
Verdict same_totals(const std::vector<double>& found, const std::vector<double>& expected,
                    double tolerance = sums_in_double, double least_size = 0) {
  for (std::size_t n = 0; n < expected.size(); ++n) {
    if (found[n] == expected[n]) continue;
    double size = least_size;
    for (std::size_t m = n < 2 ? 0 : n - 2; m < std::min(n + 3, expected.size()); ++m)
      size = std::max(size, std::abs(expected[m]));
    if (Verdict verdict = within(found[n], expected[n], tolerance * size); !verdict) {
      return {false, fmt::format("total {}: {}", n, verdict.terms)};
    }
  }
  return {true, "all totals"};
}

/// The sums of every pass, over paths that fill neither a block nor a batch.
void check_sums(const Study& study, std::uint64_t first_path, std::uint64_t paths, int batch_paths,
                std::uint64_t pass_paths = 0) {
  const host::Plan valuation = make_plan(contents_of(study), host::Task::value);
  const host::Plan plan = prepare_hedge(contents_of(study), on_cpu(Precision::double_)).plan;
  const kernels::Job fit{{Pass::fit, 0xFEDCBA9876543210, 1, 0, 1},
                         {},
                         first_path,
                         first_path + paths,
                         batch_paths,
                         {},
                         pass_paths};
  const std::vector<double> sums = totals_of(*reference(), plan, fit);
  // A network's output can cancel too. Its rounding, up to 1e-13 on each path, is then a share of
  // the policy's size, which is the unit of these sums.
  const double fit_size = plan.kernel.by_policy ? 1e-3 * static_cast<double>(paths) : 0;
  host::Strategy strategy = solve_backwards(plan, sums);
  for (const host::HedgeUniverse& universe : plan.traded) {
    kernels::Job slower = fit;
    slower.settings.trades = universe.trades;
    const std::vector<double> own = totals_of(*reference(), plan, slower);
    add_traded(plan, universe, own, strategy);
    for (const auto& backend : subjects(true))
      CHECK(same_totals(totals_of(*backend, plan, slower), own, sums_in_double, fit_size));
  }
  kernels::Job replay = fit;
  replay.settings = {Pass::replay, 5, 0, 0.9 * strategy.readings[host::Readout::reserve],
                     plan.gross_value};
  replay.strategy = strategy.coefficients;
  kernels::Job pricing = replay;
  pricing.settings.pass = Pass::pricing;
  kernels::Job sources = replay;
  sources.settings.pass = Pass::sources;
  const host::Plan trials = plan.kernel.by_policy ? prepare_sources(plan, on_cpu()) : plan;
  kernels::Job valuing = fit;
  valuing.settings.pass = Pass::value;
  if (paths % 2 == 0) valuing.settings.sampling = kernels::Sampling::antithetic;
  for (const auto& backend : subjects(true)) {
    INFO(backend->device() << ", " << paths << " paths");
    CHECK(same_totals(totals_of(*backend, plan, fit), sums, sums_in_double, fit_size));
    CHECK(same_totals(totals_of(*backend, plan, replay), totals_of(*reference(), plan, replay)));
    // Its totals are products of small differences, and so magnify rounding.
    if (plan.flat.shape.sources > 0 && plan.flat.liability.partitions.size() <= 1)
      CHECK(same_totals(totals_of(*backend, trials, sources),
                        totals_of(*reference(), trials, sources), results_in_double));
    if (plan.flat.market.has_premium)
      CHECK(
          same_totals(totals_of(*backend, plan, pricing), totals_of(*reference(), plan, pricing)));
    CHECK(same_totals(totals_of(*backend, valuation, valuing),
                      totals_of(*reference(), valuation, valuing)));
  }
}

void check_results(const Study& study, Precision precision) {
  const Result expected =
      host::hedge(contents_of(study), host::RunContext(*reference(), on_cpu(Precision::double_)));
  const std::vector<NamedStatistic> wanted = statistics_of(expected);
  for (const auto& backend : subjects(precision == Precision::double_)) {
    const Result result =
        host::hedge(contents_of(study), host::RunContext(*backend, on_cpu(precision)));
    const std::vector<NamedStatistic> found = statistics_of(result);
    for (std::size_t n = 0; n < wanted.size(); ++n) {
      INFO(backend->device() << ", " << wanted[n].name);
      const auto [estimate, error] = wanted[n].value;
      // In single precision, a rounding now and then changes a death or a histogram's bucket.
      const double tolerance = precision == Precision::double_
                                   ? results_in_double * (std::abs(estimate) + error)
                                   : 1e-5 * std::abs(estimate) + 0.2 * error;
      CHECK(within(found[n].value.estimate, estimate, tolerance));
      CHECK(within(found[n].value.std_error, error, tolerance));
    }
    CHECK(result.warnings == expected.warnings);
  }
}

Study short_flagship(const Overrides& more = {}) {
  return small_flagship(Overrides{"portfolio.0.term=1", "simulation.paths=300"} + more);
}

/// Every kind of path code: a chain with recovery, a Gaussian factor whose intensity is floored, a
/// square-root one near zero, a local volatility, programs, an index, a basket, splines and a
/// matured bond.
Study everything() {
  return short_flagship(
      {"market.assets.other={process: local_volatility, spot: 50, volatility: 20 / other, "
       "dividend: 0.02}",
       "instruments.other={type: asset, asset: other}", "instruments.bond.maturity=0.6",
       "factors.population.volatility=2.5",
       "factors.shock={process: ou, initial: 0.01, speed: 1, level: 0, volatility: 0.1}",
       "transitions=[{from: alive, to: dead, intensity: standard * insured}, {from: alive, to: "
       "ill, intensity: shock},"
       "{from: ill, to: alive, intensity: 6}, {from: alive, to: gone, intensity: 'min(100 / fund, "
       "2)^1.5 / 9'}]",
       "products.endowment=[{at: maturity, pay: 'max(fund + other, 150)'}, {while_in: ill, pay: "
       "'max(survivors, 0.997)'},"
       "{on_transition: [alive, dead], pay: 'if(fund > 90, log(fund), sqrt(other))', timing: "
       "year_end}]",
       "portfolio.1={id: few, product: endowment, age: 80.5, term: 0.7, count: 3, state: ill}",
       "portfolio.0.term=0.9"});
}

Study large_book(const Overrides& more) {
  std::string book = "portfolio=[";
  for (int n = 0; n < 260; ++n) {
    book += fmt::format(
        "{{id: p{}, product: endowment, age: {}, term: {}, count: {}, guarantee: {}}},", n,
        80 + n % 2, n % 3 == 0 ? 0.25 : 0.5, 1 + n % 40, 90 + std::min(n, 140) / 4.0);
  }
  return short_flagship(Overrides{book + "]"} + more);
}

}  // namespace

TEST_CASE("sums agree for path counts that fill no block, one block, and several") {
  for (const int paths : {77, 128, 389}) check_sums(short_flagship(), 0, paths, 0);
}

TEST_CASE("sums agree over many batches, and for paths numbered past 32 bits") {
  check_sums(short_flagship({"portfolio.0.term=0.5"}), (std::uint64_t{1} << 32U) - 700, 1501, 150);
}

TEST_CASE("sums agree for every kind of path code") {
  check_sums(everything(), 0, 150, 0);
}

TEST_CASE("sums agree for jumps under a signed measure, and for hidden regimes") {
  check_sums(
      short_flagship({"market.assets.fund={process: merton, spot: 100, drift: 0.2, volatility: "
                      "0.1, jumps: {rate: 3, mean: 0, volatility: 0.15}}",
                      "factors.insured={process: regime, observed: false, values: [0.5, 1, 2], "
                      "prior: [0.2, 0.5, 0.3], rates: [[0, 1, 0], [1, 0, 1], [0, 2, 0]]}",
                      "portfolio.1={id: few, product: endowment, age: 80, term: 0.5, count: 30, "
                      "guarantee: 90}"}),
      0, 150, 0);
}

TEST_CASE("sums agree for a hidden diffusion that past deaths have left uncertain") {
  check_sums(short_flagship({"factors.insured.observed=false",
                             "experience={lives: 500, age: 70, deaths: [4, 9]}",
                             "products.endowment.0.pay=1"}),
             0, 150, 0);
}

TEST_CASE("sums agree for a polynomial model at its boundary") {
  check_sums(
      config(
          "benchmark",
          {"factors.economy={process: jacobi, initial: 0.9, speed: 1, level: 0.5, volatility: 1.5}",
           "portfolio.0.term=1", "products.pension.1={on_transition: [alive, dead], pay: 900}",
           "simulation.steps_per_year=4"}),
      0, 150, 0);
}

TEST_CASE("sums agree for correlations under a drift, and for cover on the book's own lives") {
  check_sums(config("securitization",
                    {"portfolio.0.term=1", "portfolio.1.term=1", "instruments.cover.maturity=0.75",
                     "market.assets.fund.drift=0.08", "factors.insured.level=1",
                     "correlations=[[fund, population, -0.5]]", "simulation.steps_per_year=4"}),
             0, 150, 0);
}

TEST_CASE("sums agree for a book of several partitions") {
  check_sums(large_book({"products.endowment.0.pay='sqrt(fund * (fund + guarantee))'"}), 0, 130, 0);
}

TEST_CASE("sums agree for guarantee groups of single and of many lives, in groups") {
  check_sums(
      large_book(
          {"products.endowment.1={on_transition: [alive, dead], pay: 'max(guarantee - fund, 0)'}",
           "group_by=[term]"}),
      0, 130, 0);
}

TEST_CASE("sums agree for guarantee groups whose strikes are searched") {
  std::string book = "portfolio=[";
  for (int n = 0; n < 330; ++n) {
    book += fmt::format("{{product: endowment, age: 80, term: {}, count: 1, guarantee: {}}},",
                        n % 11 == 0 ? 1 : 1.25, 80 + n * 37 % 331 / 8.0);
  }
  const Study study = short_flagship(
      {book + "]", "simulation.steps_per_year=12",
       "products.endowment.1={on_transition: [alive, dead], pay: 'max(guarantee - fund, 0)'}"});
  REQUIRE(make_plan(contents_of(study), host::Task::value).flat.liability.index_stages.size() == 2);
  check_sums(study, 0, 130, 0);
}

TEST_CASE("sums agree for strategies that trade less often, pay costs or follow the closed forms") {
  check_sums(short_flagship({"strategies={slow: {rebalance: 2, costs: 0.01}, exact: closed_form}"}),
             0, 130, 0);
}

TEST_CASE("sums agree for Sobol's points on a bridge") {
  const Study study = small_flagship({"portfolio.0.term=1.25", "simulation.sobol=true"});
  const host::Plan plan = make_plan(contents_of(study), host::Task::value);
  const kernels::Job job{{Pass::value, 9, 0, 0, 1, kernels::Sampling::sobol}, {}, 128, 768, 0};
  const std::vector<double> expected = totals_of(*reference(), plan, job);
  for (const auto& backend : subjects(true))
    CHECK(same_totals(totals_of(*backend, plan, job), expected));
}

TEST_CASE("sums agree for paths within strata, by cohorts and policy by policy") {
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    const Study study =
        short_flagship({kernel, "portfolio.0.term=0.5", "simulation.importance_sampling=true"});
    const host::Plan plan = make_plan(contents_of(study), host::Task::value);
    const host::Stratification strata{{{1, -0.5, 0.2, 2, 0, -1}}, {-3, 0.5}};
    const host::StratifiedJob run(plan.flat, {{Pass::value, 9}, {}, 0, 300}, strata, 128);
    const std::vector<double> expected = totals_of(*reference(), plan, run.job);
    for (const auto& backend : subjects(true))
      CHECK(same_totals(totals_of(*backend, plan, run.job), expected));
  }
}

TEST_CASE("saved paths agree") {
  Options options = on_cpu(Precision::double_);
  options.saved_paths = 131;
  const Study study = short_flagship({"simulation.paths=140", "portfolio.0.term=0.5"});
  const auto cells = [&](kernels::Backend& backend) {
    return hedge_of(host::hedge(contents_of(study), host::RunContext(backend, options)))
        .paths.cells;
  };
  const std::vector<double> expected = cells(*reference());
  for (const auto& backend : subjects(true))
    CHECK(same_totals(cells(*backend), expected, results_in_double));
}

TEST_CASE("a trace of a book of many contracts writes only its own paths' amounts") {
  const Study study = large_book({});
  const host::Plan hedging = prepare_hedge(contents_of(study), on_cpu(Precision::double_)).plan;
  const host::Plan plan = plan_trace(hedging, {0, hedging.flat.shape.steps}, 0, {});
  const kernels::Job fit{{Pass::fit}, {}, 0, 50};
  const host::Strategy strategy = solve_backwards(hedging, totals_of(*reference(), hedging, fit));
  const kernels::Job job{
      {Pass::trace}, strategy.coefficients, 0, 1, kernels::TraceLayout::batch_paths};
  const kernels::Shape& shape = plan.flat.shape;
  for (const auto& backend : subjects(true)) {
    const std::vector<double> totals = totals_of(*backend, plan, job);
    const auto end =
        totals.begin() + shape.fault_counters + shape.trace.dates * shape.trace.width();
    CHECK(std::count(totals.begin(), end, 0.0) < end - totals.begin());
    CHECK(std::count(end, totals.end(), 0.0) == totals.end() - end);
  }
}

TEST_CASE("branches of a replay agree, and share their paths up to the date at which they part") {
  const Study study = large_book({});
  const host::Plan hedging = prepare_hedge(contents_of(study), on_cpu(Precision::double_)).plan;
  const host::Plan plan =
      plan_branches(hedging, {1, 0}, {{hedging.variable_rows[0], kernels::RowScope::start}});
  const host::Strategy strategy =
      solve_backwards(hedging, totals_of(*reference(), hedging, {{Pass::fit}, {}, 0, 50}));
  kernels::Job job{{Pass::trace, 3}, strategy.coefficients, 0, 32, 16};
  const int price = plan.flat.shape.fault_counters + plan.flat.shape.trace.risk_factor(0);
  std::vector<std::vector<double>> expected;
  for (const int index : {0, 3}) {
    job.settings.branch = {index, 16, index == 3};
    expected.push_back(totals_of(*reference(), plan, job));
    for (const auto& backend : subjects(true))
      CHECK(same_totals(totals_of(*backend, plan, job), expected.back()));
  }
  CHECK(expected[0][price] == expected[1][price]);
  CHECK(expected[0] != expected[1]);
}

TEST_CASE("sums agree for peaks and averages under random rates") {
  check_sums(
      short_flagship({"market.short_rate={process: hull_white, speed: 0.1, volatility: 0.01}",
                      "portfolio.0.duration=0.6",
                      "products.endowment.1={on_transition: [alive, dead], pay: 'peak(fund, "
                      "guarantee) + average(fund)'}"}),
      0, 130, 0);
}

/// Accounts under random rates, with a single life, a pool of two, and dates within steps.
Study short_annuities() {
  return config(
      "variable-annuity",
      {"simulation={paths: 150, steps_per_year: 2, avoidable_paths: 16}", "group_by=[product]",
       "market.short_rate={process: hull_white, speed: 0.1, volatility: 0.01}",
       "market.assets.equity.drift=0.06", "portfolio.0.count=1", "portfolio.0.term=1.3",
       "portfolio.1.term=0.8", "portfolio.2.term=1", "portfolio.3.term=1.7"});
}

TEST_CASE("sums agree policy by policy") {
  check_sums(short_annuities(), 0, 150, 0);
}

TEST_CASE("sums agree for samples of a book, which change from one block of paths to the next") {
  std::string book = "portfolio=[";
  for (int n = 0; n < 40; ++n)
    book += fmt::format("{{product: {}, age: 60, term: 0.25, count: {}, guarantee: {}}},",
                        n % 4 == 0 ? "other" : "endowment", 1 + n % 3, 80 + n);
  const Study study = short_flagship(
      {book + "]", "products.other=[{at: maturity, pay: fund}]", "simulation.kernel=policies",
       "simulation.sampled_policies=16", "simulation.source_paths=0"});
  // A GPU gives each pool a block for each policy, three blocks, one block, and narrow blocks.
  for (const int pass_paths : {0, 16'000, 1'000'000}) check_sums(study, 0, 140, 0, pass_paths);
  check_sums(study, 100, 50, 20);
}

/// Two policies that can fall ill, with a factor that moves their mortality.
Study short_policies(const Overrides& more) {
  return short_flagship(Overrides{"simulation.kernel=policies", "portfolio.0.term=0.5",
                                  "portfolio.1={id: one, product: endowment, age: 70, term: 0.3, "
                                  "count: 1, guarantee: 90}"} +
                        more);
}

TEST_CASE("sums agree for policies that are hedged together") {
  check_sums(short_policies({"factors.insured.observed=false",
                             "transitions.1={from: alive, to: ill, intensity: 0.3}",
                             "products.endowment.1={while_in: ill, pay: fund}",
                             "strategies.slow={rebalance: 2, costs: 0.01}"}),
             0, 70, 0);
  check_sums(
      short_policies({"instruments.cover={type: pure_endowment, lives: savers, maturity: 0.5}"}), 0,
      70, 0);
}

TEST_CASE("sums agree for pools of unlike sizes that are hedged together") {
  std::string book = "portfolio=[";
  for (int n = 0; n < 36; ++n)
    book += fmt::format("{{product: {}, age: {}, term: 0.25, count: 2, guarantee: {}}},",
                        n == 35 ? "other" : "endowment", 60 + n, 80 + n);
  check_sums(short_flagship({book + "]", "products.other=[{at: maturity, pay: fund}]",
                             "simulation.kernel=policies", "strategies.slow={costs: 0.01}"}),
             0, 40, 0);
}

TEST_CASE("a shifted price reaches a GPU that has the rest of the plan") {
  std::string book = "portfolio=[";
  for (int n = 0; n < 400; ++n)
    book += fmt::format(
        "{{product: withdrawal, age: {}, term: 1.5, count: 1, account_value: {}, benefit_base: "
        "100, in_equity: 0.6}},",
        55 + n / 20.0, 70 + n % 47);
  const Study study = config("variable-annuity", {book + "]", "simulation={paths: 2}"});
  host::Plan plan = make_plan(contents_of(study), host::Task::value);
  REQUIRE(plan.flat.policies.numbers.size() * sizeof(double) > 65'536);
  const kernels::Job job{{Pass::value, 3}, {}, 0, 2};
  for (const auto& backend : subjects(true)) {
    for (const double share : {0.0, 0.1, 0.0}) {
      plan = with_spot_shifted(std::move(plan), {0, share});
      CHECK(same_totals(totals_of(*backend, plan, job), totals_of(*reference(), plan, job)));
    }
  }
}

TEST_CASE("values and derivatives agree for accounts in parts, bond funds and future prices") {
  const Study study =
      plain({"market.assets={fund: {process: black_scholes, spot: 100, volatility: 0.2}, bonds: "
             "{process: bond_fund, spot: 100, duration: 6}}",
             "market.short_rate={process: hull_white, speed: 0.1, volatility: 0.01}",
             "tables.life=0.03", "portfolio.0.term=1.5", "simulation.steps_per_year=2",
             "products.p={accounts: {a: {parts: {x: {initial: 70, funds: {fund: 1}}, y: {initial: "
             "30, funds: {bonds: 1}}}}}, "
             "events: [{frequency: 1, do: [a: 0.9 * a]}], payments: [{at: maturity, pay: 'a * "
             "normal(log(fund / 100)) + "
             "bond(5) * annuity(life)'}]}"});
  for (const auto& [task, pass] : {std::pair{host::Task::value, Pass::value},
                                   {host::Task::sensitivities, Pass::sensitivities}}) {
    const host::Plan plan = make_plan(contents_of(study), task);
    REQUIRE(!plan.flat.policies.pools.empty());
    const kernels::Job job{{pass, 3}, {}, 0, 70};
    for (const auto& backend : subjects(true))
      CHECK(same_totals(totals_of(*backend, plan, job), totals_of(*reference(), plan, job)));
  }
}

TEST_CASE("derivatives agree policy by policy") {
  const host::Plan plan = make_plan(contents_of(short_annuities()), host::Task::sensitivities);
  const kernels::Job job{{Pass::sensitivities, 3, 0, 0, 1}, {}, 0, 70, 0};
  for (const auto& backend : subjects(true))
    CHECK(same_totals(totals_of(*backend, plan, job), totals_of(*reference(), plan, job)));
}

TEST_CASE("sums agree for a book in parts, on own paths and on bridges") {
  std::string book = "portfolio=[";
  host::OwnBlocks blocks;
  for (int n = 0; n < 9; ++n) {
    book += fmt::format("{{product: endowment, age: 60, term: 0.25, duration: {}, count: 1}},",
                        0.001 + n / 300.0);
    blocks.push_back(n < 4 ? 5 : 2);
  }
  const Study study = short_flagship(
      {book + "]",
       "market.assets.other={process: merton, spot: 1, volatility: 0.1, jumps: {rate: 1, mean: 0, "
       "volatility: 0.1}}",
       "correlations=[[fund, other, 0.5]]", "simulation.steps_per_year=12",
       "products.endowment={accounts: {a: {initial: 1, funds: {fund: 0.5, other: 0.5}}}, events: "
       "[{frequency: 30, do: [pay: 'max(a - 1, 0)']}]}"});
  const host::Plan plan = make_plan(contents_of(study), host::Task::value, {.blocks = &blocks});
  REQUIRE(plan.flat.policies.bridge_shocks > 1);
  // Shared paths are merged by way of each path's outputs.
  host::Plan shared = plan;
  shared.flat.policies.own_paths = false;
  const auto totals = [](kernels::Backend& backend, const host::Plan& own) {
    std::vector<double> all;
    host::BookInParts(own, backend, 1)
        .run(
            {{Pass::value, 3}, {}, 0, 134}, 4,
            [&](std::uint64_t, std::span<const double> sums) {
              all.assign(sums.begin(), sums.end());
            },
            [](double) {});
    return all;
  };
  const std::vector<double> expected = totals(*reference(), shared);
  const kernels::ValueLayout layout = value_layout(plan.flat);
  for (const auto& backend : subjects(true)) {
    CHECK(same_totals(totals(*backend, shared), expected));
    // On own paths, the outputs' squares depend on how the back end cuts the book.
    std::array own{totals(*backend, plan), totals(*reference(), plan)};
    for (int n = 0; n < kernels::Outputs{plan.flat.shape}.count(); ++n)
      own[0][layout.output(n) + 1] = own[1][layout.output(n) + 1] = 0;
    CHECK(same_totals(own[0], own[1]));
    CHECK(own[0][layout.contract(0)] != expected[layout.contract(0)]);
  }
}

TEST_CASE("sums agree for Heston's model with an option, and for a bond that is not linear") {
  check_sums(
      config("heston",
             {"portfolio.0.term=1", "instruments.put.maturity=0.75", "simulation.steps_per_year=4",
              "factors.k={process: random_walk, initial: 0, drift: -0.1, volatility: 0.3}",
              "transitions.0.intensity=0.02 * exp(k)",
              "indices.survivors={age: 60, intensity: 0.03 * exp(k)}",
              "instruments.bond={type: longevity_bond, index: survivors, maturity: 2}"}),
      0, 150, 0);
}

TEST_CASE("the loss up to a horizon agrees, with its nested check") {
  check_results(
      short_flagship({"horizon=0.5", "simulation.paths=140", "simulation.nested_paths=128"}),
      Precision::double_);
}

TEST_CASE("values agree for random products, in both precisions") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Study study = RandomProduct(seed).study({});
    const host::Plan plan = make_plan(contents_of(study), host::Task::value);
    const kernels::Job job{{Pass::value, 3, 0, 0, 1}, {}, 0, 40, 0};
    const bool in_double = seed % 2 == 0;
    // Single precision rounds each of some hundreds of operations by 6e-8.
    for (const auto& backend : subjects(in_double))
      CHECK(same_totals(totals_of(*backend, plan, job), totals_of(*reference(), plan, job),
                        in_double ? sums_in_double : 1e-4));
  }
}

TEST_CASE("sums agree on supplied paths") {
  const Folder folder;
  std::string text = "path,time,discount,fund\n";
  for (int path = 0; path < 140; ++path) {
    for (int date = 0; date < 3; ++date)
      text += fmt::format("{},{},{},{}\n", path, date, 1 - 1e-4 * date * path,
                          1 + 0.1 * date * std::sin(path));
  }
  folder.write("paths.csv", text);
  const Study study =
      plain({"market={paths: {file: paths.csv}}", "simulation.paths=140", "portfolio.0.term=1.5",
             "products.p={accounts: {a: {initial: 1, funds: {fund: 1}}}, payments: [{at: maturity, "
             "pay: a * fund}]}"},
            folder.path());
  const host::Plan plan = make_plan(contents_of(study), host::Task::value);
  const kernels::Job job{{Pass::value, 3, 0, 0, 1}, {}, 0, 140, 0};
  for (const auto& backend : subjects(true))
    CHECK(same_totals(totals_of(*backend, plan, job), totals_of(*reference(), plan, job)));
}

TEST_CASE("adjusted strategies, deficiencies and replays on supplied paths agree") {
  const Folder folder;
  folder.write("paths.csv", FundPaths({.paths = 5, .steps = 2, .rate_volatility = 0.01}).csv());
  for (const char* kernel : {"simulation.kernel=cohorts", "simulation.kernel=policies"}) {
    check_results(
        plain(
            {"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2, drift: 0.1}",
             "instruments.fund={type: asset, asset: fund}", "portfolio.0.term=0.75",
             "products.p.0.pay=max(fund, 100)", "deficiency=0.7",
             "strategies.both={type: variance_optimal, costs: 0.002, aversion: 0.1}",
             "replay_under={market.paths: {file: paths.csv}}",
             "simulation={paths: 40, steps_per_year: 4, avoidable_paths: 0, compile: false}",
             kernel},
            folder.path()),
        Precision::double_);
  }
}

TEST_CASE("sums agree for the closed forms' risks, which are in double at either precision") {
  const Study source = short_flagship(
      {"instruments={bond: {type: longevity_bond, index: survivors, maturity: 0.8}}",
       "transitions.1={from: alive, to: gone, intensity: 0.1 * population}",
       "products.endowment.1={on_transition: [alive, dead], pay: fund}",
       "portfolio.1={id: few, product: endowment, age: 80.5, term: 0.7, count: 3, guarantee: 90}"});
  const host::Study& study = contents_of(source);
  const host::Book book = sort_book(study);
  const host::Plan plan =
      integrate_risk(study, book, scope_of(study, book, Method::analytic, true), [](double) {
      }).plan;
  const kernels::Job job{{Pass::risk, 3, 0, 0, 1}, {}, 0, 150, 0};
  for (const auto& backend : subjects(false))
    CHECK(same_totals(totals_of(*backend, plan, job), totals_of(*reference(), plan, job)));
}

TEST_CASE("strategies and statistics agree in double") {
  check_results(short_flagship(), Precision::double_);
}

TEST_CASE("strategies and statistics agree in single") {
  check_results(short_flagship(), Precision::single);
}

TEST_CASE("a fault on a path is found and stops the job") {
  const Study study = short_flagship({"products.endowment.0.pay=log(fund - 70)"});
  for (const auto& backend : subjects(false)) {
    CHECK(contains(
        refusal([&] { host::value(contents_of(study), host::RunContext(*backend, on_cpu())); }),
        "'log(fund - 70)' is not a finite number"));
  }
}

TEST_CASE("max and min do not hide a fault in a product") {
  const Study study = short_flagship(
      {"simulation.kernel=policies", "products.endowment.0.pay='min(max(log(fund - 70), 1), 9)'"});
  for (const auto& backend : subjects(false)) {
    CHECK(contains(
        refusal([&] { host::value(contents_of(study), host::RunContext(*backend, on_cpu())); }),
        "is not a finite number"));
  }
}

}  // namespace lifehedge::test
