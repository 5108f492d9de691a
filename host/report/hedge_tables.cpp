#include "host/report/hedge_tables.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/vectors.hpp"
#include "host/report/layout.hpp"
#include "host/report/result_charts.hpp"
#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

using TableCell = FigureTable::Cell;

TableCell variance_cell(const Statistic& variance) {
  return {fmt::format("{:.3e}", variance.estimate), fmt::format("± {:.1e}", variance.std_error)};
}

TableCell percent_cell(double part, double whole, int decimals) {
  return whole > 0 ? fmt::format("{:.{}f}%", 100 * part / whole, decimals) : "";
}

FigureTable table_of_holdings(const Hedge& hedge) {
  FigureTable table{{"Hold today", "units", "price", "worth"}};
  for (const Holding& holding : hedge.holdings) {
    table.rows.push_back({holding.instrument,
                          {holding.units, significant(holding.price, 6),
                           significant(holding.units.estimate * holding.price, 5)}});
    if (!holding.note.empty())
      table.notes.push_back(fmt::format("{}: {}.", holding.instrument, holding.note));
  }
  table.rows.push_back(
      {"cash", {hedge.cash, std::string("1"), significant(hedge.cash.estimate, 5)}});
  return table;
}

FigureTable table_of_states(const Hedge& hedge) {
  FigureTable table{{"For a life that is", "reserve"}};
  for (const Holding& holding : hedge.holdings) table.headings.push_back(holding.instrument);
  for (const StateHedge& state : hedge.by_state) {
    table.rows.push_back({state.state, {state.reserve}});
    for (const Holding& holding : state.holdings)
      table.rows.back().cells.emplace_back(holding.units);
  }
  return table;
}

std::vector<std::string> notes_on(const Risk& risk) {
  std::vector<std::string> notes{"No variance is removed."};
  if (const auto [share, error] = risk.variance_removed; share != 0) {
    const TableCell removed(Statistic{100 * share, 100 * error});
    notes = {fmt::format("The hedge removes {}% {} of the variance.", removed.text,
                         removed.error.empty() ? "± 0" : removed.error)};
    if (const double left = risk.residual.estimate; risk.avoidable && left > 0)
      notes.push_back(fmt::format(
          "Of the variance that is left, {:.1f}% ± {:.1f} is avoidable by a better hedge.",
          100 * risk.avoidable->estimate / left, 100 * risk.avoidable->std_error / left));
  }
  if (risk.limit_per_policy) {
    const TableCell limit(*risk.limit_per_policy);
    notes.push_back(
        fmt::format("As the book grows, the hedged deviation for each life falls to {}{}{}.",
                    limit.text, limit.error.empty() ? "" : " ", limit.error));
  }
  return notes;
}

FigureTable table_of_risks(const Risk& risk) {
  FigureTable table{{"Risk", "deviation", "variance", "of unhedged"}, {}, notes_on(risk)};
  const auto add = [&](const std::string& label, const Statistic& variance) {
    table.rows.push_back({label,
                          {deviation_of(variance), fmt::format("{:.3e}", variance.estimate),
                           percent_cell(variance.estimate, risk.unhedged.estimate, 2)}});
  };
  add("unhedged", risk.unhedged);
  add("hedged", risk.residual);
  add("  systematic", risk.systematic);
  add("  unsystematic", risk.unsystematic);
  for (const auto& [from, to, variance] : risk.transitions) {
    if (risk.transitions.size() > 1) add(fmt::format("    {} -> {}", from, to), variance);
  }
  if (const std::optional<InformationRisk>& others = risk.information) {
    add("hedged, seeing the factor", others->seeing);
    add("hedged, never learning", others->never_learning);
  }
  return table;
}

std::vector<NamedStatistic> parts_of(const Risk& risk) {
  std::vector<NamedStatistic> parts{{"systematic", risk.systematic}, {"lives", risk.unsystematic}};
  if (const std::optional<RiskSources>& sources = risk.sources) {
    parts = {{"market", sources->market}};
    parts.insert(parts.end(), sources->factors.begin(), sources->factors.end());
    parts.insert(parts.end(), {{"interplay", sources->interplay},
                               {"not seeing", sources->not_seeing},
                               {"lives", sources->lives}});
  }
  std::erase_if(parts, [](const NamedStatistic& part) { return part.value.estimate == 0; });
  return parts;
}

