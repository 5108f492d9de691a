#include "host/report/result_tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/report/hedge_tables.hpp"
#include "host/report/layout.hpp"
#include "host/report/result_charts.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_groups = 20;
constexpr std::size_t most_model_points = 10;

/// Adds the parts of the value if there are several, and only the largest if there are many.
void add_parts(const std::string& kind, std::vector<NamedStatistic> parts, std::size_t most,
               FigureTable& table) {
  if (parts.size() > most) {
    table.notes.push_back(
        fmt::format("By {}, these are the {} largest of {}; --out DIR writes them all.", kind, most,
                    grouped(static_cast<double>(parts.size()))));
    std::ranges::partial_sort(
        parts, parts.begin() + static_cast<std::ptrdiff_t>(most), {},
        [](const NamedStatistic& part) { return -std::abs(part.value.estimate); });
    parts.resize(most);
  }
  for (const auto& [name, value] : parts)
    table.rows.push_back({fmt::format("  {} {}", kind, name), {value}});
}

FigureTable table_of_values(const Result& result) {
  FigureTable table{{"", ""}, {{"Value", {result.value}}}};
  if (result.products.size() > 1) add_parts("product", result.products, most_groups, table);
  add_parts("payments", result.by_payment, most_groups, table);
  for (const auto& [column, values] : result.groups) add_parts(column, values, most_groups, table);
  std::vector<NamedStatistic> points;
  points.reserve(result.model_points.size());
  for (const ModelPointValue& point : result.model_points)
    points.push_back({point.id, point.value});
  if (points.size() > 1) add_parts("model point", std::move(points), most_model_points, table);
  if (result.approximation)
    table.notes.push_back(
        fmt::format("Chebyshev polynomials of degree up to {} stand for some payments, with an "
                    "error of about {:.2g} in the value.",
                    result.approximation->degree, result.approximation->error));
  return table;
}

FigureTable table_of_scenarios(const Result& result) {
  FigureTable table{{"Scenario", "value", "difference", "loss"}};
  for (const auto& [name, value, difference] : result.scenarios)
    table.rows.push_back({name, {value, difference, loss_in(result, name)}});
  return table;
}

FigureTable table_of_belief(const Belief& belief) {
  FigureTable table{{fmt::format("Hidden factor {} today", belief.factor), ""},
                    {{"mean", {fmt::format("{:.4g}", belief.mean)}},
                     {"deviation", {fmt::format("{:.3g}", belief.deviation)}}}};
  for (std::size_t r = 0; r < belief.values.size(); ++r)
    table.rows.push_back({fmt::format("probability of {:g}", belief.values[r]),
                          {fmt::format("{:.2f}%", 100 * belief.probabilities[r])}});
  return table;
}

/// The test at the first year, at every fifth, and at the last.
FigureTable table_of_martingales(const std::vector<MartingaleTest>& tests) {
  FigureTable table{{"Martingale test", "year", "mean discounted price over today's"}};
  for (const auto& [asset, time, ratio] : tests) {
    if (const long year = std::lround(time);
        year == 1 || year % 5 == 0 || time == tests.back().time)
      table.rows.push_back({asset, {fmt::format("{:g}", time), ratio}});
  }
  return table;
}

FigureTable table_of_book(const BookSensitivities& all) {
  const Sensitivities& values = all.book;
  FigureTable table{{"Sensitivity", "for a change of 1"}};
  for (const auto& [name, list] :
       {std::pair{"delta ", &values.delta}, {"gamma ", &values.gamma}, {"vega ", &values.vega}}) {
    for (const auto& [asset, value] : *list) table.rows.push_back({name + asset, {value}});
  }
  if (values.rho) table.rows.push_back({"rho", {*values.rho}});
  for (const auto& [maturity, value] : values.key_rates)
    table.rows.push_back({fmt::format("  key rate {:g}", maturity), {value}});
  for (const auto& [from, to, value] : values.transitions)
    table.rows.push_back({fmt::format("intensity {} -> {}", from, to), {value}});
  const std::vector<NamedStatistic> names = listed(values);
  for (std::size_t n = 0; n < names.size(); ++n)
    table.rows[n].label += fmt::format(" ({})", method_of(all, names[n].name));
  return table;
}

FigureTable table_of_groups(const BookSensitivities& sensitivities) {
  FigureTable table{{"Group"}};
  const auto figures_of_group = [](Sensitivities values) {
    values.key_rates.clear();
    values.gamma.clear();
    return listed(values);
  };
  for (const auto& [name, value] : figures_of_group(sensitivities.book))
    table.headings.push_back(name);
  for (const auto& [column, label, values] : sensitivities.groups) {
    if (sensitivities.groups.size() == 1 || table.rows.size() == most_groups) break;
    table.rows.push_back({fmt::format("{} {}", column, label), {}});
    for (const auto& [name, value] : figures_of_group(values))
      table.rows.back().cells.emplace_back(value);
  }
  return table;
}

}  // namespace

std::vector<NamedStatistic> listed(const Sensitivities& values) {
  std::vector<NamedStatistic> all;
  for (const auto& [name, list] :
       {std::pair{"delta.", &values.delta}, {"gamma.", &values.gamma}, {"vega.", &values.vega}}) {
    for (const auto& [asset, value] : *list) all.push_back({name + asset, value});
  }
  if (values.rho) all.push_back({"rho", *values.rho});
  for (const auto& [maturity, value] : values.key_rates)
    all.push_back({fmt::format("key_rates.{:g}", maturity), value});
  for (std::size_t t = 0; t < values.transitions.size(); ++t)
    all.push_back({fmt::format("transitions.{}", t), values.transitions[t].value});
  return all;
}

Statistic loss_in(const Result& result, const std::string& scenario) {
  const auto found = std::ranges::find(result.scenario_losses, scenario, &NamedStatistic::name);
  return found != result.scenario_losses.end() ? found->value : Statistic{NAN, NAN};
}

const char* method_of(const BookSensitivities& sensitivities, const std::string& name) {
  return std::ranges::count(sensitivities.by_adjoint, name) > 0 ? "adjoint" : "differences";
}

std::vector<Section> sections_of(const Result& result) {
  std::vector<Section> sections{{"Values", {table_of_values(result), table_of_scenarios(result)}}};
  for (const Belief& belief : result.beliefs) sections[0].tables.push_back(table_of_belief(belief));
  sections[0].tables.push_back(table_of_martingales(result.martingale_test));
  if (const std::optional<BookSensitivities>& all = result.sensitivities)
    sections.push_back({"Sensitivities",
                        {table_of_book(*all), table_of_groups(*all)},
                        key_rate_charts(all->book)});
  if (result.hedge) {
    add_hedge_sections(result, *result.hedge, sections);
  } else {
    sections[0].tables.push_back(table_of_deficiency(result.deficiency, {}));
  }
  sections.push_back({"Cash flows", {}, flow_charts(result)});
  sections.push_back({"Convergence", {}, convergence_charts(result)});
  return sections;
}

}  // namespace lifehedge::host
