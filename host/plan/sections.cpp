#include "host/plan/sections.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>

#include "host/limits.hpp"
#include "host/plan/dates.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

/// Rows that a section's groups may keep from step to step. They should stay in cache.
constexpr int section_rows = 192;
/// A contract with more model points is split, so that any one fits a section.
constexpr int holder_rows = 64;

void add_scratch_rows(Builder& builder) {
  kernels::Plan& flat = builder.flat;
  const int entries = flat.shape.live_states * flat.shape.states;
  int design = 0;
  for (const kernels::Pool& pool : flat.pools) {
    design = std::max(design,
                      flat.shape.live_states * (regression_layout(flat.shape, pool).columns + 1));
  }
  flat.rows.registers = builder.add_rows(builder.registers());
  flat.rows.weight = builder.add_rows(flat.shape.is_signed ? 1 : 0);
  flat.rows.hazards = builder.add_rows(size_of(flat.transitions));
  flat.rows.tilts = builder.add_rows(flat.shape.has_tilts ? size_of(flat.transitions) : 0);
  flat.rows.probabilities = builder.add_rows(entries);
  flat.rows.matrix = builder.add_rows(flat.shape.reenters ? 2 * entries : 0);
  flat.rows.cash = builder.add_rows(entries);
  // The fit's rows and those of the other passes are never in use together.
  flat.rows.design = flat.rows.count;
  flat.rows.odds = builder.add_rows(size_of(flat.moves));
  flat.rows.moved = builder.add_rows(size_of(flat.moves));
  flat.rows.by_state = builder.add_rows(3 * flat.shape.live_states);
  flat.rows.running = builder.add_rows(2 + kernels::Outputs::value);
  flat.rows.risk_parts = builder.add_rows(
      flat.shape.risk_parts > 0 ? flat.shape.risk_parts + size_of(flat.moves) + 1 : 0);
  flat.rows.count = std::max(flat.rows.count, flat.rows.design + design);
}

class Dealer {
 public:
  Dealer(Builder& builder, Task task)
      : builder_(builder),
        flat_(builder.flat),
        live_states_(flat_.shape.live_states),
        samples_lives_(task == Task::hedge),
        together_(samples_lives_ && (flat_.shape.hidden || builder.study.has_own_lives())),
        first_row_(flat_.rows.count),
        next_draw_(flat_.shape.drivers) {
    if (!together_ || builder.study.portfolio.size() <= limits::model_points_together) return;
    refuse({builder.study.file, 0, 0, "portfolio"},
           fmt::format("a hedge with a hidden factor or a pure endowment follows all lives "
                       "together, and takes at most {} model "
                       "points; group them",
                       limits::model_points_together));
  }

  void add_pool(int index, const Book& book, const PlannedPool& pool,
                const std::vector<PlannedContract>& contracts) {
    const int group_rows =
        flat_.shape.occupied_states() + live_states_ * flat_.pools[index].state_rows;
    bool first = true;
    for (const int c : pool.contracts) {
      std::span<const Book::Holding> left = book.contracts[c].holdings;
      while (!left.empty()) {
        const std::size_t count =
            samples_lives_ ? std::min<std::size_t>(left.size(), holder_rows / live_states_)
                           : left.size();
        const int rows = samples_lives_ ? 1 + live_states_ * static_cast<int>(1 + count) : 1;
        const bool full = flat_.sections.empty() ||
                          (!together_ && used_ + rows + (first ? group_rows : 0) > section_rows);
        if (full) open_section();
        if (full || first) open_group(index, pool.cohort, first);
        first = false;
        add_contract(contracts[c], weight_in(pool, contracts[c]), left.first(count));
        left = left.subspan(count);
      }
    }
  }

 private:
  int take_rows(int count) {
    used_ += count;
    flat_.rows.count = std::max(flat_.rows.count, first_row_ + used_);
    return first_row_ + used_ - count;
  }

  void open_section() {
    flat_.sections.push_back({{size_of(flat_.groups), 0}, 0});
    used_ = 0;
  }

  void open_group(int pool, int cohort, bool leads) {
    const kernels::Pool& record = flat_.pools[pool];
    flat_.groups.push_back({cohort,
                            pool,
                            record.steps,
                            leads,
                            {size_of(flat_.contracts), 0},
                            take_rows(flat_.shape.occupied_states()),
                            take_rows(live_states_ * record.state_rows)});
    ++flat_.sections.back().groups.count;
  }

  void add_contract(const PlannedContract& planned, double weight,
                    std::span<const Book::Holding> holdings) {
    kernels::Contract contract{planned.legs,
                               {size_of(flat_.holders), 0},
                               0,
                               planned.steps,
                               0,
                               0,
                               take_rows(samples_lives_ ? 1 + live_states_ : 1)};
    double units = 0;
    double count = 0;
    for (const Book::Holding& holding : holdings) {
      const ModelPoint& point = builder_.study.portfolio[holding.point];
      builder_.plan.positions[holding.point].contract = size_of(flat_.contracts);
      contract.product = point.product;
      contract.years = point.whole_years();
      units += holding.units * point.count;
      count += point.count;
      if (!samples_lives_ || point.count == 0) continue;
      builder_.plan.positions[holding.point].holder = size_of(flat_.holders);
      const double lives = point.whole_lives();
      flat_.holders.push_back(
          {builder_.add_numbers(std::array{lives, holding.units * point.count / lives}), next_draw_,
           take_rows(live_states_)});
      next_draw_ += size_of(flat_.moves);
      ++contract.holders.count;
    }
    contract.numbers = builder_.add_numbers(std::array{units, weight, count});
    flat_.contracts.push_back(contract);
    kernels::Group& group = flat_.groups.back();
    ++group.contracts.count;
    // Lives are counted to the end of their term, though its last payment may come sooner.
    if (flat_.shape.counted_states > 0 && contract.years > 0)
      group.steps = std::max(group.steps, step_ending(builder_.grid, contract.years) + 1);
    flat_.sections.back().steps = std::max(flat_.sections.back().steps, group.steps);
  }

  Builder& builder_;
  kernels::Plan& flat_;
  int live_states_;
  bool samples_lives_;
  bool together_;  ///< One belief or one holding depends on all the lives, so they share one
                   ///< section.
  int first_row_;
  int next_draw_;
  int used_ = 0;
};

}  // namespace

void add_sections(Builder& builder, const Book& book, const std::vector<PlannedPool>& pools,
                  const std::vector<PlannedContract>& contracts, Task task) {
  add_scratch_rows(builder);
  Dealer dealer(builder, task);
  for (int p = 0; p < size_of(pools); ++p) dealer.add_pool(p, book, pools[p], contracts);
}

}  // namespace lifehedge::host
