#include "host/report/tree.hpp"

#include <fmt/core.h>

#include "host/base/whole_file.hpp"
#include "host/report/frames.hpp"
#include "host/report/json_values.hpp"
#include "host/report/layout.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {
namespace {

constexpr std::array<const char*, ResidualStep::parts> residual_names{
    "asset_correlation", "market_correlation", "financial", "mortality"};
constexpr std::array<const char*, BenefitSplit::parts> benefit_names{"financial", "mortality",
                                                                     "correlation", "death"};

/// The markets that are compared: the asset alone, and then those of Theorem 9.
constexpr std::array<unsigned, 4> compared_markets{1, 3, 5, 7};

std::string market_name(unsigned market) {
  std::string name;
  for (int i = 0; i < Tree::instruments; ++i)
    name += trades(market, i) ? (name.empty() ? "" : "+") + tree_instruments()[i] : "";
  return name;
}

Json exact(double value) {
  return json_of(Statistic{value, 0});
}

double share_removed(const Tree& tree, const TreeSolution& solution) {
  return solution.residuals[0] > 0 ? 1 - solution.residuals[tree.market] / solution.residuals[0]
                                   : 0;
}

}  // namespace

DataFrame nodes_table(const Tree& tree, const TreeSolution& solution) {
  const SurvivalLaw& law = solution.law;
  const auto by_node = [&](const auto& value) {
    ByNode column;
    for (int n = 0; n < std::ssize(tree.nodes); ++n) column.push_back(value(n));
    return column;
  };
  std::vector<std::pair<std::string, ByNode>> columns{
      {"t", by_node([&](int n) { return tree.nodes[n].time; })},
      {"probability", probabilities_of_nodes(tree)},
      {"asset", by_node([&](int n) { return tree.nodes[n].asset; })},
      {"G", law.alive},
      {"G_tilde", by_node([&](int n) { return law.entering(n); })},
      {"m", law.m},
      {"phi", law.phi},
      {"value", by_node([&](int n) {
         return law.alive[n] > 0 ? solution.contract.if_alive[n] / law.alive[n] : 0;
       })},
      {"transformed_asset", transformed(tree, law, asset_steps(tree))},
      {"transformed_m", transformed(tree, law, steps_of(tree, law.m))},
      {"transformed_claim", transformed(tree, law, claim_steps(tree, solution.contract))}};
  for (int i = 0; i < Tree::instruments; ++i)
    columns.emplace_back("hedge_" + tree_instruments()[i], solution.hedge.holdings[i]);
  for (int p = 0; p < ResidualStep::parts; ++p)
    columns.emplace_back(fmt::format("residual_{}", residual_names.at(p)),
                         by_node([&](int n) { return solution.hedge.steps[n].surviving[p]; }));
  columns.emplace_back("residual_mortality_if_dying",
                       by_node([&](int n) { return solution.hedge.steps[n].mortality_if_dying; }));
  for (int p = 0; p < BenefitSplit::parts; ++p) {
    columns.emplace_back(fmt::format("split_hedge_{}", benefit_names.at(p)),
                         solution.split.holdings[p]);
    columns.emplace_back(fmt::format("split_residual_{}", benefit_names.at(p)),
                         solution.split.steps[p]);
  }
  std::vector<std::string> headers{"id", "parent"};
  for (const auto& [name, column] : columns) headers.push_back(name);
  FrameWriter table("nodes", headers);
  for (std::size_t n = 0; n < tree.nodes.size(); ++n) {
    table.add(tree.nodes[n].id, n > 0 ? tree.nodes[tree.nodes[n].parent].id : "");
    for (const auto& [name, column] : columns) table.add(column[n]);
  }
  return table.take();
}

std::string summary_of(const Tree& tree, const TreeSolution& solution) {
  const auto cell = [](double number) { return fmt::format("{:.6g}", number + 0.0); };
  TextTable holdings;
  holdings.add("Hold today", {{"units", "price"}});
  for (int i = 0; i < Tree::instruments; ++i) {
    if (trades(tree.market, i))
      holdings.add("  " + tree_instruments()[i],
                   {{cell(solution.hedge.holdings[i][0]), cell(solution.prices[i])}});
  }
  holdings.add("  cash", {{cell(solution.cash()), "1"}});
  TextTable risks;
  risks.add("Risk", {{"variance", "part of hedged"}});
  risks.add("  unhedged", {{cell(solution.residuals[0])}});
  risks.add("  hedged", {{cell(solution.residuals[tree.market])}});
  for (int p = 0; p < ResidualStep::parts; ++p)
    risks.add(fmt::format("    {}", residual_names.at(p)),
              {{cell(solution.parts[p].variance), cell(solution.parts[p].covariance)}});
  for (const unsigned market : compared_markets)
    risks.add("  with " + market_name(market), {{cell(solution.residuals[market])}});
  TextTable split;
  split.add("With the asset alone", {{"units", "part of financial risk"}});
  for (int p = 0; p < BenefitSplit::parts; ++p)
    split.add(fmt::format("  {}", benefit_names.at(p)),
              {{cell(solution.split.holdings[p][0]), cell(solution.benefit_parts[p].covariance)}});
  return fmt::format(
      "Value  {}\n\n{}\n{}  The hedge removes {:.4g}% of the variance.\n\n{}\nExact, on {} nodes "
      "over {} periods.\n",
      significant(solution.value(), 9), holdings.text(), risks.text(),
      100 * share_removed(tree, solution), split.text(),
      grouped(static_cast<double>(tree.nodes.size())), tree.depth());
}

std::string to_json(const Tree& tree, const TreeSolution& solution) {
  Json json{{"format", format_version},
            {"value", exact(solution.value())},
            {"hedge", Json::object()},
            {"prices", Json::object()}};
  for (int i = 0; i < Tree::instruments; ++i) {
    if (!trades(tree.market, i)) continue;
    json["hedge"][tree_instruments()[i]] = exact(solution.hedge.holdings[i][0]);
    json["prices"][tree_instruments()[i]] = solution.prices[i];
  }
  json["hedge"]["cash"] = exact(solution.cash());
  const double residual = solution.residuals[tree.market];
  const double unsystematic = solution.parts[ResidualStep::mortality].variance;
  json["risk"] = {{"unhedged", exact(solution.residuals[0])},
                  {"residual", exact(residual)},
                  {"systematic", exact(std::max(residual - unsystematic, 0.0))},
                  {"unsystematic", exact(unsystematic)},
                  {"variance_removed", exact(share_removed(tree, solution))}};
  for (int p = 0; p < ResidualStep::parts; ++p)
    json["risk"]["parts"][residual_names.at(p)] = {
        {"variance", exact(solution.parts[p].variance)},
        {"covariance", exact(solution.parts[p].covariance)}};
  for (const unsigned market : compared_markets)
    json["risk"]["markets"][market_name(market)] = exact(solution.residuals[market]);
  for (int p = 0; p < BenefitSplit::parts; ++p) {
    json["split"][benefit_names.at(p)] = {
        {"hedge", exact(solution.split.holdings[p][0])},
        {"variance", exact(solution.benefit_parts[p].variance)},
        {"covariance", exact(solution.benefit_parts[p].covariance)}};
  }
  json["run"] = {{"version", version()},
                 {"method", "tree"},
                 {"nodes", tree.nodes.size()},
                 {"steps", tree.depth()},
                 {"input_hash", tree.hash}};
  json["warnings"] = tree.warnings;
  return dumped(json);
}

}  // namespace lifehedge::host
