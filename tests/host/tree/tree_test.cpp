#include <fmt/core.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>
#include <random>

#include "host/tree/solution.hpp"
#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

using host::ResidualStep;
using host::Tree;
using Vector = std::vector<double>;

double weighted_dot(const Vector& weights, const Vector& a, const Vector& b) {
  double sum = 0;
  for (std::size_t n = 0; n < a.size(); ++n) sum += weights[n] * a[n] * b[n];
  return sum;
}

/// What is left of a vector once these are projected out, by Gram and Schmidt.
Vector left_of(Vector vector, std::vector<Vector> others, const Vector& weights) {
  for (std::size_t n = 0; n < others.size(); ++n) {
    const Vector along = others[n];
    const double square = weighted_dot(weights, along, along);
    for (std::size_t m = n + 1; square > 1e-20 && m <= others.size(); ++m) {
      Vector& target = m < others.size() ? others[m] : vector;
      const double slope = weighted_dot(weights, target, along) / square;
      for (std::size_t i = 0; i < target.size(); ++i) target[i] -= slope * along[i];
    }
  }
  return vector;
}

/// Draws the law of death first, and then moves of the asset that meet assumption (25).
class RandomTree {
 public:
  explicit RandomTree(unsigned seed) : random_(seed), depth_(1 + static_cast<int>(seed % 3)) {
    nodes_.push_back({});
    grow(0, depth_ + 1);
    price(0, 100);
  }

  std::string text() const {
    std::string yaml =
        "version: 1\nclaim: {on_death: 0.5 * asset + t, on_survival: 'max(asset, 100)', "
        "while_alive: asset / 20}\ntree:\n";
    for (std::size_t n = nodes_.size(); n-- > 0;) {
      const Draft& node = nodes_[n];
      yaml += fmt::format("  - {{id: n{}, asset: {}", n, node.asset);
      if (n > 0)
        yaml += fmt::format(", parent: n{}, probability: {}", node.parent, node.probability);
      yaml += node.children.empty() ? fmt::format(", death: [{}]}}\n", fmt::join(node.death, ", "))
                                    : "}\n";
    }
    return yaml;
  }

 private:
  struct Draft {
    int parent = 0;
    int time = 0;
    double probability = 1;
    double asset = 0;
    std::vector<int> children{};
    Vector death{};  ///< By period, given this node.
  };

  double uniform() { return std::uniform_real_distribution(0.1, 1.0)(random_); }

  /// No one outlives the period `last`, which is sometimes one that has already passed.
  void grow(int n, int last) {
    const int time = nodes_[n].time;
    if (time > 0 && random_() % 6 == 0)
      last = std::min(last, std::max(1, time - static_cast<int>(random_() % 2)));
    Vector death(depth_);
    double left = 1;
    for (int k = 0; time == depth_ && k < depth_; ++k)
      left -= death[k] = k + 1 >= last ? left : left * std::round(uniform() * 16) / 64;
    Vector weights(time < depth_ ? 1 + random_() % 6 : 0);
    std::ranges::generate(weights, [&] { return uniform(); });
    for (const double weight : weights) {
      const auto child = static_cast<int>(nodes_.size());
      nodes_.push_back(
          {n, time + 1, weight / std::accumulate(weights.begin(), weights.end(), 0.0)});
      nodes_[n].children.push_back(child);
      grow(child, last);
      for (int k = 0; k < depth_; ++k)
        death[k] += nodes_[child].probability * nodes_[child].death[k];
    }
    nodes_[n].death = death;
  }

  void price(int n, double asset) {
    nodes_[n].asset = asset;
    Vector weights;
    Vector entering;
    Vector moves;
    for (const int child : nodes_[n].children) {
      const Vector& death = nodes_[child].death;
      entering.push_back(1 - std::accumulate(death.begin(), death.begin() + nodes_[n].time, 0.0));
      weights.push_back(entering.back() > 1e-12 ? nodes_[child].probability : 0);
      moves.push_back(60 * uniform());
    }
    moves = left_of(moves, {Vector(moves.size(), 1), entering}, weights);
    for (std::size_t c = 0; c < moves.size(); ++c)
      price(nodes_[n].children[c],
            asset + (weights[c] > 0 && std::abs(moves[c]) > 1e-6 ? moves[c] : 0));
  }

  std::mt19937 random_;
  int depth_;
  std::vector<Draft> nodes_;
};

/// Every pair of a path and a period of death, with no use of the paper.
class AllOutcomes {
 public:
  struct Outcome {
    std::vector<int> path;
    int period = 0;  ///< Of death; one past the depth for a survivor.
    double probability = 0;
    std::array<double, 4> paid{};  ///< By the asset, the two securities and the claim.
  };

