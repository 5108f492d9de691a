// The program behind scripts/count-instructions.

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <nlohmann/json.hpp>

#include "host/base/hash.hpp"
#include "host/diagnostics/workloads.hpp"
#include "lifehedge/lifehedge.hpp"
#include "tests/kernels/cuda/counting.hpp"

namespace lifehedge::test {
namespace {

using Json = nlohmann::ordered_json;

double to_tenths(double x) {
  return std::round(10 * x) / 10;
}

Json details_of(const PassCount& pass) {
  const auto each = [&](std::uint64_t count) {
    return to_tenths(static_cast<double>(count) / pass.path_steps);
  };
  const ptx::Counts& counts = pass.counts;
  Json by_class;
  for (std::size_t n = 0; n < ptx::category_names.size(); ++n)
    by_class[std::string(ptx::category_names[n])] = each(counts.instructions[n]);
  return {{"instructions", each(counts.all_instructions())},
          {"per_policy",
           to_tenths(static_cast<double>(counts.all_instructions()) / pass.policy_path_steps)},
          {"with_idle_threads", each(counts.warp_instructions * 32)},
          {"by_class", by_class},
          {"global_transactions", each(counts.global_transactions)},
          {"bank_conflicts", each(counts.bank_conflicts)},
          {"shared_bytes", pass.shared_bytes}};
}

/// Writes a compiled kernel's PTX, with each instruction's count for a path and step in a comment.
void write_listing(const PassCount& pass, const std::filesystem::path& file) {
  std::filesystem::create_directories(file.parent_path());
  std::ofstream out(file);
  if (!pass.counts.listing) return;
  const auto& listing = *pass.counts.listing;
  for (std::string_view rest = pass.ptx; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    std::uint64_t count = 0;
    for (const char& place : line) {
      if (const auto found = listing.find(&place); found != listing.end()) count += found->second;
    }
    out << line
        << (count > 0 ? fmt::format("  // {:.3f}\n", static_cast<double>(count) / pass.path_steps)
                      : "\n");
  }
  if (!out.flush()) throw std::runtime_error("cannot write " + file.string());
}

Study study_named(const std::string& name, const std::vector<std::string>& overrides) {
  for (const host::NamedWorkload& workload : host::workloads()) {
    if (workload.name == name && !std::filesystem::exists(name))
      return Study::parse(workload.make().known.yaml, overrides);
  }
  return Study::read(name, overrides);
}

int run(int argc, char** argv) {
  CLI::App app(
      "Counts the PTX instructions that each pass executes for a path and a step, in single "
      "precision.",
      "count-instructions");
  std::string name;
  std::vector<std::string> overrides;
  std::string listing;
  CountSettings settings;
  app.add_option("study", name, "A study file, or the name of a workload of the benchmark")
      ->required();
  app.add_option("--set", overrides, "Overrides a key of the study")->allow_extra_args(false);
  app.add_option("--paths", settings.paths, "The paths to count on; 256 by default")
      ->check(CLI::IsMember({128, 256, 512, 1024, 2048, 4096}));
  app.add_flag("--all-passes", settings.all_passes,
               "Also the sensitivities, the split by source and a trace");
  app.add_option("--architecture", settings.architecture, "90, the default, for sm_90");
  app.add_flag("!--general", settings.compiled, "Counts the general kernels, which short runs use");
  app.add_flag("!--value", settings.hedges, "Counts the valuation alone");
  app.add_flag("!--compile-only", settings.runs, "Runs no kernel, so that all counts are 0");
  app.add_option(
      "--listing", listing,
      "A folder for the compiled kernels' PTX, with each line's count, and for their source");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  settings.lists = !listing.empty();

  Json json = Json::object();
  Json details = Json::object();
  for (const auto& [pass, count] : count_instructions(study_named(name, overrides), settings)) {
    json[pass] = to_tenths(count.per_path_step());
    details[pass] = details_of(count);
    details[pass]["kernel"] = count.ptx.empty() ? "general" : "compiled";
    if (count.ptx.empty()) continue;
    details[pass]["kernel_hash"] = host::hash_of(count.kernel_key);
    if (!settings.lists) continue;
    write_listing(count, std::filesystem::path(listing) / (pass + ".ptx"));
    std::ofstream(std::filesystem::path(listing) / (pass + ".txt")) << count.kernel_key;
  }
  json["passes"] = details;
  std::cout << json.dump(2) << '\n';
  return 0;
}

}  // namespace
}  // namespace lifehedge::test

int main(int argc, char** argv) {
  try {
    return lifehedge::test::run(argc, argv);
  } catch (const lifehedge::InputError& error) {
    std::cerr << error.what() << '\n';
    return 2;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
