// The most PTX instructions that the benchmark's workloads may execute on sm_90 in single
// precision. Each budget is up to a fifth above the count in docs/contributing/cuda.md, which
// leaves room for another release of the toolkit.

#include "host/diagnostics/workloads.hpp"
#include "kernels/compile/nvrtc.hpp"
#include "tests/kernels/cuda/counting.hpp"
#include "tests/kernels/cuda/mock/machine.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// For a path and a step.
struct Budget {
  const char* pass;
  double compiled;
  double general;  ///< 0 if the interpreter would take too long to count it.
};

const std::map<std::string, std::vector<Budget>> budgets{
    {"flagship", {{"fit", 980, 3'400}, {"replay", 860, 4'400}, {"value", 410, 1'450}}},
    {"multi-state", {{"fit", 2'500, 8'200}, {"replay", 2'050, 9'700}, {"value", 840, 3'300}}},
    {"book", {{"value", 28'000, 35'500}}},
    {"annuities", {{"value", 86'000, 0}}}};

std::map<std::string, PassCount> check_budgets(const std::string& name, bool compiled) {
  const Study study = Study::parse(
      std::ranges::find(host::workloads(), name, &host::NamedWorkload::name)->make().known.yaml);
  CountSettings settings;
  settings.paths = 128;
  settings.architecture = mock::Device().architecture;
  settings.compiled = compiled;
  settings.hedges = budgets.at(name).size() > 1;
  std::map<std::string, PassCount> passes = count_instructions(study, settings);
  for (const Budget& budget : budgets.at(name)) {
    INFO(name << ", " << budget.pass << (compiled ? ", compiled" : ", general"));
    const PassCount& count = passes.at(budget.pass);
    CHECK(count.ptx.empty() != compiled);
    CHECK(count.per_path_step() <= (compiled ? budget.compiled : budget.general));
    CHECK(count.counts.bank_conflicts < count.path_steps);
  }
  return passes;
}

}  // namespace

TEST_CASE("the general kernels keep within each workload's budget") {
  for (const auto& [name, passes] : budgets) {
    if (passes.front().general > 0) check_budgets(name, false);
  }
}

TEST_CASE("the compiled kernels keep within each workload's budget") {
  if (kernels::find_nvrtc().name.empty()) {
    WARN("SKIPPED, for want of NVRTC");
    return;
  }
  for (const auto& [name, passes] : budgets) {
    const PassCount value = check_budgets(name, true).at("value");
    if (name == "annuities") CHECK(value.counts.all_instructions() <= 50 * value.policy_path_steps);
  }
}

}  // namespace lifehedge::test
