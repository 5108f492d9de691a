// The three ways to run a product's program, on random products.

#include <fmt/core.h>

#include <cmath>
#include <random>

#include "host/engine/prepare.hpp"
#include "kernels/compile/cuda_text.hpp"
#include "kernels/compile/llvm_text.hpp"
#include "kernels/compile/nvrtc.hpp"
#include "kernels/compile/orc.hpp"
#include "kernels/compile/shared_library.hpp"
#include "kernels/cpu/backend.hpp"
#include "kernels/cpu/scalar_lanes.hpp"
#include "kernels/cpu/tile.hpp"
#include "kernels/path/policies/interpreter.hpp"
#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

class RandomProduct {
 public:
  explicit RandomProduct(unsigned seed) : random_(seed) {}

  Study study(const Overrides& more) {
    // The list fixes the order in which the expressions are drawn.
    const std::vector<std::string> x{expression(3), expression(3), expression(3),
                                     expression(3), expression(3), expression(2)};
    return plain(
        Overrides{"market.assets={fund: {process: black_scholes, spot: 1, volatility: 0.3}}",
                  "instruments={fund: {type: asset, asset: fund}}",
                  "simulation={paths: 40, steps_per_year: 2, avoidable_paths: 0}",
                  "portfolio=[{product: p, age: 50, duration: 0.3, term: 2.2, count: 1, k: 0.7}, "
                  "{product: p, age: 61, term: 1.6, count: 30, k: 1.4}]",
                  fmt::format("products.p={{accounts: {{secret: {{initial: k, funds: {{fund: "
                              "0.8}}}}}}, variables: {{v: 1, w: 2}}, events: "
                              "[{{frequency: 3, do: [old: v, v: w, w: old, secret: 'min(abs({}), "
                              "3)', pay: '{}']}}, {{frequency: 1, do: [v: 'min(abs({}), 3)']}}], "
                              "payments: [{{on_transition: [alive, dead], pay: '{}'}}, {{at: "
                              "maturity, pay: '{}'}}]}}",
                              x[0], x[1], x[2], x[3], x[4]),
                  fmt::format("transitions.0.intensity=min(abs({}), 0.5)", x[5])} +
        more);
  }

 private:
  std::string expression(int depth) {
    static const std::vector<std::string> leaves{"secret", "secret", "v", "w",
                                                 "fund",   "k",      "t", "0.37"};
    static const std::vector<std::string> forms{"({} + {})",
                                                "({} - {})",
                                                "({} * {})",
                                                "({} / (1 + abs({})))",
                                                "(1 + abs({}))^min({}, 2)",
                                                "min({}, {})",
                                                "max({}, {})",
                                                "max({}, 0.6) * min(0.9, {})",
                                                "exp(-abs({})) * {}",
                                                "log(1 + abs({} * {}))",
                                                "sqrt(1 + abs({} + {}))",
                                                "floor({} + 0.123) * {}",
                                                "({} < 0.011 + {})",
                                                "({} >= 0.011 + {})",
                                                "({} == {} + 0.011)",
                                                "({} != {} + 0.011)",
                                                "if(secret > 0.811, {}, {})"};
    if (depth == 0) return leaves[random_() % leaves.size()];
    std::string form = forms[random_() % forms.size()];
    for (int operand = 0; operand < 2; ++operand)
      form.replace(form.find("{}"), 2, expression(depth - 1));
    return form;
  }

  std::mt19937 random_;
};

/// Says that the test is skipped if the compiler of this name is missing.
bool is_installed(const std::string& name) {
  if (name.empty()) WARN("SKIPPED, for want of a compiler");
  return !name.empty();
}

std::vector<double> totals_by(const kernels::Target& target, bool in_double,
                              const kernels::Plan& plan, kernels::Pass pass) {
  const std::vector<double> strategy(
      2 * plan.basis.pools.back().first_coefficient(plan.basis.pools.back().steps, 0), 0.1);
  std::vector<double> all;
  make_cpu_backend(target, in_double, 1)
      ->run(plan, {{pass, 1}, strategy, 0, 40}, [&](std::uint64_t, std::span<const double> totals) {
        all.assign(totals.begin(), totals.end());
      });
  // A histogram's buckets and the highest moments magnify rounding.
  if (pass == kernels::Pass::replay) all.resize(value_layout(plan).moments() + 2);
  return all;
}

