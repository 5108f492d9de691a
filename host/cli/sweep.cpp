#include "host/cli/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/base/whole_file.hpp"
#include "host/engine/check.hpp"
#include "host/io/document.hpp"
#include "host/io/text_file.hpp"
#include "host/report/frames.hpp"
#include "host/report/sweep.hpp"
#include "host/run/runner.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// Splits at the commas that are outside brackets and quotes.
std::vector<std::string> values_in(const std::string& list) {
  std::vector<std::string> values(1);
  int depth = 0;
  char quote = 0;
  for (const char c : list) {
    if (quote == 0 && depth == 0 && c == ',') {
      values.emplace_back();
      continue;
    }
    values.back() += c;
    if (c == quote || (quote == 0 && (c == '"' || c == '\''))) quote = quote == 0 ? c : '\0';
    if (quote == 0 && (c == '(' || c == '[' || c == '{')) ++depth;
    if (quote == 0 && (c == ')' || c == ']' || c == '}')) --depth;
  }
  for (std::string& value : values) value = std::string(trimmed(value));
  return values;
}

/// The last key changes fastest.
Sweep grid_of(const std::vector<std::string>& varied) {
  const Place place{"--vary", 0, 0, {}};
  Sweep sweep{{}, {SweepRow()}, {}};
  for (const std::string& axis : varied) {
    const std::size_t equals = axis.find('=');
    const std::string key(trimmed(std::string_view(axis).substr(0, equals)));
    const std::vector<std::string> values =
        values_in(equals == std::string::npos ? "" : axis.substr(equals + 1));
    if (!is_dotted_key(key) || std::ranges::count(values, "") > 0)
      refuse(place, in_quotes(axis) + " is not KEY=A,B,C, as in portfolio.0.count=10,100,1000");
    if (std::ranges::count(sweep.keys, key) > 0)
      refuse(place, in_quotes(key) + " is repeated; give all its values at once");
    if (sweep.rows.size() * values.size() > limits::sweep_points)
      refuse(place, fmt::format("the grid has over the limit of {} points", limits::sweep_points));
    sweep.keys.push_back(key);
    std::vector<SweepRow> rows;
    for (const SweepRow& row : sweep.rows) {
      for (const std::string& value : values) rows.emplace_back(row).settings.push_back(value);
    }
    sweep.rows = std::move(rows);
  }
  return sweep;
}

Request request_at(Request request, const Sweep& sweep, const SweepRow& row) {
  const std::vector<std::string> methods{"regression", "analytic", "single-jump"};
  for (std::size_t k = 0; k < sweep.keys.size(); ++k) {
    if (sweep.keys[k] != "method") {
      request.overrides.push_back(sweep.keys[k] + "=" + row.settings[k]);
      continue;
    }
    const auto found = std::ranges::find(methods, row.settings[k]);
    if (found == methods.end())
      refuse({"--vary", 0, 0, "method"}, "unknown method; " + suggestion(row.settings[k], methods));
    request.options.method = static_cast<Method>(found - methods.begin());
  }
  return request;
}

/// Runs an action for one point of the sweep, and names that point in any error.
template <class Action>
void at_point(const Request& request, const Sweep& sweep, const SweepRow& row,
              const Action& action) {
  try {
    const Request own = request_at(request, sweep, row);
    action(own.read(), own);
  } catch (const InputError& error) {
    std::string point;
    for (std::size_t k = 0; k < sweep.keys.size(); ++k)
      point += fmt::format("{}{}={}", k > 0 ? ", " : "", sweep.keys[k], row.settings[k]);
    throw InputError(fmt::format("{}\n(at the sweep's point {})", error.what(), printable(point)));
  }
}

std::string job_at(const Study& study, const Options& options) {
  return job_name(fmt::format("{} method {}", version(), static_cast<int>(options.method)), study,
                  options);
}

std::vector<OutputFile> sweep_files(const Sweep& sweep) {
  return {{"sweep.csv", to_csv(sweep_table(sweep), sweep.keys.size())},
          {"sweep.json", sweep_json(sweep)}};
}

void check_points(const Request& request, Sweep& sweep) {
  for (SweepRow& row : sweep.rows) {
    at_point(request, sweep, row, [&](const Study& study, const Request& own) {
      check_run(study, true, own.options);
      row.job = job_at(study, own.options);
      for (const InputHash& input : inputs_of(study)) {
        if (std::ranges::count(sweep.inputs, input.file, &InputHash::file) == 0)
          sweep.inputs.push_back(input);
      }
    });
  }
}

}  // namespace

CommandOutput sweep_command(const Request& request, const std::vector<std::string>& varied) {
  Sweep sweep = grid_of(varied);
  check_points(request, sweep);
  const std::filesystem::path folder = request.out;
  // Without `--out`, the program keeps its files in the current folder, and other callers keep
  // none.
  const bool has_files = request.is_program || !folder.empty();
  const Paths read = paths_of(sweep.inputs);
  if (has_files) {
    check_not_inputs(folder, {"sweep.csv", "sweep.json"}, read);
    request.prepare_out({"report.html"}, read);
    prepare_folder(folder, "--out");
  }
  // Each point's work is kept under its own job, so the grid and the inputs may change.
  const std::shared_ptr<Checkpoint> checkpoint =
      request.options.checkpoint.empty()
          ? nullptr
          : std::make_shared<Checkpoint>(request.options.checkpoint, "sweep", "sweep");
  const std::filesystem::path state = folder / "sweep.json";
  const std::vector<SweepRow> saved =
      has_files && exists(state)
          ? rows_in(read_bytes(state, limits::data_bytes, {}), state.string())
          : std::vector<SweepRow>();
  for (SweepRow& row : sweep.rows) {
    if (const auto same = std::ranges::find(saved, row.job, &SweepRow::job); same != saved.end())
      row = {row.settings, row.job, same->figures, same->warnings};
  }
  const auto save = [&] {
    if (!has_files) return;
    Sweep done = sweep;
    std::erase_if(done.rows, [](const SweepRow& row) { return row.figures.empty(); });
    write_files(folder, sweep_files(done), read);
  };
  std::vector<std::string> said;
  for (SweepRow& row : sweep.rows) {
    if (row.figures.empty()) {
      at_point(request, sweep, row, [&](const Study& study, Request own) {
        if (job_at(study, own.options) != row.job)
          refuse({request.study, 0, 0, {}},
                 "it or one of its files has changed since the sweep began; run the sweep again");
        own.options = for_part(own.options, hash_of(row.job));
        own.options.saved = checkpoint;
        const Result result = run_with_progress(study, own, true);
        row.figures = sweep_figures(result, study.lives());
        row.warnings = result.warnings;
      });
      save();
      if (checkpoint && has_files) checkpoint->forget(hash_of(row.job));
    }
    for (const std::string& warning : row.warnings) {
      if (std::ranges::count(said, warning) == 0) request.warn({said.emplace_back(warning)});
    }
  }
  save();
  if (checkpoint) checkpoint->save();
  const auto done = std::make_shared<const Sweep>(std::move(sweep));
  CommandOutput output{said, [done] { return sweep_summary(*done); },
                       [done] { return sweep_json(*done); }};
  output.report = [done] { return sweep_report(*done); };
  output.tables = [done] { return std::vector{sweep_table(*done)}; };
  output.files = [done] {
    std::vector<OutputFile> files = sweep_files(*done);
    files.push_back({"report.html", sweep_report(*done)});
    return files;
  };
  output.inputs = read;
  return output;
}

}  // namespace lifehedge::host
