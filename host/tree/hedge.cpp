#include "host/tree/hedge.hpp"

#include <cmath>

#include "host/math/least_norm.hpp"

namespace lifehedge::host {
namespace {

struct Projected {
  ByNode holdings;   ///< Equation (26).
  ByNode financial;  ///< The third part of (27).
};

Projected project_steps(const Tree& tree, const SurvivalLaw& law, ByNode steps, bool has_asset) {
  const ByNode moves = asset_steps(tree);
  Projected projected{has_asset ? slopes_on_asset(tree, steps) : ByNode(steps.size()), {}};
  for (std::size_t n = 1; n < steps.size(); ++n)
    steps[n] -= projected.holdings[tree.nodes[n].parent] * moves[n];
  projected.financial = transformed(tree, law, steps);
  for (std::size_t n = 0; n < steps.size(); ++n) {
    const double before = n > 0 ? law.alive[tree.nodes[n].parent] : 0;
    projected.financial[n] = before > 0 ? projected.financial[n] / before : 0;
    projected.holdings[n] =
        law.alive[n] > 0 ? projected.holdings[n] / (law.alive[n] + law.phi[n]) : 0;
  }
  return projected;
}

TreeHedge without_securities(const Tree& tree, const SurvivalLaw& law, const TreeClaim& claim,
                             bool has_asset) {
  const std::size_t size = tree.nodes.size();
  const auto [holdings, financial] = project_steps(tree, law, claim_steps(tree, claim), has_asset);
  const ByNode of_m = steps_of(tree, law.m);
  ByNode of_bracket = asset_steps(tree);
  for (std::size_t n = 1; n < size; ++n) of_bracket[n] *= of_m[n] - law.phi[tree.nodes[n].parent];
  const ByNode transformed_m = transformed(tree, law, of_m);
  const ByNode transformed_bracket = transformed(tree, law, of_bracket);
  TreeHedge hedge{{holdings, ByNode(size), ByNode(size)}, std::vector<ResidualStep>(size)};
  for (int n = 1; n < std::ssize(tree.nodes); ++n) {
    const int parent = tree.nodes[n].parent;
    const double before = law.alive[parent];
    if (before == 0 || law.entering(n) == 0) continue;
    const bool uncertain = law.alive[n] > 0 && law.dying[n] > 0;
    const double at_risk =
        uncertain ? claim.if_dying[n] / law.dying[n] - claim.if_alive[n] / law.alive[n] : 0;
    const double hazard = law.dying[n] / law.entering(n);
    hedge.steps[n] = {{-holdings[parent] / before * transformed_bracket[n],
                       -claim.if_alive[parent] / before / before * transformed_m[n], financial[n],
                       -hazard * at_risk},
                      (1 - hazard) * at_risk};
  }
  return hedge;
}

double covariance_after(const Tree& tree, const SurvivalLaw& law, int node, const TreeHedge& a,
                        const TreeHedge& b) {
  return expected_after(tree, node, [&](int c) {
    return law.alive[c] * a.steps[c].total(false) * b.steps[c].total(false) +
           law.dying[c] * a.steps[c].total(true) * b.steps[c].total(true);
  });
}

}  // namespace

ByNode claim_steps(const Tree& tree, const TreeClaim& claim) {
  ByNode steps = steps_of(tree, claim.if_alive);
  for (std::size_t n = 1; n < steps.size(); ++n) steps[n] += claim.if_dying[n];
  return steps;
}

TreeClaim contract_of(const Tree& tree, const SurvivalLaw& law) {
  ByNode if_dying = law.dying;
  for (std::size_t n = 0; n < if_dying.size(); ++n) if_dying[n] *= tree.nodes[n].on_death;
  return claim_from(tree, if_dying,
                    [&](int leaf) { return law.alive[leaf] * tree.nodes[leaf].on_survival; });
}

TreeClaim endowment_of(const Tree& tree, const SurvivalLaw& law) {
  return claim_from(tree, ByNode(tree.nodes.size()), [&](int leaf) { return law.alive[leaf]; });
}

TreeHedge hedge_on_tree(const Tree& tree, const SurvivalLaw& law, const TreeClaim& claim,
                        unsigned market) {
  const bool has_asset = trades(market, Tree::asset);
  TreeHedge hedge = without_securities(tree, law, claim, has_asset);
  if (market <= 1) return hedge;
  const std::array securities{without_securities(tree, law, law.bond, has_asset),
                              without_securities(tree, law, endowment_of(tree, law), has_asset)};
  for (int n = 0; !tree.nodes[n].is_leaf(); ++n) {
    Eigen::MatrixXd gram(2, 2);
    Eigen::Vector2d covariances;
    for (int a = 0; a < 2; ++a) {
      covariances[a] = covariance_after(tree, law, n, hedge, securities[a]);
      for (int b = 0; b < 2; ++b)
        gram(a, b) = covariance_after(tree, law, n, securities[a], securities[b]);
    }
    for (int a = 0; a < 2; ++a) {
      // A price step whose unhedged part is below 1e-12 of the price is only rounding.
      const double price = law.alive[n] > 0 ? law.bond.if_alive[n] / law.alive[n] : 0;
      if (!trades(market, 1 + a) || gram(a, a) <= 1e-24 * price * price * law.alive[n]) {
        gram.row(a).setZero();
        gram.col(a).setZero();
      }
    }
    const Eigen::Vector2d units = least_norm_inverse(gram, 1e-12).lazyProduct(covariances);
    for (int a = 0; a < 2; ++a) {
      hedge.holdings[1 + a][n] = units[a];
      hedge.holdings[Tree::asset][n] -= units[a] * securities[a].holdings[Tree::asset][n];
      for (int c = tree.nodes[n].first_child; c < tree.nodes[n].end_child; ++c) {
        for (int part = 0; part < ResidualStep::parts; ++part)
          hedge.steps[c].surviving[part] -= units[a] * securities[a].steps[c].surviving[part];
        hedge.steps[c].mortality_if_dying -= units[a] * securities[a].steps[c].mortality_if_dying;
      }
    }
  }
  return hedge;
}

BenefitSplit split_benefit(const Tree& tree, const SurvivalLaw& law, const TreeClaim& contract) {
  const ByNode benefit =
      expectations_of(tree, [&](int leaf) { return tree.nodes[leaf].on_survival; });
  const ByNode survival = endowment_of(tree, law).if_alive;
  const ByNode both =
      steps_of(tree, expectations_of(tree, [&](int leaf) { return contract.if_alive[leaf]; }));
  std::array steps{steps_of(tree, benefit), steps_of(tree, survival), both,
                   claim_steps(tree, contract)};
  for (std::size_t n = 1; n < tree.nodes.size(); ++n) {
    steps[BenefitSplit::financial][n] *= survival[tree.nodes[n].parent];
    steps[BenefitSplit::mortality][n] *= benefit[tree.nodes[n].parent];
    steps[BenefitSplit::correlation][n] -=
        steps[BenefitSplit::financial][n] + steps[BenefitSplit::mortality][n];
    steps[BenefitSplit::death][n] -= both[n];
  }
  BenefitSplit split;
  for (int part = 0; part < BenefitSplit::parts; ++part) {
    Projected projected = project_steps(tree, law, steps[part], true);
    split.holdings[part] = std::move(projected.holdings);
    split.steps[part] = std::move(projected.financial);
  }
  return split;
}

ByNode probabilities_of_nodes(const Tree& tree) {
  ByNode probabilities;
  for (const Tree::Node& node : tree.nodes)
    probabilities.push_back(node.parent < 0 ? 1 : node.probability * probabilities[node.parent]);
  return probabilities;
}

double expected_sum(const Tree& tree, const SurvivalLaw& law,
                    const std::function<double(int node, bool dies)>& term) {
  const ByNode probabilities = probabilities_of_nodes(tree);
  double sum = 0;
  for (int n = 1; n < std::ssize(probabilities); ++n)
    sum += probabilities[n] * (law.alive[n] * term(n, false) + law.dying[n] * term(n, true));
  return sum;
}

}  // namespace lifehedge::host