  explicit AllOutcomes(const Tree& tree) {
    for (int leaf = 0; leaf < std::ssize(tree.nodes); ++leaf) {
      if (!tree.nodes[leaf].is_leaf()) continue;
      std::vector<int> path;
      double probability = 1;
      for (int n = leaf; n >= 0; n = tree.nodes[n].parent) {
        path.insert(path.begin(), n);
        probability *= tree.nodes[n].probability;
      }
      Vector death = tree.nodes[leaf].death;
      death.push_back(1 - std::accumulate(death.begin(), death.end(), 0.0));
      double annuity = 0;
      for (int k = 1; k <= tree.depth() + 1; ++k) {
        const bool survives = k > tree.depth();
        const double asset = tree.nodes[path[survives ? k - 1 : k]].asset;
        const double claim = annuity + (survives ? std::max(asset, 100.0) : 0.5 * asset + k);
        if (death[k - 1] > 1e-13)
          outcomes.push_back({path,
                              k,
                              probability * death[k - 1],
                              {asset, death.back(), survives ? 1.0 : 0.0, claim}});
        annuity += asset / 20;
      }
    }
  }

  /// The probability of being at a node, having died in the period up to it or not, and the prices
  /// then.
  std::pair<double, std::array<double, 4>> given(const Tree& tree, int node, bool dies) const {
    const int time = tree.nodes[node].time;
    double probability = 0;
    std::array<double, 4> prices{};
    for (const Outcome& outcome : outcomes) {
      if (outcome.path[time] != node || (dies ? outcome.period != time : outcome.period <= time))
        continue;
      probability += outcome.probability;
      for (int i = 0; i < 4; ++i) prices[i] += outcome.probability * outcome.paid[i];
    }
    for (double& price : prices) price = probability > 0 ? price / probability : 0;
    prices[0] = tree.nodes[node].asset;
    return {probability, prices};
  }

  std::vector<Outcome> outcomes;
};

/// Compares one period with a direct projection, and returns its part of the residual variance.
double check_period(const Tree& tree, const AllOutcomes& all, const host::TreeSolution& solution,
                    int node) {
  const std::array<double, 4> before = all.given(tree, node, false).second;
  Vector weights;
  std::array<Vector, 4> changes;
  std::array<Vector, ResidualStep::parts> parts;
  for (int n = 2 * tree.nodes[node].first_child; n < 2 * tree.nodes[node].end_child; ++n) {
    const auto [probability, prices] = all.given(tree, n / 2, n % 2 == 1);
    if (probability == 0) continue;
    weights.push_back(probability);
    for (int i = 0; i < 4; ++i) {
      changes[i].push_back(i == 3 || host::trades(tree.market, i) ? prices[i] - before[i] : 0);
      parts[i].push_back(solution.hedge.steps[n / 2].part(i, n % 2 == 1));
    }
  }
  const Vector left = left_of(changes[3], {changes[0], changes[1], changes[2]}, weights);
  double worst = 0;
  for (std::size_t n = 0; n < left.size(); ++n) {
    double cost = changes[3][n];
    for (int i = 0; i < 3; ++i) cost -= solution.hedge.holdings[i][node] * changes[i][n];
    worst = worst_of({worst, std::abs(cost - left[n]),
                      std::abs(parts[0][n] + parts[1][n] + parts[2][n] + parts[3][n] - left[n])});
  }
  for (int p = 0; p < ResidualStep::parts; ++p) {
    worst = worst_of({worst, std::abs(weighted_dot(weights, parts[p], Vector(left.size(), 1)))});
    if (p != ResidualStep::mortality)
      worst = worst_of(
          {worst, std::abs(weighted_dot(weights, parts[p], parts[ResidualStep::mortality]))});
    if (tree.market == 1)
      worst = worst_of({worst, std::abs(weighted_dot(weights, parts[p], changes[0]))});
  }
  // Rounding, in amounts of a hundred, through projections that may be nearly singular.
  CHECK(within(worst, 0, 1e-6));
  return weighted_dot(weights, left, left);
}

std::string tree_refusal(const Overrides& overrides) {
  return refusal([&] {
    solve_tree(host::read_tree(read_file(config_path("trees/endowment.yaml")), "tree", overrides));
  });
}

}  // namespace

