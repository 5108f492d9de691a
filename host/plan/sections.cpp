#include "host/plan/sections.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include "host/limits.hpp"
#include "host/plan/dates.hpp"
#include "host/plan/rankings.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

/// Rows that a section's groups may keep from step to step. They should stay in cache.
constexpr int section_rows = 192;
/// A contract with more model points is split, so that any one fits a section.
constexpr int holder_rows = 64;

/// The values of a family's members are visited only once a year, so this many count as one row.
constexpr int family_rows_as_one = 8;
constexpr std::size_t most_family_holdings = 128;

void add_scratch_rows(Builder& builder, const std::vector<PlannedContract>& contracts) {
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
  int legs = -1;
  for (const PlannedContract& contract : contracts) {
    if (contract.family != nullptr) legs = std::max(legs, size_of(contract.family->legs));
  }
  flat.rows.ladder = builder.add_rows(legs >= 0 ? 2 : 0);
  flat.rows.family = builder.add_rows(legs >= 0 ? kernels::FamilyLeg::run + 1 + 4 * legs : 0);
  // The fit's rows and those of the other passes are never in use together.
  flat.rows.design = flat.rows.count;
  flat.rows.odds = builder.add_rows(size_of(flat.moves));
  flat.rows.moved = builder.add_rows(size_of(flat.moves));
  flat.rows.by_state = builder.add_rows(3 * flat.shape.live_states);
  flat.rows.running = builder.add_rows(2 + kernels::Outputs::value);
  flat.rows.desk = builder.add_rows(flat.shape.live_states);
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
        together_(samples_lives_ &&
                  (flat_.shape.hidden || builder.study.has_own_lives() ||
                   std::ranges::any_of(builder.study.traders, &Trader::pays_costs))),
        first_row_(flat_.rows.count),
        next_draw_(flat_.shape.drivers) {
    if (!together_ || builder.study.portfolio.size() <= limits::model_points_together) return;
    refuse(
        {builder.study.file, 0, 0, "portfolio"},
        fmt::format(
            "a hedge with a hidden factor, a pure endowment or transaction costs follows all lives "
            "together, and takes at most {} model "
            "points; group them",
            limits::model_points_together));
  }

  void add_pool(int index, const Book& book, const PlannedPool& pool,
                const std::vector<PlannedContract>& contracts) {
    leads_ = true;
    std::vector<int> firsts;
    for (const int c : pool.contracts) {
      if (const PlannedFamily* family = contracts[c].family) {
        if (family->contracts[0] == c) firsts.push_back(c);
        continue;
      }
      std::span<const Book::Holding> left = book.contracts[c].holdings;
      while (!left.empty()) {
        const std::size_t count =
            samples_lives_ ? std::min<std::size_t>(left.size(), holder_rows / live_states_)
                           : left.size();
        make_room(index, pool, samples_lives_ ? 1 + live_states_ * static_cast<int>(1 + count) : 1);
        add_contract(contracts[c], weight_in(pool, contracts[c]), left.first(count));
        left = left.subspan(count);
      }
    }
    // Strikes are searched best together, so families begin a section unless they all fit this one.
    int load = load_;
    for (const int c : firsts) load += size_of(contracts[c].family->contracts) / family_rows_as_one;
    if (leads_ && load > section_rows) load_ = section_rows;
    // A longer term can keep levels for a shorter one.
    std::ranges::stable_sort(firsts, {}, [&](int c) { return -contracts[c].steps; });
    for (const int c : firsts) add_family(index, book, pool, contracts, *contracts[c].family);
  }

  /// The members' totals follow those of the contracts.
  void finish() {
    close_group();
    for (const int point : in_families_)
      builder_.plan.positions[point].contract += size_of(flat_.contracts);
  }

 private:
  /// Some holdings of the contract at this place in a family.
  struct Share {
    int place = 0;
    double weight = 0;
    std::span<const Book::Holding> holdings;
  };

  int take_rows(int count) {
    used_ += count;
    flat_.rows.count = std::max(flat_.rows.count, first_row_ + used_);
    return first_row_ + used_ - count;
  }

  int kept_rows(const kernels::Pool& pool) const {
    const bool slow = std::ranges::any_of(builder_.plan.traded,
                                          [](const Market& market) { return market.trades >= 0; });
    const int of_fit =
        size_of(flat_.returns) +
        live_states_ * (regression_layout(flat_.shape, pool).columns + 1 + live_states_);
    return std::max(flat_.shape.traders * size_of(flat_.returns), slow ? of_fit : 0);
  }

  void make_room(int index, const PlannedPool& pool, int rows) {
    const int group_rows =
        leads_ ? flat_.shape.occupied_states() + live_states_ * flat_.pools[index].state_rows : 0;
    const bool full =
        flat_.sections.empty() || (!together_ && load_ + rows + group_rows > section_rows);
    if (full || leads_) close_group();
    if (full) {
      flat_.sections.push_back({{size_of(flat_.groups), 0}, 0});
      used_ = load_ = 0;
    }
    const int before = used_;
    if (full || leads_) open_group(index, pool.cohort, leads_);
    load_ += used_ - before + rows;
    leads_ = false;
  }

  void open_group(int pool, int cohort, bool leads) {
    const kernels::Pool& record = flat_.pools[pool];
    flat_.groups.push_back({cohort,
                            pool,
                            (leads && samples_lives_) || flat_.shape.traders > 0 ? record.steps : 0,
                            leads,
                            {size_of(flat_.contracts), 0},
                            take_rows(flat_.shape.occupied_states()),
                            take_rows(live_states_ * record.state_rows),
                            take_rows(kept_rows(record))});
    ++flat_.sections.back().groups.count;
  }

  /// Only now is it known which legs share their kept levels.
  void close_group() {
    for (; first_leg_of_group_ < size_of(flat_.family_legs); ++first_leg_of_group_)
      take_rows(rank_strikes(builder_, first_leg_of_group_, first_row_ + used_));
  }

  kernels::Contract open_contract(const PlannedContract& planned, const Book::Holding& holding) {
    const ModelPoint& point = builder_.study.portfolio[holding.point];
    return {planned.legs,
            {size_of(flat_.holders), 0},
            point.product,
            planned.steps,
            point.whole_years(),
            0,
            take_rows(samples_lives_ ? 1 + live_states_ : 1)};
  }

  /// Gives the holdings the totals of this `index`, and adds their holders. Returns their units and
  /// lives.
  std::pair<double, double> add_holdings(std::span<const Book::Holding> holdings, int index,
                                         int member, kernels::Contract& contract) {
    double units = 0;
    double count = 0;
    for (const Book::Holding& holding : holdings) {
      const ModelPoint& point = builder_.study.portfolio[holding.point];
      builder_.plan.positions[holding.point].contract = index;
      units += holding.units * point.count;
      count += point.count;
      if (!samples_lives_ || point.count == 0) continue;
      builder_.plan.positions[holding.point].holder = size_of(flat_.holders);
      const double lives = point.whole_lives();
      flat_.holders.push_back(
          {builder_.add_numbers(std::array{lives, holding.units * point.count / lives}), next_draw_,
           take_rows(live_states_), member});
      next_draw_ += size_of(flat_.moves);
      ++contract.holders.count;
    }
    return {units, count};
  }

  kernels::Range segments_of(const Book::Holding& holding) {
    return append(flat_.segments, builder_.study.portfolio[holding.point].segments);
  }

  void close_contract(const kernels::Contract& contract) {
    flat_.contracts.push_back(contract);
    kernels::Group& group = flat_.groups.back();
    ++group.contracts.count;
    group.steps = std::max(group.steps, contract.steps);
    // Lives are counted to the end of their term, though its last payment may come sooner.
    if (flat_.shape.counted_states > 0 && contract.years > 0)
      group.steps = std::max(group.steps, step_ending(builder_.grid, contract.years) + 1);
    flat_.sections.back().steps = std::max(flat_.sections.back().steps, group.steps);
  }

  void add_contract(const PlannedContract& planned, double weight,
                    std::span<const Book::Holding> holdings) {
    kernels::Contract contract = open_contract(planned, holdings[0]);
    const auto [units, count] = add_holdings(holdings, size_of(flat_.contracts), 0, contract);
    contract.numbers = builder_.add_numbers(std::array{units, weight, count});
    contract.segments = segments_of(holdings[0]);
    close_contract(contract);
  }

  /// A large family is dealt in parts of about equal size.
  void add_family(int index, const Book& book, const PlannedPool& pool,
                  const std::vector<PlannedContract>& contracts, const PlannedFamily& family) {
    const auto size = [&](std::span<const Book::Holding> holdings) {
      return samples_lives_ ? holdings.size() : 1;
    };
    std::size_t left = 0;
    for (const int c : family.contracts) left += size(book.contracts[c].holdings);
    const std::size_t parts = (left + most_family_holdings - 1) / most_family_holdings;
    const std::size_t each = (left + parts - 1) / parts;
    std::vector<Share> shares;
    std::size_t taken = 0;
    for (int place = 0; place < size_of(family.contracts); ++place) {
      const PlannedContract& planned = contracts[family.contracts[place]];
      for (std::span<const Book::Holding> rest = book.contracts[family.contracts[place]].holdings;
           !rest.empty();) {
        shares.push_back({place, weight_in(pool, planned),
                          samples_lives_ ? rest.first(std::min(rest.size(), each - taken)) : rest});
        rest = rest.subspan(shares.back().holdings.size());
        taken += size(shares.back().holdings);
        if (taken < std::min(each, left)) continue;
        make_room(index, pool,
                  size_of(shares) / family_rows_as_one +
                      (samples_lives_ ? static_cast<int>(taken) / 2 : 0) + size_of(family.legs));
        add_part(family, planned, shares);
        left -= std::exchange(taken, 0);
        shares.clear();
      }
    }
  }

  void add_part(const PlannedFamily& family, const PlannedContract& planned,
                const std::vector<Share>& shares) {
    kernels::Contract contract = open_contract(planned, shares[0].holdings[0]);
    contract.family = size_of(flat_.families);
    constexpr int block = kernels::Family::block;
    flat_.families.push_back({{size_of(flat_.family_legs), size_of(family.legs)},
                              {size_of(flat_.members), size_of(shares)},
                              take_rows((size_of(shares) + block - 1) / block * block)});
    std::vector<std::pair<int, double>> members;
    std::array<double, 3> numbers{0, 1, 0};
    for (const Share& share : shares) {
      const auto [units, count] =
          add_holdings(share.holdings, size_of(flat_.members), size_of(members), contract);
      for (const Book::Holding& holding : share.holdings) in_families_.push_back(holding.point);
      flat_.members.push_back(
          {builder_.add_numbers(std::array{units, share.weight}), segments_of(share.holdings[0])});
      members.emplace_back(share.place, units);
      numbers[0] += units * share.weight;
      numbers[2] += count;
    }
    for (const PlannedFamily::Leg& leg : family.legs) {
      kernels::FamilyLeg& record =
          flat_.family_legs.emplace_back(family_leg(builder_, leg, members));
      share_slots(flat_, first_leg_of_group_);
      record.row = take_rows(2 + 3 * record.slots);
      load_ += record.slots;
    }
    contract.numbers = builder_.add_numbers(numbers);
    close_contract(contract);
  }

  Builder& builder_;
  kernels::Plan& flat_;
  int live_states_;
  bool samples_lives_;
  bool together_;  ///< One belief, holding or trade depends on all the lives, so they share one
                   ///< section.
  int first_row_;
  int next_draw_;
  int used_ = 0;       ///< Rows, in the last section.
  int load_ = 0;       ///< What those count for.
  bool leads_ = true;  ///< The present pool has no group yet.
  std::vector<int> in_families_;
  int first_leg_of_group_ = 0;
};

}  // namespace

void add_sections(Builder& builder, const Book& book, const std::vector<PlannedPool>& pools,
                  const std::vector<PlannedContract>& contracts, Task task) {
  add_scratch_rows(builder, contracts);
  Dealer dealer(builder, task);
  for (int p = 0; p < size_of(pools); ++p) dealer.add_pool(p, book, pools[p], contracts);
  dealer.finish();
}

}  // namespace lifehedge::host