Section section_of_sources(const Hedge& hedge) {
  const double residual = hedge.risk.residual.estimate;
  const std::vector<NamedStatistic> parts = parts_of(hedge.risk);
  FigureTable left{{"What is left comes from", "variance", "share"}};
  for (const auto& [name, variance] : parts)
    left.rows.push_back(
        {name, {variance_cell(variance), percent_cell(variance.estimate, residual, 1)}});
  FigureTable removed{{"Added to the others, each removes", "variance", "share"}};
  for (const Holding& holding : hedge.holdings) {
    if (const std::optional<Statistic>& removes = holding.removes)
      removed.rows.push_back({holding.instrument,
                              {variance_cell(*removes),
                               percent_cell(removes->estimate, residual + removes->estimate, 1)}});
  }
  return {"Sources of the remaining risk", {left, removed}, {shares_chart(parts, residual)}};
}

FigureTable table_of_errors(const HedgingError& error) {
  FigureTable table{{"Hedging error", ""},
                    {{"mean", {error.mean}}, {"skewness", {error.skewness}}},
                    {"It is payments less gains less value, so a loss is positive."}};
  for (const auto& [level, value] : error.quantiles)
    table.rows.push_back({fmt::format("quantile {:g}%", 100 * level), {value}});
  for (const auto& [level, value] : error.expected_shortfall)
    table.rows.push_back({fmt::format("expected shortfall {:g}%", 100 * level), {value}});
  return table;
}

/// Figures that one supplied path, or a few, cannot give are left blank.
FigureTable table_of_strategies(const std::string& title, const HedgingError& own,
                                const std::vector<StrategyResult>& strategies) {
  const bool has_spread = !own.quantiles.empty();
  const auto cells_of = [&](const HedgingError& error, const Statistic& costs) {
    return std::vector{has_spread ? error.deviation : TableCell(), TableCell(error.mean),
                       costs.estimate == 0 ? TableCell() : costs,
                       has_spread ? error.quantiles.back().value : TableCell()};
  };
  FigureTable table{
      {title, "deviation", "mean error", "of it costs",
       fmt::format("{:g}% quantile", has_spread ? 100 * own.quantiles.back().level : 0),
       "variance over the hedge's", "objective"},
      {{"the hedge", cells_of(own, {})}}};
  for (const StrategyResult& strategy : strategies) {
    table.rows.push_back({strategy.name, cells_of(strategy.error, strategy.costs)});
    append(table.rows.back().cells,
           {has_spread ? variance_cell(strategy.residual_difference) : TableCell(),
            strategy.objective ? *strategy.objective : TableCell()});
  }
  return table;
}

/// The hedge's outcome on the first few supplied paths.
FigureTable table_of_outcomes(const SuppliedReplay& replay) {
  constexpr std::size_t most = 12;
  FigureTable table{{"The hedge on path", "payments", "gains", "reserve", "error"}};
  for (std::size_t n = 0; replay.paths <= most && n < replay.paths; ++n) {
    const PathOutcome& one = replay.outcomes[n];
    table.rows.push_back(
        {one.path,
         {significant(one.payments, 5), significant(one.gains, 5),
          one.reserve == 0 ? "" : significant(one.reserve, 5), significant(one.error, 5)}});
  }
  return table;
}

Section section_of_replay(const ModelRisk& under, double paths) {
  const std::optional<SuppliedReplay>& supplied = under.supplied;
  Section section{
      supplied ? "The same hedges on supplied paths" : "The same hedges under another model",
      {table_of_strategies("Under replay_under", under.error, under.strategies),
       table_of_deficiency(under.deficiency, under.strategies)},
      error_charts(under.error, under.strategies,
                   supplied ? static_cast<double>(supplied->paths) : paths)};
  if (!supplied) return section;
  section.tables[0].notes.push_back(fmt::format("On {} supplied path{}, up to t = {:.4g}.",
                                                grouped(static_cast<double>(supplied->paths)),
                                                supplied->paths == 1 ? "" : "s", supplied->years));
  section.tables.push_back(table_of_outcomes(*supplied));
  append(section.charts, replay_charts(*supplied));
  return section;
}

