#include <fmt/core.h>

#include "host/base/limits.hpp"
#include "host/io/text_file.hpp"
#include "host/report/benchmark.hpp"
#include "host/report/json_values.hpp"

namespace lifehedge::host {
namespace {

Json spread_json(const Repeated& spread) {
  return {{"median", spread.median}, {"lowest", spread.lowest}, {"highest", spread.highest}};
}

Json measurement_json(const Measurement& found) {
  Json json{{"workload", found.workload}, {"work_hash", found.work_hash},
            {"backend", found.backend},   {"precision", found.precision},
            {"device", found.device},     {"faults", found.faults}};
  if (!found.faults.empty()) return json;
  json.update({{"paths", found.paths},
               {"steps", found.steps},
               {"peak_operations_per_second", found.peak},
               {"accuracy", found.accuracy},
               {"seconds_to_accuracy", spread_json(found.seconds_to_accuracy)}});
  if (found.compiler)
    json["compiler"] = {{"name", found.compiler->name}, {"problem", found.compiler->problem}};
  for (const PassSpeed& pass : found.passes) {
    json["passes"][pass.name] = {{"path_steps_per_second", spread_json(pass.path_steps_per_second)},
                                 {"operations_per_path_step", pass.operations_per_path_step},
                                 {"share_of_peak", pass.share_of_peak}};
  }
  for (const JobTime& job : found.jobs)
    json["jobs"][job.name] = {{"cold_seconds", job.cold},
                              {"warm_seconds", job.warm},
                              {"seconds_outside_backend", job.outside_backend}};
  return json;
}

/// A value in a saved benchmark, which knows where it is.
struct Saved {
  const Json& json;
  Place place;

  Saved part(const Json& value, const std::string& key) const {
    return {value, {place.file, 0, 0, place.key + (place.key.empty() ? "" : ".") + printable(key)}};
  }
  void expect(bool holds, std::string_view kind) const {
    if (!holds)
      refuse(place, fmt::format("expected {}; give a file that 'lifehedge bench' saved", kind));
  }
  Saved operator[](const std::string& key) const {
    expect(json.is_object() && json.contains(key), "the key " + in_quotes(key));
    return part(json[key], key);
  }
  std::vector<Saved> list() const {
    expect(json.is_array(), "a list");
    std::vector<Saved> items;
    for (const Json& item : json) items.push_back(part(item, std::to_string(items.size())));
    return items;
  }
  std::string text() const {
    expect(json.is_string(), "text");
    return printable(json.get<std::string>());
  }
  double number(double most = 1e30) const {
    expect(json.is_number() && json.get<double>() > 1e-30 && json.get<double>() <= most,
           fmt::format("a positive number up to {:g}", most));
    return json.get<double>();
  }
  Repeated spread() const {
    return {(*this)["median"].number(), (*this)["lowest"].number(), (*this)["highest"].number()};
  }
};

Measurement measurement_from(const Saved& saved) {
  Measurement found;
  found.workload = saved["workload"].text();
  found.work_hash = saved["work_hash"].text();
  found.backend = saved["backend"].text();
  found.precision = saved["precision"].text();
  found.device = saved["device"].text();
  for (const Saved& fault : saved["faults"].list()) found.faults.push_back(fault.text());
  if (!found.faults.empty()) return found;
  found.paths = static_cast<std::uint64_t>(saved["paths"].number(limits::paths));
  found.steps = static_cast<int>(saved["steps"].number(limits::steps));
  found.peak = saved["peak_operations_per_second"].number();
  found.accuracy = saved["accuracy"].number();
  found.seconds_to_accuracy = saved["seconds_to_accuracy"].spread();
  if (saved.json.contains("compiler"))
    found.compiler = {saved["compiler"]["name"].text(), saved["compiler"]["problem"].text()};
  const Saved passes = saved["passes"];
  passes.expect(passes.json.is_object() && !passes.json.empty(), "some passes");
  for (const auto& entry : passes.json.items()) {
    const Saved pass = passes[entry.key()];
    found.passes.push_back({printable(entry.key()), pass["path_steps_per_second"].spread(),
                            pass["operations_per_path_step"].number(),
                            pass["share_of_peak"].number()});
  }
  if (!saved.json.contains("jobs")) return found;
  const Saved jobs = saved["jobs"];
  for (const auto& entry : jobs.json.items()) {
    const Saved job = jobs[entry.key()];
    found.jobs.push_back({printable(entry.key()), job["cold_seconds"].number(),
                          job["warm_seconds"].number(), job["seconds_outside_backend"].number()});
  }
  return found;
}

Json parse_saved(const std::string& text, const Place& place) {
  try {
    return Json::parse(text, [&](int depth, Json::parse_event_t, const Json&) {
      if (depth > limits::study_depth) refuse(place, "this is nested too deeply to be a benchmark");
      return true;
    });
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();
    refuse(place,
           fmt::format("this is not whole JSON ({}); give a file that 'lifehedge bench' saved",
                       printable(cause.substr(cause.find(']') + 2, 200))));
  }
}

}  // namespace

std::string to_json(const Benchmark& benchmark, const Machine& machine) {
  Json json{{"format", format_version},       {"version", benchmark.version},
            {"hardware", benchmark.hardware}, {"machine", machine_json(machine)},
            {"repeats", benchmark.repeats},   {"measurements", Json::array()}};
  for (const Measurement& found : benchmark.measurements)
    json["measurements"].push_back(measurement_json(found));
  return dumped(json);
}

Benchmark read_benchmark(const std::filesystem::path& file) {
  const Place place{file.string(), 0, 0, {}};
  const Json json =
      parse_saved(decode_text(read_bytes(file, limits::study_bytes, {}), place.file).utf8, place);
  const Saved saved{json, place};
  if (saved["format"].number() > format_version)
    refuse(saved["format"].place, "a later release saved this; compare with that release");
  Benchmark benchmark;
  for (const Saved& item : saved["measurements"].list())
    benchmark.measurements.push_back(measurement_from(item));
  benchmark.version = saved["version"].text();
  benchmark.hardware = saved["hardware"].text();
  benchmark.repeats = static_cast<int>(saved["repeats"].number(1e6));
  return benchmark;
}

std::string to_json(const SideBySide& comparison) {
  const auto about = [](const Benchmark& benchmark) {
    return Json{{"version", benchmark.version}, {"hardware", benchmark.hardware}};
  };
  const auto compiler_of = [](const Measurement& found) {
    return found.compiler ? Json(found.compiler->name) : Json();
  };
  Json contrasts = Json::array();
  for (const Contrast& contrast : comparison.contrasts) {
    contrasts.push_back({{"workload", contrast.a->workload},
                         {"precision", contrast.a->precision},
                         {"figure", contrast.figure},
                         {"backend_a", contrast.a->backend},
                         {"backend_b", contrast.b->backend},
                         {"compiler_a", compiler_of(*contrast.a)},
                         {"compiler_b", compiler_of(*contrast.b)},
                         {"a", spread_json(contrast.of_a)},
                         {"b", spread_json(contrast.of_b)},
                         {"speedup", contrast.ratio},
                         {"beyond_spread", contrast.is_clear()}});
  }
  return dumped({{"format", format_version},
                 {"a", about(comparison.a)},
                 {"b", about(comparison.b)},
                 {"contrasts", contrasts},
                 {"warnings", comparison.warnings}});
}

}  // namespace lifehedge::host
