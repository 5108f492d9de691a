#include "host/report/report.hpp"

#include <fmt/format.h>

#include "host/report/layout.hpp"
#include "host/report/page.hpp"
#include "host/report/result_tables.hpp"
#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

std::string tile(const std::string& label, const Statistic& statistic,
                 const std::string& unit = "") {
  const std::vector<std::string> parts = with_error(statistic);
  return fmt::format("<div>{}<b>{}{}</b>{}</div>", escaped(label), parts[0], unit,
                     parts[1].empty() ? "no sampling error" : parts[1]);
}

std::string headline(const Result& result) {
  std::vector tiles{tile("Value", result.value)};
  if (result.hedge && result.hedge->has_risk) {
    const Risk& risk = result.hedge->risk;
    const auto [share, error] = risk.variance_removed;
    tiles.insert(tiles.end(), {tile("Deviation, unhedged", deviation_of(risk.unhedged)),
                               tile("Deviation, hedged", deviation_of(risk.residual)),
                               tile("Variance removed", {100 * share, 100 * error}, "%")});
    if (const double left = risk.residual.estimate; risk.avoidable && left > 0)
      tiles.push_back(tile(
          "Avoidable, of the variance left",
          {100 * risk.avoidable->estimate / left, 100 * risk.avoidable->std_error / left}, "%"));
  }
  if (result.hedge && !result.hedge->error.quantiles.empty())
    tiles.push_back(tile("Loss, 99.5% quantile", result.hedge->error.quantiles.back().value));
  // Five or six tiles take two rows, so that none stands alone.
  return fmt::format("<div class=\"tiles{}\">{}</div>\n{}", tiles.size() > 4 ? " thirds" : "",
                     fmt::join(tiles, ""), warnings_html(result.warnings));
}

/// Charts and narrow tables stand side by side, and wide tables follow them.
std::string section_html(const Section& section) {
  constexpr std::size_t most_narrow_headings = 4;
  std::string beside;
  std::string below;
  for (const Chart& chart : section.charts) beside += figure_of(chart);
  for (const FigureTable& table : section.tables)
    (table.headings.size() > most_narrow_headings ? below : beside) += table.html();
  return section_of(section.title, figures_of(beside) + below);
}

std::string run_html(const RunInfo& run) {
  TextRows settings{{"Setting", "Value"}};
  if (!run.valuation_date.empty()) settings.push_back({"Valuation date", run.valuation_date});
  if (!run.time.empty()) settings.push_back({"Time of the run", run.time});
  for (const std::string& change : run.overrides) settings.push_back({"--set", change});
  return table_html(settings) +
         fmt::format(
             "<p>lifehedge {}, by the {} method, on {} ({}) in {} precision. {} paths, {} to fit, "
             "{} "
             "steps, seed {}; {:.2f} s. With overrides, the inputs' hash is {}.</p>\n",
             escaped(run.version), escaped(run.method), escaped(run.backend), escaped(run.device),
             escaped(run.precision), grouped(static_cast<double>(run.paths)),
             grouped(static_cast<double>(run.fit_paths)), run.steps, run.seed, run.seconds,
             escaped(run.input_hash));
}

}  // namespace

std::string report_of(const Result& result) {
  std::string body = headline(result);
  for (const Section& section : sections_of(result)) body += section_html(section);
  body += section_of("Inputs", inputs_html(result.inputs) + run_html(result.run));
  const std::string name = result.inputs.empty()
                               ? "a study"
                               : std::filesystem::path(result.inputs[0].file).filename().string();
  const std::size_t points = result.model_points.size();
  return page_of(
      (result.hedge ? "Hedge of " : "Value of ") + name,
      fmt::format("{} model point{}. Amounts are in the study's currency, and discounted to today "
                  "unless a label says otherwise. ± is one standard error.",
                  grouped(static_cast<double>(points)), points == 1 ? "" : "s"),
      body);
}

}  // namespace lifehedge::host