FigureTable table_of_losses(const HorizonLoss& loss) {
  const HedgingError& unhedged = loss.unhedged;
  const HedgingError& hedged = loss.hedged;
  FigureTable table{{fmt::format("Loss up to t = {:g}", loss.years), "unhedged", "hedged"},
                    {{"mean", {unhedged.mean, hedged.mean}},
                     {"deviation", {unhedged.deviation, hedged.deviation}}}};
  for (std::size_t n = 0; n < unhedged.quantiles.size(); ++n) {
    if (const auto& [level, value] = unhedged.quantiles[n]; level > 0.9)
      table.rows.push_back(
          {fmt::format("quantile {:g}%", 100 * level), {value, hedged.quantiles[n].value}});
  }
  const auto& [level, value] = unhedged.expected_shortfall.back();
  table.rows.push_back({fmt::format("expected shortfall {:g}%", 100 * level),
                        {value, hedged.expected_shortfall.back().value}});
  return table;
}

FigureTable table_of_checks(const HorizonLoss& loss) {
  FigureTable table{{"The reserve", "nested", "fitted less nested"}};
  if (!loss.nested.empty())
    table.rows.push_back({"today, by the valuation", {loss.today.nested, loss.today.difference}});
  for (const NestedCheck& check : loss.nested)
    table.rows.push_back({fmt::format("then, at {:g}% of the {} loss", 100 * check.level,
                                      check.by_hedged_loss ? "hedged" : "unhedged"),
                          {check.nested, check.difference}});
  return table;
}

}  // namespace

FigureTable table_of_deficiency(const Deficiency& deficiency,
                                const std::vector<StrategyResult>& strategies) {
  FigureTable table{{"Deficiency, mean beyond"}};
  for (const TailStatistic& tail : deficiency.unhedged)
    table.headings.push_back(fmt::format("{:g}%", 100 * tail.level));
  const auto add = [&](const std::string& name, const std::vector<TailStatistic>& tails) {
    if (!tails.empty()) table.rows.push_back({name, {}});
    for (const TailStatistic& tail : tails) table.rows.back().cells.emplace_back(tail.value);
  };
  add("no hedge", deficiency.unhedged);
  add("the hedge", deficiency.hedged);
  for (const StrategyResult& strategy : strategies) add(strategy.name, strategy.deficiency.hedged);
  return table;
}

void add_hedge_sections(const Result& result, const Hedge& hedge, std::vector<Section>& sections) {
  const auto paths = static_cast<double>(result.run.paths);
  sections.push_back({"The hedge", {table_of_holdings(hedge), table_of_states(hedge)}});
  if (hedge.has_risk) sections.back().tables.push_back(table_of_risks(hedge.risk));
  if (hedge.has_risk && hedge.risk.residual.estimate > 0)
    sections.push_back(section_of_sources(hedge));
  if (!hedge.error.quantiles.empty()) {
    sections.push_back({"Hedging error",
                        {table_of_errors(hedge.error)},
                        error_charts(hedge.error, hedge.strategies, paths)});
    if (!hedge.strategies.empty())
      sections.back().tables.push_back(
          table_of_strategies("Strategy", hedge.error, hedge.strategies));
  }
  sections.push_back({"Greatest accumulated deficiency",
                      {table_of_deficiency(result.deficiency, hedge.strategies)}});
  if (const std::optional<HorizonLoss>& loss = hedge.horizon)
    sections.push_back({"Loss up to the horizon",
                        {table_of_losses(*loss), table_of_checks(*loss)},
                        loss_charts(*loss, paths)});
  if (hedge.model_risk) sections.push_back(section_of_replay(*hedge.model_risk, paths));
  sections.push_back({"Through time", {}, band_charts(hedge)});
}

}  // namespace lifehedge::host
