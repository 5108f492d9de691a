#include "host/plan/recall.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/input/memories.hpp"

namespace lifehedge::host {
namespace {

/// In deviations of a year's return.
constexpr std::array<double, 8> ratio_knots{-1.2, -0.5, -0.15, 0.15, 0.5, 1.1, 2, 3.2};
constexpr std::array<double, 8> ending_knots{-1.9, -1.2, -0.7, -0.3, 0.1, 0.5, 1, 1.7};
constexpr double view_prior = 0.1;

bool contains_node(const Expression& tree, const Expression& part) {
  return tree == part || std::ranges::any_of(tree->operands, [&](const Expression& operand) {
           return contains_node(operand, part);
         });
}

class Viewer {
 public:
  Viewer(Builder& builder, int pool, const ModelPoint& model, const std::vector<int>& instruments,
         const std::vector<RowRef>& coordinates, Regressors& terms)
      : builder_(builder),
        pool_(pool),
        model_(model),
        instruments_(instruments),
        coordinates_(coordinates),
        terms_(terms) {}

  void add(const Memory& memory, const Memory::Use& use) {
    const Asset& asset = builder_.study.assets[memory.asset];
    const Expression time = make_symbol(Node::Kind::time);
    const Expression forward = make_function(
        [&study = builder_.study, a = memory.asset](double t) { return study.forward(a, t); },
        time);
    const auto scaled = [&](const Expression& e) {
      return make_operation(Op::maximum,
                            {make_operation(Op::divide, {e, forward}), make_number(1e-6)});
    };
    const auto position = [](const Expression& ratio, const Expression& unit) {
      return make_operation(Op::divide, {make_operation(Op::log, {ratio}), unit});
    };
    const Expression price = scaled(memory.price.tree);
    const Expression past = scaled(use.whole);
    const double volatility = std::max(asset.volatility, 0.01);
    add_view(memory, make_operation(Op::add, {price, past}),
             position(make_operation(Op::divide, {past, price}), make_number(volatility)),
             ratio_knots, true);
    if (memory.is_peak) return;
    const Expression left = make_operation(
        Op::maximum,
        {make_operation(Op::subtract, {make_number(model_.term), time}), make_number(1e-9)});
    const Expression share =
        make_operation(Op::divide, {left, make_operation(Op::add, {left, use.elapsed})});
    const Expression ending = make_operation(
        Op::add,
        {past, make_operation(Op::multiply, {share, make_operation(Op::subtract, {price, past})})});
    const auto deviation = [volatility, term = std::max(model_.term, 0.1)](double t) {
      return volatility * std::sqrt((t + 0.1) * (1 - 0.6 * std::min(t / term, 1.0)));
    };
    add_view(memory, price, position(ending, make_function(deviation, time)), ending_knots, false);
  }

 private:
  /// The reserve is a spline in the position, times the size if it `scales` with that.
  void add_view(const Memory& memory, const Expression& size, const Expression& position,
                std::span<const double> knots, bool scales) {
    kernels::Plan& flat = builder_.flat;
    const std::vector<double> times = builder_.step_ends();
    const auto call = [&](const Expression& part) {
      return builder_.add_call(part, memory.price, model_.life(), {0, times}, pool_);
    };
    const int first = flat.pools[pool_].state_rows;
    const auto count = static_cast<int>(knots.size());
    flat.views.push_back({call(size), call(position), {builder_.add_numbers(knots), count}, first});
    flat.pools[pool_].state_rows += 3 + 2 * count;
    ++flat.pools[pool_].views.count;
    const auto own = [&](int row) { return RowRef{first + row, kernels::Scope::own}; };
    const RowRef one{flat.rows.one, kernels::Scope::fixed};
    terms_.add(scales ? own(0) : one, one, -1, view_prior);
    terms_.add(scales ? own(0) : one, own(1), -1, view_prior);
    for (const int i : instruments_) terms_.add(own(0), one, i, view_prior);
    for (int row = 1; row < 3 + 2 * count; row += 2) {
      terms_.add(own(scales ? row + 1 : row), own(row), -1, view_prior);
      for (const int i : instruments_) terms_.add(own(row + 1), one, i, view_prior);
    }
    for (const RowRef coordinate : coordinates_) {
      for (const int row : {0, 2, 4 + count}) {
        terms_.add(own(row), coordinate, -1, view_prior);
        for (const int i : instruments_) terms_.add(own(row), coordinate, i, view_prior);
      }
    }
  }

  Builder& builder_;
  int pool_;
  const ModelPoint& model_;
  const std::vector<int>& instruments_;
  const std::vector<RowRef>& coordinates_;
  Regressors& terms_;
};

}  // namespace

int rows_of(const Builder& builder, int variable) {
  const int memory = variable - builder.study.memory_variable(0);
  return memory >= 0 && builder.study.memories[memory].is_peak ? 2 * size_of(builder.anniversaries)
                                                               : 1;
}

void add_memory(Builder& builder, int variable) {
  const Memory& memory = builder.study.memories[variable - builder.study.memory_variable(0)];
  builder.variable_rows[variable] = builder.add_state_row();
  for (int row = 1; row < rows_of(builder, variable); ++row) builder.add_state_row();
  std::vector<double> numbers{builder.central(0)[variable]};
  for (int k = 0; k < builder.steps(); ++k) {
    const double end = builder.grid[k + 1];
    const auto day = std::ranges::find_if(builder.anniversaries, [&](double first) {
      return end > first - 0.5 && std::abs(std::remainder(end - first, 1.0)) <= date_tolerance;
    });
    const double place = day == builder.anniversaries.end()
                             ? -1
                             : static_cast<double>(day - builder.anniversaries.begin());
    numbers.push_back(memory.is_peak ? place : 1 - builder.grid[k] / end);
  }
  const std::vector<double> times = builder.step_ends();
  builder.flat.memories.push_back(
      {builder.add_call(memory.price.tree, memory.price, {}, {0, times}, -1),
       builder.variable_rows[variable], memory.is_peak ? size_of(builder.anniversaries) : 0,
       builder.add_numbers(numbers)});
}

void add_views(Builder& builder, const Book& book, const PlannedPool& pool, int index,
               const std::vector<int>& instruments, const std::vector<RowRef>& coordinates,
               Regressors& terms) {
  const Book::Contract& contract = book.contracts[pool.contracts[pool.contracts.size() / 2]];
  std::vector<Expression> trees;
  trees.reserve(contract.legs.size() + builder.study.transitions.size());
  for (const Book::Leg& leg : contract.legs)
    trees.push_back(book.schedules[leg.schedule].payment->amount.tree);
  for (const Transition& transition : builder.study.transitions)
    trees.push_back(transition.intensity.tree);
  builder.flat.pools[index].views.first = size_of(builder.flat.views);
  Viewer viewer(builder, index, *contract.model, instruments, coordinates, terms);
  for (const Memory& memory : builder.study.memories) {
    const auto use = std::ranges::find_if(memory.uses, [&](const Memory::Use& candidate) {
      return std::ranges::any_of(
          trees, [&](const Expression& tree) { return contains_node(tree, candidate.whole); });
    });
    if (use != memory.uses.end()) viewer.add(memory, *use);
  }
}

}  // namespace lifehedge::host
