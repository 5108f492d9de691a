#include "host/plan/policies/policy_book.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "host/base/limits.hpp"
#include "host/model/shifts.hpp"
#include "host/projection/exact_policies.hpp"
#include "host/projection/warnings.hpp"

namespace lifehedge::host {

PolicyBook::PolicyBook(const Projection& projection, const Study* believed, Warnings& warnings)
    : projection_(projection),
      believed_(believed),
      storage_(projection),
      market_(plan_policy_market(projection, believed, storage_, rows_, warnings)),
      shared_(projection, storage_) {
  const Study& study = projection.study;
  part_.sums.fault_counters = {size_of(storage_.fault_counters()), coarse_step_counter(study) + 1};
  for (const Transition& transition : study.transitions)
    storage_.fault_counter_for(transition.intensity, FaultCounter::Kind::floored_in_policies);
  storage_.fault_counter_for(study.transitions[0].intensity, FaultCounter::Kind::coarse_step);
  part_.sums.dates = projection.steps() + 1;
  part_.sums.years = years_of(projection);
  part_.sums.states = size_of(study.states);
  for (const Product& product : study.products) {
    const Blocks blocks{size_of(projection.life_ends.rules()), size_of(product.events),
                        size_of(product.payments)};
    ProductModel& model = models_.emplace_back(ProductModel{product, blocks, {}, {}});
    for (const Transition& transition : study.transitions)
      model.flows.push_back(flow_of(study, transition.intensity, nullptr));
    for (const Payment& payment : product.payments) {
      if (payment.is_flow()) model.flows.push_back(flow_of(study, payment.amount, &payment));
    }
    model.inputs.by_block.resize(blocks.count());
    model.inputs.positions.resize(blocks.count());
    model.inputs.shared_hazards.resize(projection.steps());
  }
}

void PolicyBook::set_step_sums(kernels::StepSums sums, int tables, const NetworkNumbers& networks) {
  feature_lists_.resize(part_.mixes_products ? 1 : models_.size());
  for (int p = 0; p < std::ssize(models_); ++p)
    models_[p].features = std::make_unique<const PolicyFeatures>(
        projection_.study, *believed_, market_, p, feature_lists_[p % feature_lists_.size()]);
  for (int p = 0; p < std::ssize(models_); ++p) {
    const PolicyFeatures& features = *models_[p].features;
    kernels::LearntReserve& reserve = part_.reserves.emplace_back(features.layout());
    reserve.loadings = append(part_.loadings, features.loadings());
    std::vector<double> numbers = p < size_of(networks) ? networks[p] : std::vector<double>();
    numbers.resize(reserve.network.last().end());
    reserve.network.numbers = storage_.add_numbers(numbers);
    sums.features = std::max(sums.features, reserve.features);
    sums.cells = std::max(sums.cells, reserve.cells());
  }
  part_.sums.step = sums;
  part_.tables = tables;
  if (sums.trial_values == 0) return;
  part_.hidden_transitions = hidden_transitions(projection_.study);
  std::vector<double> numbers;
  for (const std::vector<double>& values : market_.trial_values)
    append(numbers, {values[0], (values.back() - values[0]) / (kernels::TrialValues::count - 1)});
  part_.trial_values = {storage_.add_numbers(numbers)};
}

void PolicyBook::set_derivatives(const Derivatives& derivatives) {
  add_vega_columns(projection_, derivatives.vegas, storage_, market_);
  key_rates_ = derivatives.key_rates;
  part_.sums.derivatives = derivatives.count();
  part_.sums.discount_years = key_rates_.empty() ? 0 : part_.sums.years + 1;
}

std::map<int, int> PolicyBook::opening_numbers(int product) const {
  std::map<int, int> numbers;
  const std::map<InputKey, int>& positions = models_[product].inputs.positions[Blocks::open];
  for (const PolicyVariable* variable : models_[product].product.carried()) {
    if (positions.contains({variable, 0})) numbers[variable->slot] = positions.at({variable, 0});
  }
  return numbers;
}

int PolicyBook::add_program(int product, const ProgramOptions& options) {
  const ProgramContext context{projection_, market_, part_.sums,
                               part_.sums.of_description(part_.sums.dates)};
  programs_.push_back(write_program(context, options, models_[product], shared_));
  program_products_.push_back(product);
  const BuiltProgram& built = programs_.back().built;
  part_.programs.push_back({{size_of(part_.blocks), size_of(built.blocks)},
                            {storage_.add_numbers(built.constants), size_of(built.constants)},
                            built.carried,
                            options.derivatives != nullptr});
  for (std::size_t b = 0; b < built.blocks.size(); ++b)
    part_.blocks.push_back({append(part_.instructions, built.blocks[b]), 0, built.uniforms[b]});
  return size_of(programs_) - 1;
}

StagedPolicies PolicyBook::stage(std::span<const int> points, bool keeps_times, SpotShift shift,
                                 std::span<const double> weights) const {
  StagedPolicies staged;
  staged.keeps_times = keeps_times;
  staged.is_mirrored = part_.sums.derivatives > 0;
  add_stages(
      {projection_, market_, models_, intensities_, part_.sums.step.features > 0, shift, weights},
      points, staged);
  return staged;
}

void PolicyBook::add(const StagedPolicies& staged, Warnings& warnings) {
  warn_of_floored(shared_.floored, warnings);
  warn_of_floored(staged.floored, warnings);
  append_policies(part_, staged.list);
}

void PolicyBook::count_numbers() {
  for (std::size_t p = 0; p < programs_.size(); ++p) {
    const auto& inputs = models_[program_products_[p]].inputs.by_block;
    for (int b = 0; b < part_.programs[p].blocks.count; ++b) {
      kernels::PolicyBlock& block = part_.blocks[part_.programs[p].blocks.first + b];
      block.numbers = size_of(inputs[b % inputs.size()]);
      if (b < size_of(inputs)) continue;
      // A reverse block begins where its forward block's numbers end.
      block.numbers = -block.numbers;
      for (kernels::PolicyInstruction& in :
           std::span(part_.instructions)
               .subspan(block.instructions.first, block.instructions.count))
        in.a += in.kind == kernels::PolicyInstruction::Kind::own_number ? block.numbers : 0;
    }
  }
}

/// A key rate's shift of the log discount factors is a straight line within each year.
void PolicyBook::add_key_rates() {
  if (key_rates_.empty()) return;
  std::vector<kernels::RowRef> rows;
  for (int n = part_.sums.of_discounts(0); n < part_.sums.of_step(0); ++n)
    rows.push_back({part_.rows.sums + n});
  const kernels::Range terms = storage_.add_terms(rows);
  for (int k = 0; k < size_of(key_rates_); ++k) {
    const YieldShift shift = key_rate_shift(key_rates_, k, -1);
    std::vector<double> weights{0};
    for (int year = 0; year < part_.sums.discount_years; ++year) {
      const double slope = shift.slope(year + 0.5);
      append(weights, {shift.at(year) - year * slope, slope, shift.slope(year + 1.5) - slope});
    }
    part_.key_rates.push_back({terms, storage_.add_numbers(weights)});
  }
}

kernels::Plan PolicyBook::finish(int group_uniforms, int design_rows, int pool_rows) {
  const Study& study = projection_.study;
  int registers = 0;
  for (const ProductProgram& program : programs_)
    registers = std::max(registers, program.built.registers);
  count_numbers();
  part_.tape = tape_of(part_, part_);

  const int sums = part_.sums.of_step(projection_.steps() + 1);
  const int table = part_.tables * (projection_.steps() + 1) * size_of(market_.columns);
  kernels::PolicyRows& rows = part_.rows;
  rows.timing = market_.columns[market_.timing].row;
  rows.branched =
      market_.branched >= 0 ? market_.columns[market_.branched].row : storage_.add_rows(1);
  rows.trades = market_.trades >= 0 ? market_.columns[market_.trades].row : storage_.add_rows(1);
  rows.market = storage_.add_rows(table);
  rows.sums = storage_.add_rows((part_.together ? size_of(part_.pools) : 1) * (sums + pool_rows));
  for (int p = 0; p < size_of(part_.pools); ++p) {
    part_.pools[p].sums = rows.sums + (part_.together ? p * (sums + pool_rows) : 0);
    part_.pools[p].row = part_.pools[p].sums + sums;
  }
  rows.uniforms = storage_.add_rows(group_uniforms);
  rows.values =
      storage_.add_rows(kernels::PolicyGroup::most_policies * (1 + part_.sums.derivatives));
  rows_.reserves = storage_.add_rows(study.live_states);
  rows_.pool_shares = storage_.add_rows(study.live_states);
  rows_.paid = storage_.add_rows(1);
  rows_.innovation = storage_.add_rows(1);
  rows_.design = storage_.add_rows(design_rows);
  rows_.count = storage_.rows().count;
  rows.market_scratch = part_.sums.of_description(part_.sums.dates);
  rows.register_scratch = rows.market_scratch + table;
  rows.uniform_scratch = rows.network_scratch = rows.register_scratch + registers;
  for (const kernels::LearntReserve& reserve : part_.reserves)
    rows.uniform_scratch =
        std::max(rows.uniform_scratch, rows.network_outputs() + reserve.network.outputs);
  rows_.lane_scratch = rows.uniform_scratch + group_uniforms + part_.tape;
  if (rows_.count > limits::policy_rows)
    refuse(study.simulation.place,
           fmt::format("each path needs {} numbers, and the limit is {}; lower steps_per_year",
                       rows_.count, limits::policy_rows));
  add_key_rates();
  part_.bridge_shocks = market_.bridge_shocks;
  part_.bridged = market_.bridged;
  part_.vegas = market_.vegas;
  part_.columns = market_.columns;

  kernels::Plan plan = storage_.release();
  plan.rows = rows_;
  plan.shape.years = part_.sums.years;
  plan.shape.live_states = study.live_states;
  plan.shape.counted_states = plan.shape.states = size_of(study.states);
  plan.shape.products = size_of(study.products);
  plan.shape.segments = part_.mixes_products ? 1 : size_of(study.segments);
  plan.shape.sensitivities = part_.sums.derivatives + size_of(key_rates_);
  plan.market = market_.plan.records;
  // Policies can still be staged, which needs the layout of the sums.
  const kernels::PolicySums layout = part_.sums;
  plan.policies = std::exchange(part_, {});
  part_.sums = layout;
  return plan;
}

}  // namespace lifehedge::host
