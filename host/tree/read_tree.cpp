#include <fmt/core.h>

#include <array>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/expression/expression.hpp"
#include "host/io/fields.hpp"
#include "host/io/files.hpp"
#include "host/io/text_file.hpp"
#include "host/tree/tree.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// Probabilities written to six decimals, as thirds are, pass.
constexpr double sum_tolerance = 1e-5;

Tree::Node read_node(const Value& item) {
  const Fields fields(item, {"id", "parent", "probability", "asset", "death"});
  Tree::Node node;
  node.id = text_of(fields["id"]);
  node.place = item.place;
  try {
    node.asset = number_between(fields["asset"], -limits::number, limits::number);
    if (fields.find("parent") != nullptr) {
      node.probability = number_between(fields["probability"], 0, 1);
    } else if (const Value* probability = fields.find("probability");
               probability != nullptr && number_of(*probability) != 1) {
      refuse(probability->place, "a node without a 'parent' is the root, which is certain");
    }
    if (const Value* death = fields.find("death")) {
      for (const Value& probability : items_of(*death))
        node.death.push_back(number_between(probability, 0, 1));
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} (node {})", error.what(), in_quotes(node.id)));
  }
  return node;
}

/// Returns each node's parent, or -1.
std::vector<int> find_parents(const std::vector<Value>& items,
                              const std::vector<Tree::Node>& nodes) {
  std::unordered_map<std::string_view, int> places;
  for (const Tree::Node& node : nodes) {
    if (!places.emplace(node.id, static_cast<int>(places.size())).second)
      refuse_node(node, "its id is repeated");
  }
  std::vector<int> parents;
  const Tree::Node* root = nullptr;
  for (std::size_t n = 0; n < nodes.size(); ++n) {
    const Value* parent = items[n].find("parent");
    if (parent == nullptr && root != nullptr)
      refuse_node(nodes[n], fmt::format("it is an orphan: it has no parent, and {} is the root",
                                        in_quotes(root->id)));
    if (parent == nullptr) root = &nodes[n];
    if (parent != nullptr && !places.contains(text_of(*parent)))
      refuse_node(nodes[n],
                  fmt::format("it is an orphan: no node has the id {}", in_quotes(parent->text)));
    parents.push_back(parent == nullptr ? -1 : places.at(parent->text));
  }
  return parents;
}

std::vector<Tree::Node> breadth_first(std::vector<Tree::Node> nodes,
                                      const std::vector<int>& parents) {
  std::vector<std::vector<int>> children(nodes.size());
  std::vector<int> order;
  for (int n = 0; n < std::ssize(nodes); ++n)
    (parents[n] < 0 ? order : children[parents[n]]).push_back(n);
  std::vector<bool> reached(nodes.size());
  for (int at = 0; at < std::ssize(order); ++at) {
    Tree::Node& node = nodes[order[at]];
    reached[order[at]] = true;
    node.first_child = static_cast<int>(order.size());
    for (const int child : children[order[at]]) {
      nodes[child].parent = at;
      nodes[child].time = node.time + 1;
      order.push_back(child);
    }
    node.end_child = static_cast<int>(order.size());
  }
  if (order.size() < nodes.size()) {
    auto lost =
        static_cast<int>(std::find(reached.begin(), reached.end(), false) - reached.begin());
    for (std::size_t n = 0; n < nodes.size(); ++n) lost = parents[lost];
    refuse_node(nodes[lost], "it is its own ancestor, in a cycle that no root leads to");
  }
  std::vector<Tree::Node> sorted;
  sorted.reserve(nodes.size());
  for (const int n : order) sorted.push_back(std::move(nodes[n]));
  return sorted;
}

