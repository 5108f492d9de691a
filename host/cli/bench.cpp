#include "host/cli/bench.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <iostream>
#include <map>
#include <sstream>

#include "host/base/limits.hpp"
#include "host/base/place.hpp"
#include "host/base/whole_file.hpp"
#include "host/cli/commands.hpp"
#include "host/report/benchmark.hpp"

namespace lifehedge::host {
namespace {

std::vector<std::string> words_in(const std::string& name) {
  std::istringstream text(name);
  return {std::istream_iterator<std::string>(text), {}};
}

/// The benchmark's `--only` filter. Its words name workloads, back ends or precisions. Words of one
/// kind are alternatives, and all of a kind run if none is named.
class Selection {
 public:
  Selection(const std::vector<std::string>& only, const std::vector<TestedBackend>& backends) {
    for (const NamedWorkload& workload : workloads()) kinds_[workload.name] = 0;
    for (const TestedBackend& tested : backends) {
      for (const std::string& word : words_in(tested.name))
        kinds_[word] = tested.name.ends_with(word) ? 2 : 1;
    }
    for (const std::string& word : only) {
      if (!kinds_.contains(word)) {
        std::vector<std::string> known;
        known.reserve(kinds_.size());
        for (const auto& entry : kinds_) known.push_back(entry.first);
        refuse({"--only", 0, 0, {}}, in_quotes(word) +
                                         " is no workload, precision or usable back end; " +
                                         suggestion(word, known));
      }
      wanted_[kinds_.at(word)].push_back(word);
    }
  }

  bool takes(const std::string& name) const {
    std::map<int, bool> matched;
    for (const std::string& word : words_in(name)) {
      const int kind = kinds_.at(word);
      matched[kind] |= !wanted_.contains(kind) || std::ranges::count(wanted_.at(kind), word) > 0;
    }
    return std::ranges::all_of(matched, [](const auto& entry) { return entry.second; });
  }

 private:
  std::map<std::string, int> kinds_;
  std::map<int, std::vector<std::string>> wanted_;
};

std::string closing_lines(const Benchmark& benchmark, const std::filesystem::path& file) {
  std::map<std::string, double> peaks;
  for (const Measurement& found : benchmark.measurements) {
    if (!found.faults.empty()) continue;
    double& peak =
        peaks[(found.backend.starts_with("cpu") ? "cpu" : found.backend) + " " + found.precision];
    peak = std::max(peak, found.peak);
  }
  std::string text = "\n";
  for (const auto& [name, peak] : peaks)
    text += fmt::format("Peak of {}: {:.4g} billion operations a second.\n", name, peak / 1e9);
  return text + fmt::format("Figures are medians of {}, with their range. Saved in {}\n",
                            benchmark.repeats, printable(file.string()));
}

}  // namespace

BenchCommand::BenchCommand(CLI::App& app)
    : command_(app.add_subcommand("bench", "Time fixed workloads on every usable back end")),
      compare_command_(
          command_->add_subcommand("compare", "Set two saved benchmarks side by side")) {
  command_->option_defaults()->take_last();
  for (CLI::App* command : {command_, compare_command_})
    command->add_flag("--json", json_, "Print JSON instead of a summary");
  const std::vector<CLI::Option*> options{
      command_->add_option("--out", out_, "A .json file, or a folder. Default: a new file here")
          ->type_name("PATH"),
      command_->add_option("--only", only_, "Some workloads, back ends or precisions")
          ->type_name("book,cuda,single")
          ->delimiter(',')
          ->allow_extra_args(false)
          ->take_all(),
      command_->add_option("--repeats", settings_.repeats, "Default: 3")
          ->check(CLI::Range(1, 1'000).description(""))
          ->type_name("N"),
      command_->add_option("--seconds", settings_.seconds, "How long a run should last. Default: 1")
          ->type_name("X"),
      command_->add_option("--threads", threads_, "Default: the cores that may be used")
          ->check(CLI::Range(1, limits::threads).description(""))
          ->type_name("N")};
  for (CLI::Option* option : options) compare_command_->excludes(option);
  compare_command_->add_option("A", first_file_, "A file that bench saved")
      ->required()
      ->type_name("");
  compare_command_->add_option("B", second_file_, "Another")->required()->type_name("");
}

void BenchCommand::compare_files() const {
  const Benchmark a = read_benchmark(first_file_);
  const Benchmark b = read_benchmark(second_file_);
  const SideBySide comparison = compare(a, b);
  say(comparison.warnings);
  if (comparison.contrasts.empty())
    refuse({second_file_, 0, 0, {}},
           "no right run of the same work is in both files; run 'lifehedge bench' again");
  std::cout << (json_ ? to_json(comparison) : summary_of(comparison));
}

/// An earlier benchmark is replaced only if it is named.
std::filesystem::path BenchCommand::output_file() const {
  std::filesystem::path file = out_;
  if (file.extension() != ".json" || std::filesystem::is_directory(file)) {
    file /= "bench.json";
    for (int n = 2; std::filesystem::exists(file); ++n)
      file.replace_filename(fmt::format("bench-{}.json", n));
  }
  prepare_folder(file.parent_path(), "--out");
  return file;
}

bool BenchCommand::run() const {
  if (compare_command_->parsed()) {
    compare_files();
    return true;
  }
  if (!(settings_.seconds > 0 && settings_.seconds <= 3'600))
    refuse({"--seconds", 0, 0, {}},
           fmt::format("must be above 0 and at most 3600, but is {}", settings_.seconds));
  Machine machine = survey_machine();
  if (threads_ > 0) machine.threads = threads_;
  std::vector<TestedBackend> backends = all_backends(machine.threads);
  const Selection selection(only_, backends);
  std::erase_if(backends,
                [&](const TestedBackend& tested) { return !selection.takes(tested.name); });
  const std::filesystem::path file = output_file();
  Benchmark benchmark{std::string(version()), one_line(machine), settings_.repeats, {}};
  const auto show = [&](const std::string& text) {
    if (!json_) std::cout << text << std::flush;
  };
  show(machine.processor + "\n" + summary_of(machine));
  for (const NamedWorkload& named : workloads()) {
    if (!selection.takes(named.name)) continue;
    const Workload workload = named.make();
    show(heading_for(named.name, workload));
    measure(named.name, workload, backends, settings_, [&](const Measurement& found) {
      benchmark.measurements.push_back(found);
      show(summary_of(found));
    });
  }
  const std::string json = to_json(benchmark, machine);
  if (json_) std::cout << json << std::flush;
  write_whole({{file, json}});
  show(closing_lines(benchmark, file));
  return std::ranges::all_of(benchmark.measurements,
                             [](const Measurement& found) { return found.faults.empty(); });
}

}  // namespace lifehedge::host
