#include "host/input/study.hpp"

#include <fmt/core.h>

#include <charconv>

#include "host/input/sections.hpp"
#include "host/input/short_rate.hpp"
#include "host/input/text_file.hpp"
#include "host/limits.hpp"
#include "lifehedge/study.hpp"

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

Simulation read_simulation(const Value& map) {
  const Fields fields(map, {"paths", "fit_paths", "source_paths", "steps_per_year", "seed"});
  Simulation simulation;
  simulation.place = map.place;
  const auto paths = [](const Value& value) {
    return static_cast<std::uint64_t>(whole_number(value, fewest_paths, limits::paths));
  };
  if (const Value* value = fields.find("paths")) simulation.paths = paths(*value);
  const Value* fit_paths = fields.find("fit_paths");
  simulation.fit_paths = fit_paths != nullptr ? paths(*fit_paths) : simulation.paths;
  simulation.source_paths =
      std::max(simulation.paths / 16, std::min<std::uint64_t>(simulation.paths, 2'048));
  if (const Value* value = fields.find("source_paths"))
    simulation.source_paths = number_of(*value) == 0 ? 0 : paths(*value);
  if (const Value* steps = fields.find("steps_per_year")) {
    simulation.steps_per_year = static_cast<int>(whole_number(*steps, 1, limits::steps_per_year));
    simulation.place = steps->place;
  }
  if (const Value* seed = fields.find("seed")) simulation.seed = read_seed(*seed);
  return simulation;
}

}  // namespace

Study read_study(std::string_view bytes, const std::string& file,
                 const std::filesystem::path& folder, const std::vector<std::string>& overrides) {
  const Place whole{file, 0, 0, {}};
  if (bytes.size() > limits::study_bytes) {
    refuse(whole, fmt::format("the study is over the limit of {} MiB", limits::study_bytes >> 20U));
  }
  Files files{folder, {}, {}};
  Value document = parse_document(files.decoded(bytes, file), file);
  if (document.kind != Value::Kind::map) {
    refuse(whole, "a study is a YAML map that begins 'version: 1'; 'lifehedge example' lists some");
  }
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  check_version(document);
  const Fields root(document, {"version", "valuation_date", "market", "tables", "factors",
                               "correlations", "transitions", "indices", "instruments", "products",
                               "portfolio", "experience", "simulation"});
  static_cast<void>(root["version"]);

  Study study;
  study.file = file;
  if (const Value* date = root.find("valuation_date")) study.today = date_of(*date);
  study.simulation.place = {file, 0, 0, "simulation.steps_per_year"};
  if (const Value* simulation = root.find("simulation"))
    study.simulation = read_simulation(*simulation);
  const std::unique_ptr<Records> records = open_records(root["portfolio"], files);
  Names names(*records);
  read_model(root, files, names, study);
  read_transitions(root["transitions"], root["products"], names, study);
  read_products(root["products"], names, study);

  study.columns = names.columns();
  study.labels = names.labels();

  read_portfolio(root["portfolio"], *records, study);
  check_reached(study);
  read_instruments(root.find("instruments"), study);
  check_observable(study);
  settle_polynomials(study);
  apply_short_rate(study);
  settle_assets(study);
  check_correlations(study);
  if (const Value* experience = root.find("experience")) read_experience(*experience, files, study);
  study.warnings.insert(study.warnings.begin(), files.warnings.begin(), files.warnings.end());

  std::string inputs = canonical_text(document);
  for (const InputFile& input : files.opened) inputs += input.hash;
  study.hash = hash_of(inputs);
  study.files = files.opened;
  return study;
}

}  // namespace lifehedge::host

namespace lifehedge {

Study::Study(host::Study contents)
    : contents_(std::make_shared<host::Study>(std::move(contents))) {}

Study Study::read(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  return Study(host::read_study(host::read_bytes(file, host::limits::study_bytes, {}),
                                file.string(), file.parent_path(), overrides));
}

Study Study::parse(const std::string& yaml, const std::vector<std::string>& overrides,
                   const std::filesystem::path& folder) {
  return Study(host::read_study(yaml, "study", folder, overrides));
}

const host::Study& contents_of(const Study& study) {
  return *study.contents_;
}

}  // namespace lifehedge
