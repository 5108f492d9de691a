#include "host/plan/policies/policy_inputs.hpp"

#include <algorithm>
#include <cmath>

#include "host/expression/analyse.hpp"
#include "host/projection/cash_flow_schedule.hpp"

namespace lifehedge::host {

void Piece::means_by_step(const Node& node, bool level, double least, double most,
                          std::span<double> means) const {
  if (node.uses.variables != 0) {
    std::ranges::fill(means, NAN);
    return;
  }
  const auto checked = [&](double value) { return value >= least && value <= most ? value : NAN; };
  const std::vector<double>& dates = projection.dates;
  if (!level) {
    std::vector<double> values(2 * means.size());
    evaluate_at(node, std::span(projection.gauss_times).first(values.size()), life, values);
    for (std::size_t k = 0; k < means.size(); ++k)
      means[k] = (checked(values[2 * k]) + checked(values[2 * k + 1])) / 2;
  }
  auto next = breakpoints.begin();
  for (std::size_t k = 0; k < means.size(); ++k) {
    bool has_changed = k == 0;
    for (; next != breakpoints.end() && *next <= dates[k] + date_tolerance; ++next)
      has_changed = true;
    if (next != breakpoints.end() && *next < dates[k + 1] - date_tolerance) {
      means[k] = NAN;
    } else if (level) {
      means[k] = has_changed ? checked(at(node, (dates[k] + dates[k + 1]) / 2)) : means[k - 1];
    }
  }
}

SharedInputs::SharedInputs(const Projection& projection, Storage& storage)
    : projection_(projection), storage_(storage), breakpoints_(curve_breakpoints(projection)) {
  const Study& study = projection.study;
  const std::function<void(const Expression&, const Formula&)> add = [&](const Expression& part,
                                                                         const Formula& formula) {
    if (is_shared(*part) && !study.is_random(part))
      return add_breakpoints({part, formula.text, formula.place}, {}, projection.dates,
                             study.random, projection.central_path.known(), breakpoints_);
    for (const Expression& operand : part->operands) add(operand, formula);
  };
  for (const Transition& transition : study.transitions)
    add(transition.intensity.tree, transition.intensity);
  for (const Product& product : study.products) {
    for (const Payment& payment : product.payments) {
      if (payment.is_flow()) add(payment.amount.tree, payment.amount);
    }
  }
  std::ranges::sort(breakpoints_);
}

const SharedInputs::Table& SharedInputs::table_of(InputKey key, const PolicyInput& input) {
  const auto [entry, added] = tables_.try_emplace(key);
  Table& table = entry->second;
  if (!added) return table;
  const ModelPoint& longest = projection_.study.longest_point();
  const std::vector<double>& dates = projection_.dates;
  for (int k = 0; k < projection_.steps(); ++k)
    table.values.push_back(
        input.value({projection_, longest, {}, breakpoints_, floored, dates[k], dates[k + 1], k}));
  const double first = table.values[0];
  if (!std::ranges::all_of(table.values, [&](double value) {
        return std::abs(value - first) <= 1e-12 * std::abs(first);
      }))
    table.numbers = storage_.add_numbers(table.values);
  return table;
}

int InputReader::position_of(int block, InputKey key, const PolicyInput& input) {
  const auto [entry, added] =
      inputs_.positions[block].try_emplace(key, size_of(inputs_.by_block[block]));
  if (added) inputs_.by_block[block].push_back(input);
  return entry->second;
}

Term InputReader::of_piece(InputKey key, const PolicyInput& input) {
  const int block = builder_.block();
  if (!input.is_shared || (block != Blocks::whole_step && block != Blocks::observe))
    return builder_.load(ProgramBuilder::Kind::own_number, position_of(block, key, input));
  const SharedInputs::Table& table = shared_.table_of(key, input);
  if (inputs_.counted.try_emplace(key).second && input.hazard > 0) {
    for (std::size_t k = 0; k < table.values.size(); ++k)
      inputs_.shared_hazards[k] += input.hazard * table.values[k];
  }
  return table.numbers < 0 ? builder_.constant(table.values[0])
                           : builder_.load(ProgramBuilder::Kind::step_number, table.numbers, 1);
}

Term InputReader::fixed(InputKey key, const std::function<double(const Piece&)>& value) {
  const int position = position_of(Blocks::open, key, {value});
  if (builder_.block() == Blocks::open)
    return builder_.load(ProgramBuilder::Kind::own_number, position);
  if (!fixed_.contains(position)) fixed_[position] = builder_.add_register();
  return builder_.get(fixed_[position]);
}

Term InputReader::fixed(const Expression& expression) {
  if (expression->kind == Node::Kind::number) return builder_.constant(expression->number);
  return fixed({expression.get(), -1},
               [expression](const Piece& piece) { return piece.at(*expression, 0); });
}

void InputReader::load_fixed() {
  for (const auto& [position, carried] : fixed_)
    builder_.set(carried, builder_.load(ProgramBuilder::Kind::own_number, position));
}

}  // namespace lifehedge::host
