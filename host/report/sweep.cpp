#include "host/report/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/io/fields.hpp"
#include "host/report/frames.hpp"
#include "host/report/json_values.hpp"
#include "host/report/layout.hpp"

namespace lifehedge::host {
namespace {

void add_figures(const Json& json, const std::string& name, std::vector<NamedStatistic>& figures) {
  if (json.contains("estimate") && json["estimate"].is_number()) {
    if (!std::isfinite(json["estimate"].get<double>())) return;
    figures.push_back({name, {json["estimate"], json["std_error"]}});
  } else if (json.is_object()) {
    for (const auto& item : json.items())
      add_figures(item.value(), name.empty() ? item.key() : fmt::format("{}.{}", name, item.key()),
                  figures);
  } else if (json.is_array()) {
    for (const Json& item : json) {
      if (item.contains("level"))
        add_figures(item, fmt::format("{}.q{:g}", name, 100 * item["level"].get<double>()),
                    figures);
    }
  }
}

}  // namespace

std::vector<NamedStatistic> sweep_figures(const Result& result, double lives) {
  std::vector<NamedStatistic> figures;
  add_figures(result_json(result), "", figures);
  if (result.hedge && result.hedge->has_risk && lives > 0) {
    const auto [deviation, error] = result.hedge->error.deviation;
    figures.push_back({"error.deviation_per_life", {deviation / lives, error / lives}});
  }
  return figures;
}

const Statistic* figure_in(const SweepRow& row, const std::string& name) {
  const auto found = std::ranges::find(row.figures, name, &NamedStatistic::name);
  return found == row.figures.end() ? nullptr : &found->value;
}

std::vector<std::string> figure_names(const Sweep& sweep) {
  std::vector<std::string> names;
  std::set<std::string> seen;
  for (const SweepRow& row : sweep.rows) {
    for (const NamedStatistic& figure : row.figures) {
      if (seen.insert(figure.name).second) names.push_back(figure.name);
    }
  }
  return names;
}

std::optional<std::string> owner_of_deviation(const std::string& figure) {
  const std::string start = "strategies.";
  const std::string end = ".error.deviation";
  if (figure == end.substr(1)) return "";
  if (figure == "replay_under" + end) return "under the other model";
  if (!figure.starts_with(start) || !figure.ends_with(end)) return std::nullopt;
  return figure.substr(start.size(), figure.size() - start.size() - end.size());
}

DataFrame sweep_table(const Sweep& sweep) {
  const std::vector<std::string> names = figure_names(sweep);
  std::vector<std::string> headers = sweep.keys;
  for (const std::string& name : names) headers.insert(headers.end(), {name, name + ".std_error"});
  headers.emplace_back("warnings");
  FrameWriter table("sweep", headers);
  for (const SweepRow& row : sweep.rows) {
    for (const std::string& setting : row.settings) table.add(setting);
    for (const std::string& name : names) {
      const Statistic* figure = figure_in(row, name);
      table.add(figure != nullptr ? std::optional(*figure) : std::nullopt);
    }
    table.add(static_cast<int>(row.warnings.size()));
  }
  return table.take();
}

std::string sweep_json(const Sweep& sweep) {
  Json runs = Json::array();
  for (const SweepRow& row : sweep.rows) {
    Json run{{"settings", Json::object()},
             {"job", row.job},
             {"figures", Json::object()},
             {"warnings", row.warnings}};
    for (std::size_t k = 0; k < row.settings.size(); ++k)
      run["settings"][sweep.keys[k]] = row.settings[k];
    for (const auto& [name, value] : row.figures) run["figures"][name] = json_of(value);
    runs.push_back(std::move(run));
  }
  return dumped({{"format", format_version}, {"runs", runs}});
}

std::vector<SweepRow> rows_in(const std::string& json, const std::string& file) {
  std::vector<SweepRow> rows;
  try {
    const Json saved = Json::parse(json);
    if (saved.at("format") != format_version)
      refuse({file, 0, 0, {}}, "this sweep's format needs a later release; choose another --out");
    for (const Json& run : saved.at("runs")) {
      SweepRow& row = rows.emplace_back(SweepRow{{}, run.at("job"), {}, run.at("warnings")});
      for (const auto& item : run.at("figures").items())
        row.figures.push_back(
            {item.key(), {item.value().at("estimate"), item.value().at("std_error")}});
    }
  } catch (const Json::exception&) {
    refuse({file, 0, 0, {}},
           "this is not a sweep's own file, or it is damaged; delete it, or choose another --out");
  }
  return rows;
}

std::string sweep_summary(const Sweep& sweep) {
  std::vector<std::string> shown{"value"};
  std::vector<std::string> headers{"value", ""};
  for (const std::string& name : figure_names(sweep)) {
    if (const std::optional<std::string> owner = owner_of_deviation(name)) {
      shown.push_back(name);
      headers.insert(headers.end(), {printable(owner->empty() ? "hedged deviation" : *owner), ""});
    }
  }
  TextTable table;
  table.add(sweep.keys[0], {{sweep.keys.begin() + 1, sweep.keys.end()}, headers});
  for (const SweepRow& row : sweep.rows) {
    std::vector<std::vector<std::string>> cells{{}};
    for (std::size_t k = 1; k < row.settings.size(); ++k)
      cells[0].push_back(printable(row.settings[k]));
    for (const std::string& name : shown) {
      const Statistic* figure = figure_in(row, name);
      cells.push_back(figure != nullptr ? with_error(*figure) : std::vector<std::string>(2));
    }
    table.add(row.settings[0], cells);
  }
  return table.text();
}

}  // namespace lifehedge::host
