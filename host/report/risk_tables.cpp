#include "host/report/risk_tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/place.hpp"
#include "host/report/chart.hpp"
#include "host/report/layout.hpp"
#include "host/report/page.hpp"
#include "host/report/result_charts.hpp"

namespace lifehedge::host {
namespace {

/// Rows of figures under some headings.
struct FigureTable {
  std::vector<std::string> headings;
  std::vector<std::pair<std::string, std::vector<Statistic>>> rows{};

  std::string text() const {
    TextTable table;
    std::vector<std::vector<std::string>> cells;
    for (std::size_t n = 1; n < headings.size(); ++n) cells.push_back({printable(headings[n]), ""});
    table.add(headings[0], cells);
    for (const auto& [label, figures] : rows) {
      cells.clear();
      for (const Statistic& figure : figures) cells.push_back(with_error(figure));
      table.add("  " + label, cells);
    }
    return rows.empty() ? "" : table.text() + "\n";
  }

  std::string html() const {
    TextRows table{headings};
    for (const auto& [label, figures] : rows) {
      table.push_back({label});
      for (const Statistic& figure : figures) table.back().push_back(cell_of(figure));
    }
    return table_html(table);
  }
};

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
    table.rows[n].first += fmt::format(" ({})", method_of(all, names[n].name));
  return table;
}

FigureTable table_of_groups(const BookSensitivities& sensitivities) {
  constexpr std::size_t most_groups = 30;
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
      table.rows.back().second.push_back(value);
  }
  return table;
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

std::string summary_of(const BookSensitivities& sensitivities) {
  return table_of_book(sensitivities).text();
}

std::string summary_of(const HorizonLoss& loss) {
  return table_of_losses(loss).text() + table_of_checks(loss).text();
}

std::string html_of(const BookSensitivities& sensitivities) {
  Chart chart{"Key rates",
              "Maturity, in years",
              "Change for a basis point, in currency",
              "They add up to rho.",
              {{"", Chart::Series::Look::bars}}};
  for (const auto& [maturity, value] : sensitivities.book.key_rates) {
    chart.series[0].x.push_back(static_cast<double>(chart.categories.size()));
    chart.series[0].y.push_back(value.estimate / 1e4);
    chart.categories.push_back(fmt::format("{:g}", maturity));
  }
  return figures_of(table_of_book(sensitivities).html() +
                    (chart.categories.empty() ? "" : figure_of(chart))) +
         table_of_groups(sensitivities).html();
}

std::string html_of(const HorizonLoss& loss) {
  return figures_of(loss_figure(loss) + fmt::format("<div>{}{}</div>", table_of_losses(loss).html(),
                                                    table_of_checks(loss).html()));
}

}  // namespace lifehedge::host
