// LLVM's code for a product's program, on random products.

#include <cmath>

#include "host/engine/prepare.hpp"
#include "kernels/compile/executor_text.hpp"
#include "kernels/compile/llvm_text.hpp"
#include "kernels/compile/orc.hpp"
#include "kernels/cpu/backend.hpp"
#include "tests/support/random_product.hpp"

namespace lifehedge::test {
namespace {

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
  if (!is_installed(kernels::find_llvm().name)) return;
  const std::vector<kernels::Target> targets = kernels::usable_targets();
  for (unsigned seed = 0; seed < 24; ++seed) {
    const Study study = RandomProduct(seed).study({});
    kernels::Plan plan = prepare_hedge(contents_of(study), on_cpu()).plan.flat;
    const kernels::Target& target = targets[seed / 2 % targets.size()];
    const bool in_double = seed % 2 == 0;
    for (const kernels::Pass pass : {kernels::Pass::value, kernels::Pass::replay}) {
      INFO("seed " << seed << " on " << target.name);
      plan.work = 0;
      const std::vector<double> expected = totals_by(target, in_double, plan, pass);
      plan.work = HUGE_VAL;
      const std::vector<double> found = totals_by(target, in_double, plan, pass);
      double worst = 0;
      for (std::size_t n = 0; n < expected.size(); ++n) {
        const double error = std::abs(found[n] - expected[n]) / (std::abs(expected[n]) + 30);
        worst = worst_of({worst, error});
      }
      // They differ by fused multiply-adds, and by reciprocals.
      CHECK(worst < (in_double ? 1e-11 : 1e-3));
    }
  }
}

TEST_CASE("no name from a study reaches a compiler, and a run says what ran its products") {
  const Study study = RandomProduct(0).study({"simulation.compile=true"});
  const kernels::Plan plan = prepare_value(contents_of(study), on_cpu()).flat;
  for (const std::string& text :
       {executor_text(plan, kernels::Pass::value), kernels::llvm_text(plan, 0, {})})
    CHECK(text.find("secret") == std::string::npos);
  const std::string llvm = kernels::find_llvm().name;
  CHECK(value(study, on_cpu()).run.compiler == (llvm.empty() ? "interpreter" : llvm));
  CHECK(value(RandomProduct(0).study({}), on_cpu()).run.compiler == "interpreter");
}

}  // namespace
}  // namespace lifehedge::test
