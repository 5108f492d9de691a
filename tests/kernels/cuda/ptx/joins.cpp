#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/dominator_tree.hpp>

#include "tests/kernels/cuda/ptx/kernel.hpp"

namespace lifehedge::ptx {

void find_joins(std::vector<Instruction>& instructions) {
  const std::size_t end = instructions.size();
  // The vertices are the branches, the exits and the end. Whatever lies between runs straight on,
  // so a vertex is added only where a branch arrives.
  std::vector<bool> is_vertex(end + 1);
  is_vertex[end] = true;
  for (std::size_t at = 0; at < end; ++at) {
    const Instruction& in = instructions[at];
    if (in.kind == Instruction::Kind::branch) is_vertex[in.destination] = true;
    if (in.kind == Instruction::Kind::branch || in.kind == Instruction::Kind::exit)
      is_vertex[at] = is_vertex[at + 1] = true;
  }
  std::vector<std::size_t> vertex_of(end + 1);
  std::vector<std::size_t> place_of;
  for (std::size_t at = 0; at <= end; ++at) {
    if (is_vertex[at]) place_of.push_back(at);
    vertex_of[at] = place_of.size() - 1;
  }

  // Post-dominators are the dominators of the graph with its edges turned round.
  boost::adjacency_list<boost::vecS, boost::vecS, boost::bidirectionalS> reversed(place_of.size());
  const std::size_t last = vertex_of[end];
  for (std::size_t vertex = 0; vertex < last; ++vertex) {
    const Instruction& in = instructions[place_of[vertex]];
    const bool leaves = in.kind == Instruction::Kind::branch || in.kind == Instruction::Kind::exit;
    if (leaves)
      add_edge(in.kind == Instruction::Kind::exit ? last : vertex_of[in.destination], vertex,
               reversed);
    if (!leaves || in.guard != Instruction::none) add_edge(vertex + 1, vertex, reversed);
  }
  std::vector<std::size_t> dominators(place_of.size(), last);
  lengauer_tarjan_dominator_tree(
      reversed, last,
      make_iterator_property_map(dominators.begin(), get(boost::vertex_index, reversed)));
  for (std::size_t vertex = 0; vertex < last; ++vertex)
    instructions[place_of[vertex]].join = static_cast<int>(place_of[dominators[vertex]]);
}

}  // namespace lifehedge::ptx