void check_node(Tree& tree, Tree::Node& node) {
  if (!node.is_leaf()) {
    if (!node.death.empty()) refuse_node(node, "only a leaf has 'death'");
    const auto children =
        std::span(tree.nodes).subspan(node.first_child, node.end_child - node.first_child);
    double sum = 0;
    for (const Tree::Node& child : children) sum += child.probability;
    if (std::abs(sum - 1) > sum_tolerance)
      refuse_node(node,
                  fmt::format("the probabilities of its children sum to {:g}, not to 1", sum));
    for (Tree::Node& child : children) child.probability /= sum;
    return;
  }
  if (node.time == 0) refuse_node(node, "a tree needs at least one period below its root");
  if (node.time != tree.depth()) {
    refuse_node(
        node,
        fmt::format(
            "it is a leaf at depth {}, but {} is at depth {}; all leaves must be equally deep",
            node.time, in_quotes(tree.nodes.back().id), tree.depth()));
  }
  if (std::ssize(node.death) != tree.depth())
    refuse_node(
        node, fmt::format("'death' must list a probability for each of the {} periods, but has {}",
                          tree.depth(), node.death.size()));
  const double sum = std::accumulate(node.death.begin(), node.death.end(), 0.0);
  if (sum > 1 + sum_tolerance)
    refuse_node(node, fmt::format("its probabilities of death sum to {:g}, which is over 1", sum));
  for (double& probability : node.death) probability /= std::max(sum, 1.0);
}

void add_claim(const Value& map, Tree& tree) {
  const std::vector<std::string> keys{"on_death", "on_survival", "while_alive"};
  const Fields fields(map, keys);
  std::array<Formula, 3> amounts;
  for (std::size_t n = 0; n < keys.size(); ++n) {
    const Value* value = fields.find(keys[n]);
    amounts[n] = value == nullptr
                     ? Formula{make_number(0), "0", {}}
                     : parse_formula(text_of(*value), value->place, [&](const std::string& name) {
                         if (name != "t" && name != "asset")
                           refuse(value->place, fmt::format("unknown name {}; {}", in_quotes(name),
                                                            suggestion(name, {"asset", "t"})));
                         return make_symbol(name == "t" ? Node::Kind::time : Node::Kind::variable);
                       });
  }
  std::vector<double> annuities(tree.nodes.size());
  for (std::size_t n = 1; n < tree.nodes.size(); ++n) {
    Tree::Node& node = tree.nodes[n];
    const auto amount = [&](const Formula& formula) {
      const double value = evaluate(*formula.tree, node.time, {}, {&node.asset, 1});
      if (!(std::abs(value) < 1e100))
        refuse(formula.place, fmt::format("{} is not a finite number at node {}",
                                          in_quotes(formula.text), in_quotes(node.id)));
      return value;
    };
    node.on_death = annuities[node.parent] + amount(amounts[0]);
    annuities[n] = annuities[node.parent] + amount(amounts[2]);
    if (node.is_leaf()) node.on_survival = annuities[n] + amount(amounts[1]);
  }
}

}  // namespace

const std::vector<std::string>& tree_instruments() {
  static const std::vector<std::string> names{"asset", "longevity_bond", "pure_endowment"};
  return names;
}

void refuse_node(const Tree::Node& node, std::string_view message) {
  refuse(node.place, fmt::format("node {}: {}", in_quotes(node.id), message));
}

Tree read_tree(std::string_view bytes, const std::string& file,
               const std::vector<std::string>& overrides) {
  Files files;
  // The limits grow with the file, so that aliases cannot make the work more than linear in it.
  Value document =
      parse_document(files.decoded(bytes, file), file, 1 + bytes.size() / limits::study_values);
  if (document.kind != Value::Kind::map)
    refuse({file, 0, 0, {}}, "a tree file is a YAML map of version, claim, instruments and tree");
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  check_version(document);
  const Fields root(document, {"version", "claim", "instruments", "tree"});
  static_cast<void>(root["version"]);
  Tree tree;
  if (const Value* list = root.find("instruments")) {
    tree.market = 0;
    for (const Value& name : list->kind == Value::Kind::list ? list->items : items_of(*list))
      tree.market |= only(choice_of(name, tree_instruments(), "instrument"));
  }
  const std::vector<Value>& items = items_of(root["tree"]);
  for (const Value& item : items) tree.nodes.push_back(read_node(item));
  const std::vector<int> parents = find_parents(items, tree.nodes);
  tree.nodes = breadth_first(std::move(tree.nodes), parents);
  for (Tree::Node& node : tree.nodes) check_node(tree, node);
  add_claim(root["claim"], tree);
  tree.hash = hash_of(canonical_text(document));
  tree.warnings = files.warnings;
  return tree;
}

}  // namespace lifehedge::host