TEST_CASE("LLVM's code and the interpreter agree on random products", "[slow]") {
  if (!is_installed(kernels::OrcCompiler::name())) return;
  const std::vector<kernels::Target> targets = kernels::usable_targets();
  for (unsigned seed = 0; seed < 24; ++seed) {
    const Study study = RandomProduct(seed).study({});
    kernels::Plan plan = prepare_hedge(contents_of(study), on_cpu()).plan.flat;
    const kernels::Target& target = targets[seed / 2 % targets.size()];
    const bool in_double = seed % 2 == 0;
    for (const kernels::Pass pass : {kernels::Pass::value, kernels::Pass::replay}) {
      INFO("seed " << seed << " on " << target.name);
      plan.policies.work = 0;
      const std::vector<double> expected = totals_by(target, in_double, plan, pass);
      plan.policies.work = HUGE_VAL;
      const std::vector<double> found = totals_by(target, in_double, plan, pass);
      double worst = 0;
      for (std::size_t n = 0; n < expected.size(); ++n) {
        const double error = std::abs(found[n] - expected[n]) / (std::abs(expected[n]) + 30);
        worst = error <= worst ? worst : error;
      }
      // They differ by fused multiply-adds, and by reciprocals.
      CHECK(worst < (in_double ? 1e-11 : 1e-3));
    }
  }
}

TEST_CASE("the source that NVRTC is given agrees with the interpreter on random products",
          "[slow]") {
  using Tile = kernels::CpuTile<kernels::ScalarLanes<double>>;
  using Run = void(const kernels::Step<Tile>&, int, const kernels::Policy&, int);
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Study study = RandomProduct(seed).study({});
    const kernels::Plan plan = prepare_hedge(contents_of(study), on_cpu()).plan.flat;
    const Folder folder;
    folder.write("products.cpp", executor_text(plan, kernels::Pass::replay) + R"(
#include "kernels/cpu/scalar_lanes.hpp"
#include "kernels/cpu/tile.hpp"
using namespace lifehedge::kernels;
extern "C" void run(const Step<CpuTile<ScalarLanes<double>>>& step, int program, const Policy& policy, int word) {
  CompiledProducts()(step, program, policy, word);
})");
    const Outcome built = run_in_shell(
        fmt::format(
            "cd '{}' && c++ -std=c++20 -shared -fPIC -I '{}/..' products.cpp -o products.so",
            folder.path().string(), config_path("").string()),
        {});
    REQUIRE(built.err.empty());
    Run* compiled =
        kernels::SharedLibrary{(folder.path() / "products.so").c_str()}.find<Run>("run");
    const kernels::PlanView<double> view = host_view(plan, plan.numbers);
    std::mt19937 random(seed);
    for (const kernels::Policy& policy : plan.policies.policies) {
      // Any numbers serve for the market's table and the random words.
      std::vector<double> expected(plan.rows.bins);
      for (double& bin : expected) bin = std::ldexp(random(), -32);
      std::vector<double> found = expected;
      Tile first({nullptr, 0, nullptr, nullptr, 0, nullptr, expected.data()}, 1, 0);
      Tile second({nullptr, 0, nullptr, nullptr, 0, nullptr, found.data()}, 1, 0);
      kernels::Interpreter()(kernels::Step<Tile>{first, view}, policy.replay, policy,
                             plan.policies.rows.word_bins);
      compiled({second, view}, policy.replay, policy, plan.policies.rows.word_bins);
      for (int sum = 0; sum < plan.policies.rows.market_bins; ++sum)
        CHECK(close_to(found[sum], expected[sum], 1e-12));
    }
  }
}

TEST_CASE("NVRTC compiles the policy kernel with a random product", "[slow]") {
  if (!is_installed(kernels::nvrtc_name())) return;
  const Study study = RandomProduct(1).study({});
  const kernels::Plan plan = prepare_hedge(contents_of(study), on_cpu()).plan.flat;
  for (const bool in_double : {false, true}) {
    const std::string cubin = kernels::compile_cuda(
        cuda_text(plan, in_double ? kernels::Pass::value : kernels::Pass::replay, in_double), 80);
    CHECK(cubin.starts_with("\177ELF"));
    CHECK(cubin.find(".text.policies") != std::string::npos);
  }
}

TEST_CASE("no name from a study reaches a compiler, and a run says what ran its products") {
  const Study study = RandomProduct(0).study({"simulation.compile=true"});
  const kernels::Plan plan = prepare_value(contents_of(study), on_cpu()).flat;
  for (const std::string& text :
       {cuda_text(plan, kernels::Pass::value, false), kernels::llvm_text(plan, 0, {})})
    CHECK(text.find("secret") == std::string::npos);
  const std::string llvm = kernels::OrcCompiler::name();
  CHECK(value(study, on_cpu()).run.compiler == (llvm.empty() ? "interpreter" : llvm));
  CHECK(value(RandomProduct(0).study({}), on_cpu()).run.compiler == "interpreter");
}

}  // namespace
}  // namespace lifehedge::test
