#include "host/plan/builder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/expression/analyse.hpp"
#include "host/input/memories.hpp"
#include "host/limits.hpp"

namespace lifehedge::host {

Builder::Builder(const Study& source, Plan& target, const Study* other)
    : study(source),
      believed(other != nullptr ? *other : source),
      plan(target),
      flat(target.flat),
      grid(target.dates),
      centre(source, target.dates),
      anniversaries(anniversaries_of(source)),
      variable_rows(source.variables(), -1) {
  for (const double date : grid) {
    central_.push_back(centre.at(date));
    flat.year_of_date.push_back(static_cast<int>(date + date_tolerance));
  }
  flat.shape.steps = steps();
  flat.shape.years = flat.year_of_date[steps() - 1] + 1;
  flat.shape.drivers = study.index_variable(0);
  flat.rows.one = add_rows(1);
  flat.rows.present = add_rows(1);
  flat.rows.words = add_rows(4);
  flat.rows.normals = add_rows(flat.shape.drivers);
  flat.rows.temporary = add_rows(2);
}

int Builder::add_numbers(std::span<const double> numbers) {
  if (flat.numbers.size() + numbers.size() > limits::plan_numbers) {
    refuse({study.file, 0, 0, "portfolio"},
           fmt::format("tabulating this book takes more than the limit of {} numbers; round ages "
                       "and terms, as 'round_to: year' does for a file, or lower steps_per_year",
                       limits::plan_numbers));
  }
  const int first = size_of(flat.numbers);
  flat.numbers.insert(flat.numbers.end(), numbers.begin(), numbers.end());
  return first;
}

std::vector<double> Builder::step_ends() const {
  std::vector<double> times;
  for (int k = 0; k < steps(); ++k) times.insert(times.end(), {grid[k], grid[k + 1]});
  return times;
}

int Builder::align_numbers() {
  while (flat.numbers.size() % 4 != 0) add_number(0);
  return size_of(flat.numbers);
}

int Builder::add_rows(int count) {
  flat.rows.count += count;
  return flat.rows.count - count;
}

int Builder::add_state_row() {
  ++flat.rows.frame;
  return add_rows(1);
}

void Builder::close_state() {
  add_rows(flat.rows.frame);
}

int Builder::tally_for(const Formula& formula, Tally::Kind kind) {
  const auto found = std::ranges::find_if(plan.tallies, [&](const Tally& tally) {
    return tally.formula == &formula && tally.kind == kind;
  });
  const auto index = static_cast<int>(found - plan.tallies.begin());
  if (found == plan.tallies.end()) plan.tallies.push_back({kind, &formula});
  flat.shape.tallies = size_of(plan.tallies);
  return index;
}

void Builder::warn(const Place& place, std::string_view message) {
  std::string text = located(place, message);
  if (std::ranges::find(plan.warnings, text) == plan.warnings.end())
    plan.warnings.push_back(std::move(text));
}

const Builder::Program& Builder::program_for(const Expression& part, const Formula& formula) {
  const auto [entry, added] = programs_.try_emplace({&formula, part});
  if (added) {
    const Compiled compiled = compile(part, study.random, variable_rows);
    entry->second = {size_of(flat.programs), compiled.inputs};
    flat.programs.push_back({append(flat.instructions, compiled.instructions),
                             tally_for(formula, Tally::Kind::not_finite)});
    registers_ = std::max(registers_, compiled.registers);
  }
  return entry->second;
}

kernels::Series Builder::tabulate(const Expression& input, const Formula& formula, const Life& life,
                                  InputTimes when, int sharing) {
  // An input may be NaN in a branch that is not taken, so only the program's result is checked.
  if (!input->uses.varies()) return {add_number(evaluate(*input, 0, life, {})), 0};
  std::vector<int> columns;
  collect_columns(*input, columns);
  std::vector<double> values;
  values.reserve(columns.size());
  for (const int column : columns) values.push_back(life.columns[column]);
  const auto [entry, added] = shared_inputs_.try_emplace({&formula, input.get(), sharing, values});
  if (added) {
    values.clear();
    for (const double time : when.times) {
      values.push_back(
          evaluate(*input, time, life,
                   input->uses.variables != 0 ? centre.at(time) : std::vector<double>()));
    }
    entry->second = {add_numbers(values) - 2 * when.first_step, 1};
  }
  return entry->second;
}

kernels::Call Builder::add_call(const Expression& part, const Formula& formula, const Life& life,
                                InputTimes when, int sharing) {
  const Program& program = program_for(part, formula);
  const kernels::Call call{program.index, size_of(flat.series),
                           anniversary_of(anniversaries, life.duration) +
                               (when.within_steps ? size_of(anniversaries) : 0)};
  for (const Expression& input : program.inputs) {
    flat.series.push_back(tabulate(input, formula, life, when, sharing));
  }
  return call;
}

}  // namespace lifehedge::host
