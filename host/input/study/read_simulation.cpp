#include <fmt/core.h>

#include <charconv>

#include "host/base/limits.hpp"
#include "host/input/study/readers.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

/// The fewest paths that have a standard error.
constexpr double fewest_paths = 2;

std::uint64_t read_seed(const Value& value) {
  const std::string& text = text_of(value);
  std::uint64_t seed = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), seed);
  if (error != std::errc() || end != text.data() + text.size()) {
    refuse(value.place, fmt::format("expected a whole number from 0 to 2^64 - 1, but found {}",
                                    in_quotes(text)));
  }
  return seed;
}

TargetError read_target(const Value* value, std::string_view figure) {
  if (value == nullptr) return {};
  const std::string& text = text_of(*value);
  const bool is_share = text.ends_with('%');
  const double number =
      parse_number(trimmed(std::string_view(text).substr(0, text.size() - (is_share ? 1 : 0))))
          .value_or(0);
  if (number <= 0)
    refuse(
        value->place,
        fmt::format("expected a positive amount, or a share of the {} such as 0.1%, but found {}",
                    figure, in_quotes(text)));
  return {is_share ? number / 100 : number, is_share, value->place};
}

/// Reads true, false or auto, which is the default.
std::optional<bool> truth_or_auto(const Value* value) {
  return value != nullptr && text_of(*value) != "auto" ? std::optional(truth_of(*value))
                                                       : std::nullopt;
}

std::optional<int> read_sample_size(const Value* value) {
  if (value == nullptr || text_of(*value) == "auto") return std::nullopt;
  return number_of(*value) == 0
             ? 0
             : static_cast<int>(whole_number(*value, 16, limits::sampled_policies));
}

void check_own_paths(const Simulation& simulation) {
  if (simulation.own_paths == true && simulation.kernel == Simulation::Kernel::cohorts)
    refuse(
        simulation.own_paths_place,
        "cohorts share their paths, so own paths need the policy kernel; drop one of the two keys");
  if (simulation.own_paths == true && simulation.importance_sampling == true)
    refuse(simulation.own_paths_place,
           "importance sampling steers one market for the whole book; drop one of the two keys");
}

/// One level, or a list of them.
std::vector<double> read_levels(const Value& value) {
  std::vector<double> levels;
  for (const Value& item : one_or_list(&value)) {
    const std::optional<double> level = parse_number(text_of(item));
    if (!level || *level <= 0 || *level >= 1)
      refuse(item.place, fmt::format("a level lies strictly between 0 and 1, and {} does not; "
                                     "for the mean of the worst 30%, write 0.7",
                                     in_quotes(item.text)));
    if (std::ranges::count(levels, *level) > 0)
      refuse(item.place, "this level is repeated; keep one");
    levels.push_back(*level);
  }
  return levels;
}

}  // namespace

Simulation read_simulation(const Value& map) {
  const Fields fields(map, {"paths", "fit_paths", "source_paths", "avoidable_paths", "nested_paths",
                            "deficiency_paths", "steps_per_year", "seed", "antithetic", "sobol",
                            "target_error", "target_risk_error", "importance_sampling", "kernel",
                            "compile", "own_paths", "sampled_policies"});
  Simulation simulation;
  simulation.place = map.place;
  const auto paths = [](const Value& value) {
    return static_cast<std::uint64_t>(whole_number(value, fewest_paths, limits::paths));
  };
  if (const Value* value = fields.find("paths")) simulation.paths = paths(*value);
  const Value* fit_paths = fields.find("fit_paths");
  simulation.fits_enough = fit_paths != nullptr && text_of(*fit_paths) == "auto";
  simulation.fit_paths =
      fit_paths != nullptr && !simulation.fits_enough ? paths(*fit_paths) : simulation.paths;
  if (const Value* value = fields.find("source_paths"))
    simulation.source_paths = number_of(*value) == 0 ? 0 : paths(*value);
  if (const Value* value = fields.find("avoidable_paths"))
    simulation.avoidable_paths =
        static_cast<std::uint64_t>(whole_number(*value, 0, limits::avoidable_paths));
  if (const Value* value = fields.find("nested_paths"))
    simulation.nested_paths =
        number_of(*value) == 0
            ? 0
            : static_cast<std::uint64_t>(whole_number(*value, fewest_paths, limits::nested_paths));
  if (const Value* value = fields.find("deficiency_paths"))
    simulation.deficiency_paths =
        static_cast<std::uint64_t>(whole_number(*value, fewest_paths, limits::deficiency_paths));
  simulation.sampled_policies = read_sample_size(fields.find("sampled_policies"));
  if (const Value* steps = fields.find("steps_per_year")) {
    simulation.steps_per_year = static_cast<int>(whole_number(*steps, 1, limits::steps_per_year));
    simulation.place = steps->place;
  }
  if (const Value* seed = fields.find("seed")) simulation.seed = read_seed(*seed);
  simulation.target_error = read_target(fields.find("target_error"), "value");
  simulation.target_risk_error = read_target(fields.find("target_risk_error"), "residual risk");
  simulation.importance_sampling = truth_or_auto(fields.find("importance_sampling"));
  if (const Value* antithetic = fields.find("antithetic");
      antithetic != nullptr && text_of(*antithetic) != "auto") {
    simulation.antithetic = truth_of(*antithetic);
    if (simulation.antithetic == true &&
        (simulation.paths % 2 != 0 || simulation.paths < 2 * fewest_paths))
      refuse(antithetic->place,
             fmt::format(
                 "antithetic paths come in pairs, so 'paths' must be even and at least 4, not {}",
                 simulation.paths));
  }
  if (const Value* sobol = fields.find("sobol"); sobol != nullptr && text_of(*sobol) != "auto") {
    simulation.sobol = truth_of(*sobol);
    if (simulation.sobol == true && simulation.antithetic == true)
      refuse(sobol->place, "paths are either antithetic or Sobol's; drop one of the two keys");
  }
  if (const Value* kernel = fields.find("kernel")) {
    simulation.kernel = static_cast<Simulation::Kernel>(
        choice_of(*kernel, {"auto", "cohorts", "policies"}, "kernel"));
    simulation.kernel_place = kernel->place;
  }
  simulation.compile = truth_or_auto(fields.find("compile"));
  if (const Value* own_paths = fields.find("own_paths")) {
    simulation.own_paths = truth_or_auto(own_paths);
    simulation.own_paths_place = own_paths->place;
  }
  check_own_paths(simulation);
  return simulation;
}

void read_risk_keys(const Fields& root, Study& study) {
  if (const Value* horizon = root.find("horizon")) {
    study.risk_horizon = number_between(*horizon, 1 / limits::steps_per_year, limits::years);
    if (study.risk_horizon > study.horizon() + date_tolerance)
      refuse(horizon->place,
             fmt::format("the book ends after {:g} years, before this horizon; shorten it",
                         study.horizon()));
  }
  if (const Value* levels = root.find("deficiency")) study.deficiency_levels = read_levels(*levels);
  const Value* maturities = root.find("key_rates");
  if (maturities == nullptr) {
    study.key_rates = {1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50};
    return;
  }
  for (const Value& item : items_of(*maturities)) {
    const double maturity = whole_number(item, 1, limits::years);
    if (!study.key_rates.empty() && maturity <= study.key_rates.back())
      refuse(item.place, "key rates' maturities must ascend");
    study.key_rates.push_back(maturity);
  }
}

}  // namespace lifehedge::host
