#include "host/tree/solution.hpp"

namespace lifehedge::host {

double TreeSolution::cash() const {
  double left = value();
  for (int i = 0; i < Tree::instruments; ++i) left -= hedge.holdings[i][0] * prices[i];
  return left;
}

TreeSolution solve_tree(const Tree& tree) {
  TreeSolution solution;
  const SurvivalLaw& law = solution.law = survival_law(tree);
  solution.contract = contract_of(tree, law);
  solution.prices = {tree.nodes[0].asset, law.bond.if_alive[0], law.bond.if_alive[0]};
  for (unsigned market = 0; market < solution.residuals.size(); ++market) {
    TreeHedge hedge = hedge_on_tree(tree, law, solution.contract, market);
    solution.residuals[market] = expected_sum(tree, law, [&](int n, bool dies) {
      return hedge.steps[n].total(dies) * hedge.steps[n].total(dies);
    });
    if (market == tree.market) solution.hedge = std::move(hedge);
  }
  const std::vector<ResidualStep>& steps = solution.hedge.steps;
  for (int p = 0; p < ResidualStep::parts; ++p) {
    solution.parts[p] = {expected_sum(tree, law,
                                      [&](int n, bool dies) {
                                        return steps[n].part(p, dies) * steps[n].part(p, dies);
                                      }),
                         expected_sum(tree, law, [&](int n, bool dies) {
                           return steps[n].part(p, dies) * steps[n].total(dies);
                         })};
  }
  solution.split = split_benefit(tree, law, solution.contract);
  const auto& split = solution.split.steps;
  for (int p = 0; p < BenefitSplit::parts; ++p) {
    solution.benefit_parts[p] = {
        expected_sum(tree, law, [&](int n, bool) { return split[p][n] * split[p][n]; }),
        expected_sum(tree, law, [&](int n, bool) {
          return split[p][n] * (split[0][n] + split[1][n] + split[2][n] + split[3][n]);
        })};
  }
  return solution;
}

}  // namespace lifehedge::host