TEST_CASE(
    "on random trees the theorems equal a direct projection, and their parts add up and are "
    "orthogonal") {
  int extinct = 0;
  int with_phi = 0;
  for (unsigned seed = 0; seed < 40; ++seed) {
    Tree tree = host::read_tree(RandomTree(seed).text(), "tree", {});
    const AllOutcomes all(tree);
    for (const unsigned market : {0, 1, 3, 5, 7, 6}) {
      INFO("seed " << seed << ", market " << market);
      tree.market = market;
      const host::TreeSolution solution = solve_tree(tree);
      double residual = 0;
      for (int n = 0; !tree.nodes[n].is_leaf(); ++n)
        residual += check_period(tree, all, solution, n);
      CHECK(within(solution.residuals[market], residual, 1e-7));
      CHECK(close_to(solution.value(), all.given(tree, 0, false).second[3], 1e-12));
      if (market != 1) continue;
      double worst = 0;
      for (std::size_t n = 0; n < tree.nodes.size(); ++n) {
        const auto sum = [&](const auto& parts) {
          return parts[0][n] + parts[1][n] + parts[2][n] + parts[3][n];
        };
        worst =
            worst_of({worst, std::abs(sum(solution.split.holdings) - solution.hedge.holdings[0][n]),
                      std::abs(sum(solution.split.steps) -
                               solution.hedge.steps[n].surviving[ResidualStep::financial])});
        extinct += n > 0 && solution.law.entering(static_cast<int>(n)) == 0 &&
                           solution.law.alive[tree.nodes[n].parent] > 0
                       ? 1
                       : 0;
        with_phi += std::abs(solution.law.phi[n]) > 1e-3 ? 1 : 0;
      }
      CHECK(within(worst, 0, 1e-9));
    }
  }
  CHECK(extinct > 10);
  CHECK(with_phi > 10);
}

TEST_CASE(
    "if death is independent of the market, only the benefit is hedged and the bond is not held") {
  Overrides overrides{"claim={on_survival: 'max(asset, 100)'}",
                      "instruments=[asset, longevity_bond]"};
  for (int leaf = 3; leaf < 9; ++leaf)
    overrides.push_back(fmt::format("tree.{}.death=[0.1, 0.2]", leaf));
  const host::TreeSolution solution = solve_tree(
      host::read_tree(read_file(config_path("trees/endowment.yaml")), "tree", overrides));
  const double delta = ((150 + 240 + 100) / 4.0 - (105 + 300) / 4.0) / 40;
  CHECK(close_to(solution.split.holdings[host::BenefitSplit::financial][0], 0.7 * delta, 1e-12));
  CHECK(within(solution.split.holdings[host::BenefitSplit::mortality][0], 0, 1e-12));
  CHECK(within(solution.split.holdings[host::BenefitSplit::correlation][0], 0, 1e-12));
  CHECK(solution.hedge.holdings[Tree::longevity_bond] == Vector(9));
}

TEST_CASE("a tree that is none, or that breaks assumption (25), is refused with the node") {
  for (const auto& [overrides, message] : std::vector<std::pair<Overrides, std::string>>{
           {{"tree.3.probability=0.3"}, "node 'up': the probabilities of its children sum to 1.05"},
           {{"tree.3.probability=-1"}, "(node 'up-boom')"},
           {{"tree.1.parent=up-calm"}, "cycle"},
           {{"tree.4.parent=nowhere"}, "node 'up-calm': it is an orphan"},
           {{"tree.9={id: second, asset: 1}"}, "node 'second': it is an orphan"},
           {{"tree.4.id=up-boom"}, "node 'up-boom': its id is repeated"},
           {{"tree.9={id: deep, parent: down-crash, probability: 1, asset: 55}"},
            "node 'up-boom': it is a leaf at depth 2"},
           {{"tree.3.death=[0.1]"}, "node 'up-boom': 'death' must list"},
           {{"tree.3.death=[0.6, 0.6]"}, "node 'up-boom': its probabilities of death sum to 1.2"},
           {{"tree.3.asset=160"}, "node 'up': assumption (25) fails: the asset is no martingale"},
           {{"tree.6.death=[0.2, 0.05]"},
            "node 'down': assumption (25) fails: the asset's next move is correlated"},
           {{"tree.6.death=[1, 0]", "tree.8.death=[1, 0]"},
            "node 'down-boom': assumption (25) fails: the asset moves"},
           {{"claim.on_death=log(asset - 60)"}, "at node 'down-crash'"}}) {
    CHECK(contains(tree_refusal(overrides), message));
  }
}

TEST_CASE("the tree command writes a row for each node, whose ids stay text") {
  const Folder folder;
  const Outcome outcome = run_program({"tree", config_path("trees/endowment.yaml"), "--json",
                                       "--out", folder.path(), "--set", "tree.8.id='=1+1'"});
  REQUIRE(outcome.status == 0);
  const auto risk = nlohmann::json::parse(outcome.out)["risk"];
  double sum = 0;
  for (const auto& part : risk["parts"]) sum += part["covariance"]["estimate"].get<double>();
  CHECK(close_to(sum, risk["residual"]["estimate"].get<double>(), 1e-12));
  CHECK(std::ranges::count(folder.read("nodes.csv"), '\n') == 10);
  CHECK(contains(folder.read("nodes.csv"), "\n'=1+1,down,2,"));
  CHECK(run_program({"tree", config_path("trees/endowment.yaml"), "--set", "tree.3.asset=1"})
            .status == 2);
}

}  // namespace lifehedge::test
