#include "host/plan/core/storage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <vector>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/model/path_statistics.hpp"
#include "host/program/compile.hpp"

namespace lifehedge::host {

Storage::Storage(const Projection& projection)
    : projection_(projection),
      anniversaries_(anniversaries_of(projection.study)),
      variable_rows_(projection.study.variables(), -1) {
  core_.year_of_date = projection.year_of_date;
  core_.shape.steps = projection.steps();
  core_.shape.years = projection.years();
  core_.shape.drivers = projection.study.index_variable(0);
  core_.shape.last_asset = std::max(size_of(projection.study.assets) - 1, 0);
  core_.rows.one = add_rows(1);
  core_.rows.present = add_rows(1);
  core_.rows.stratum = add_rows(projection.study.may_stratify() ? 1 : 0);
  core_.rows.uniforms = add_rows(4);
  core_.rows.normals = add_rows(core_.shape.drivers);
  core_.rows.temporary = add_rows(2);
}

void Storage::require_room(std::size_t numbers) const {
  if (core_.numbers.size() + numbers <= limits::plan_numbers) return;
  throw PlanRefused(located(
      {projection_.study.file, 0, 0, "portfolio"},
      fmt::format("tabulating this book takes more than the limit of {} numbers; round ages "
                  "and terms, as 'round_to: year' does for a file, or lower steps_per_year",
                  limits::plan_numbers)));
}

int Storage::add_numbers(std::span<const double> numbers) {
  require_room(numbers.size());
  const int first = size_of(core_.numbers);
  core_.numbers.insert(core_.numbers.end(), numbers.begin(), numbers.end());
  return first;
}

int Storage::align_numbers() {
  while (core_.numbers.size() % 4 != 0) add_number(0);
  return size_of(core_.numbers);
}

int Storage::add_rows(int count) {
  core_.rows.count += count;
  return core_.rows.count - count;
}

int Storage::add_state_row() {
  ++core_.rows.state_count;
  return add_rows(1);
}

int Storage::rows_of(int variable) const {
  const Study& study = projection_.study;
  const int statistic = variable - study.statistic_variable(0);
  return statistic >= 0 && study.path_statistics[statistic].is_peak ? 2 * size_of(anniversaries_)
                                                                    : 1;
}

void Storage::add_variable(int variable) {
  variable_rows_[variable] = add_state_row();
  for (int row = 1; row < rows_of(variable); ++row) add_state_row();
}

int Storage::fault_counter_for(const Formula& formula, FaultCounter::Kind kind) {
  const auto found = std::ranges::find_if(fault_counters_, [&](const FaultCounter& fault_counter) {
    return fault_counter.formula == &formula && fault_counter.kind == kind;
  });
  const auto index = static_cast<int>(found - fault_counters_.begin());
  if (found == fault_counters_.end()) fault_counters_.push_back({kind, &formula});
  core_.shape.fault_counters = size_of(fault_counters_);
  return index;
}

const Storage::Program& Storage::program_for(const Expression& part, const Formula& formula) {
  const auto [entry, added] = programs_.try_emplace({&formula, part});
  if (added) {
    const Compiled compiled = compile(part, projection_.study.random, variable_rows_);
    entry->second = {size_of(core_.programs), compiled.inputs};
    core_.programs.push_back({append(core_.instructions, compiled.instructions),
                              fault_counter_for(formula, FaultCounter::Kind::not_finite)});
    registers_ = std::max(registers_, compiled.registers);
  }
  return entry->second;
}

kernels::KnownInput Storage::tabulate(const Expression& input, const Formula& formula,
                                      const Life& life, InputTimes when, int sharing) {
  // An input may be NaN in a branch that is not taken, so only the program's result is checked.
  if (!input->uses.varies()) return {add_number(evaluate(*input, 0, life, {}))};
  std::vector<int> columns;
  collect_columns(*input, columns);
  std::vector<double> values;
  values.reserve(columns.size());
  for (const int column : columns) values.push_back(life.columns[column]);
  const auto [entry, added] = shared_inputs_.try_emplace({&formula, input.get(), sharing, values});
  if (added) {
    values.clear();
    for (const double time : when.times) {
      values.push_back(evaluate(
          *input, time, life,
          input->uses.variables != 0 ? projection_.central_path.at(time) : std::vector<double>()));
    }
    entry->second = {add_numbers(values) - 2 * when.first_step, 2, 1};
  }
  return entry->second;
}

kernels::Call Storage::add_call(const Expression& part, const Formula& formula, const Life& life,
                                InputTimes when, int sharing) {
  const Program& program = program_for(part, formula);
  const kernels::Call call{program.index, size_of(core_.series),
                           anniversary_of(anniversaries_, life.duration) +
                               (when.within_steps ? size_of(anniversaries_) : 0)};
  for (const Expression& input : program.inputs) {
    core_.series.push_back(tabulate(input, formula, life, when, sharing));
  }
  return call;
}

kernels::Call Storage::add_program(const std::vector<kernels::Instruction>& instructions,
                                   int registers, const std::vector<std::vector<double>>& inputs) {
  const kernels::Call call{size_of(core_.programs), size_of(core_.series)};
  core_.programs.push_back({append(core_.instructions, instructions), -1});
  registers_ = std::max(registers_, registers);
  for (const std::vector<double>& input : inputs) {
    const int stride = input.size() > 1 ? 1 : 0;
    core_.series.push_back({add_numbers(input), stride, stride});
  }
  return call;
}

std::vector<kernels::KnownInput> inputs_of(const kernels::Plan& plan, const kernels::Call& call) {
  int count = 0;
  for (const kernels::Instruction& instruction :
       kernels::span_of(plan.instructions)[plan.programs[call.program].instructions]) {
    for (const kernels::Operand& operand : {instruction.a, instruction.b, instruction.c}) {
      if (operand.kind == kernels::Operand::Kind::input) count = std::max(count, operand.index + 1);
    }
  }
  return {plan.series.begin() + call.inputs, plan.series.begin() + call.inputs + count};
}

}  // namespace lifehedge::host
