#include "host/plan/liability/partitions.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/limits.hpp"
#include "host/plan/liability/guarantee_records.hpp"
#include "host/plan/liability/strike_index.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {
namespace {

/// Rows that a partition's subpools may keep from step to step. They should stay in cache.
constexpr int partition_rows = 192;
/// A contract with more model points is split, so that any one fits a partition.
constexpr int holder_rows = 64;

/// The values of a guarantee group's members are visited only once a year, so this many count as
/// one row.
constexpr int member_rows_as_one = 8;
constexpr std::size_t most_group_holdings = 128;

class Partitioner {
 public:
  Partitioner(const Projection& projection, const PartitionRules& rules, PartitionedBook& result,
              Storage& storage)
      : projection_(projection),
        rules_(rules),
        records_(result.records),
        placements_(result.placements),
        storage_(storage),
        live_states_(projection.study.live_states),
        counts_lives_(projection.study.has_random_intensity()),
        occupied_states_(counts_lives_ ? size_of(projection.study.states) : live_states_),
        first_row_(storage.rows().count),
        next_draw_(storage.core().shape.drivers) {
    if (!rules_.together || projection.study.portfolio.size() <= limits::model_points_together)
      return;
    refuse({projection.study.file, 0, 0, "portfolio"},
           fmt::format("a hedge with a hidden factor, a pure endowment, transaction costs or a "
                       "variance-optimal strategy follows all lives "
                       "together, and takes at most {} model "
                       "points; group them",
                       limits::model_points_together));
  }

  void add_pool(int index, const Book& book, const PlannedPool& pool,
                const std::vector<PlannedContract>& contracts) {
    leads_ = true;
    std::vector<int> firsts;
    for (const int c : pool.contracts) {
      if (const PlannedGuarantees* group = contracts[c].group) {
        if (group->contracts[0] == c) firsts.push_back(c);
        continue;
      }
      std::span<const Book::Holding> left = book.contracts[c].holdings;
      while (!left.empty()) {
        const std::size_t count =
            rules_.samples_lives ? std::min<std::size_t>(left.size(), holder_rows / live_states_)
                                 : left.size();
        make_room(index, pool,
                  rules_.samples_lives ? 1 + live_states_ * static_cast<int>(1 + count) : 1);
        add_contract(contracts[c], weight_in(pool, contracts[c]), left.first(count));
        left = left.subspan(count);
      }
    }
    // One search over many strikes is quickest, so a pool's guarantee groups begin a new partition
    // unless they all fit in this one.
    int load = load_;
    for (const int c : firsts) load += size_of(contracts[c].group->contracts) / member_rows_as_one;
    if (leads_ && load > partition_rows) load_ = partition_rows;
    // The longest terms come first, so that shorter ones can share their buffers of levels.
    std::ranges::stable_sort(firsts, {}, [&](int c) { return -contracts[c].steps; });
    for (const int c : firsts)
      add_guarantee_group(index, book, pool, contracts, *contracts[c].group);
  }

  /// The members' totals follow those of the contracts.
  void finish() {
    close_subpool();
    for (const int point : grouped_points_)
      placements_[point].contract += size_of(records_.contracts);
  }

 private:
  /// Some holdings of the contract at this place in a guarantee group.
  struct Share {
    int place = 0;
    double weight = 0;
    std::span<const Book::Holding> holdings;
  };

  int take_rows(int count) {
    used_ += count;
    storage_.extend_rows(first_row_ + used_);
    return first_row_ + used_ - count;
  }

  void make_room(int index, const PlannedPool& pool, int rows) {
    const int subpool_rows = leads_ ? occupied_states_ + rules_.pools[index].feature_rows : 0;
    const bool full = records_.partitions.empty() ||
                      (!rules_.together && load_ + rows + subpool_rows > partition_rows);
    if (full || leads_) close_subpool();
    if (full) {
      records_.partitions.push_back({{size_of(records_.subpools), 0}, 0});
      used_ = load_ = 0;
    }
    const int before = used_;
    if (full || leads_) open_subpool(index, pool.cohort, leads_);
    load_ += used_ - before + rows;
    leads_ = false;
  }

  void open_subpool(int pool, int cohort, bool leads) {
    const PoolNeeds& needs = rules_.pools[pool];
    records_.subpools.push_back(
        {cohort,
         pool,
         (leads && rules_.samples_lives) || rules_.trades_throughout ? needs.steps : 0,
         leads,
         {size_of(records_.contracts), 0},
         take_rows(occupied_states_),
         take_rows(needs.feature_rows),
         take_rows(needs.carried_rows)});
    ++records_.partitions.back().subpools.count;
  }

  /// Ends the present subpool. Only now is it known which legs share a buffer of levels.
  void close_subpool() {
    for (; first_leg_of_subpool_ < size_of(records_.guarantee_legs); ++first_leg_of_subpool_)
      take_rows(index_strikes(first_leg_of_subpool_, first_row_ + used_, records_, storage_));
  }

  kernels::Contract open_contract(const PlannedContract& planned, const Book::Holding& holding) {
    const ModelPoint& point = projection_.study.portfolio[holding.point];
    return {planned.legs,
            {size_of(records_.holders), 0},
            point.product,
            planned.steps,
            point.whole_years(),
            0,
            take_rows(rules_.samples_lives ? 1 + live_states_ : 1)};
  }

  /// Gives the holdings the totals of this `index`, and adds their holders. Returns their units and
  /// lives.
  std::pair<double, double> add_holdings(std::span<const Book::Holding> holdings, int index,
                                         int member, kernels::Contract& contract) {
    double units = 0;
    double count = 0;
    for (const Book::Holding& holding : holdings) {
      const ModelPoint& point = projection_.study.portfolio[holding.point];
      placements_[holding.point].contract = index;
      units += holding.units * point.count;
      count += point.count;
      if (!rules_.samples_lives || point.count == 0) continue;
      placements_[holding.point].holder = size_of(records_.holders);
      const double lives = point.whole_lives();
      records_.holders.push_back(
          {storage_.add_numbers(std::array{lives, holding.units * point.count / lives}), next_draw_,
           take_rows(live_states_), member});
      next_draw_ += size_of(records_.moves);
      ++contract.holders.count;
    }
    return {units, count};
  }

  kernels::Range segments_of(const Book::Holding& holding) {
    return append(records_.segments, projection_.study.portfolio[holding.point].segments);
  }

  void close_contract(const kernels::Contract& contract) {
    records_.contracts.push_back(contract);
    kernels::Subpool& subpool = records_.subpools.back();
    ++subpool.contracts.count;
    subpool.steps = std::max(subpool.steps, contract.steps);
    // Lives are counted to the end of their term, though its last payment may come sooner.
    if (counts_lives_ && contract.years > 0)
      subpool.steps = std::max(subpool.steps, step_ending(projection_.dates, contract.years) + 1);
    records_.partitions.back().steps = std::max(records_.partitions.back().steps, subpool.steps);
  }

  void add_contract(const PlannedContract& planned, double weight,
                    std::span<const Book::Holding> holdings) {
    kernels::Contract contract = open_contract(planned, holdings[0]);
    const auto [units, count] = add_holdings(holdings, size_of(records_.contracts), 0, contract);
    contract.numbers = storage_.add_numbers(std::array{units, weight, count});
    contract.segments = segments_of(holdings[0]);
    close_contract(contract);
  }

  /// Adds a guarantee group. A large one is split into parts of about equal size.
  void add_guarantee_group(int index, const Book& book, const PlannedPool& pool,
                           const std::vector<PlannedContract>& contracts,
                           const PlannedGuarantees& group) {
    const auto size = [&](std::span<const Book::Holding> holdings) {
      return rules_.samples_lives ? holdings.size() : 1;
    };
    std::size_t left = 0;
    for (const int c : group.contracts) left += size(book.contracts[c].holdings);
    const std::size_t parts =
        std::max<std::size_t>((left + most_group_holdings - 1) / most_group_holdings, 1);
    const std::size_t each = (left + parts - 1) / parts;
    std::vector<Share> shares;
    std::size_t taken = 0;
    for (int place = 0; place < size_of(group.contracts); ++place) {
      const PlannedContract& planned = contracts[group.contracts[place]];
      for (std::span<const Book::Holding> rest = book.contracts[group.contracts[place]].holdings;
           !rest.empty();) {
        shares.push_back(
            {place, weight_in(pool, planned),
             rules_.samples_lives ? rest.first(std::min(rest.size(), each - taken)) : rest});
        rest = rest.subspan(shares.back().holdings.size());
        taken += size(shares.back().holdings);
        if (taken < std::min(each, left)) continue;
        make_room(index, pool,
                  size_of(shares) / member_rows_as_one +
                      (rules_.samples_lives ? static_cast<int>(taken) / 2 : 0) +
                      size_of(group.legs));
        add_part(group, planned, shares);
        left -= std::exchange(taken, 0);
        shares.clear();
      }
    }
  }

  void add_part(const PlannedGuarantees& group, const PlannedContract& planned,
                const std::vector<Share>& shares) {
    kernels::Contract contract = open_contract(planned, shares[0].holdings[0]);
    contract.guarantee_group = size_of(records_.guarantee_groups);
    kernels::GuaranteeGroup& record = records_.guarantee_groups.emplace_back(
        kernels::GuaranteeGroup{{size_of(records_.guarantee_legs), size_of(group.legs)},
                                {size_of(records_.members), size_of(shares)}});
    record.row = take_rows(record.padded_members());
    std::vector<std::pair<int, double>> members;
    double total_weight = 0;
    double lives = 0;
    for (const Share& share : shares) {
      const auto [units, count] =
          add_holdings(share.holdings, size_of(records_.members), size_of(members), contract);
      for (const Book::Holding& holding : share.holdings) grouped_points_.push_back(holding.point);
      records_.members.push_back(
          {storage_.add_numbers(std::array{units, share.weight}), segments_of(share.holdings[0])});
      members.emplace_back(share.place, units);
      total_weight += units * share.weight;
      lives += count;
    }
    for (const PlannedGuarantees::CommonPayment& leg : group.legs) {
      kernels::GuaranteeLeg& added = records_.guarantee_legs.emplace_back(
          guarantee_leg(leg, contract.guarantee_group, members, storage_));
      share_slots(projection_.study, first_leg_of_subpool_, records_.guarantee_legs, storage_);
      added.row = take_rows(added.rows());
      load_ += added.slots;
    }
    contract.numbers = storage_.add_numbers(std::array{total_weight, 1.0, lives});
    close_contract(contract);
  }

  const Projection& projection_;
  const PartitionRules& rules_;
  LiabilityRecords& records_;
  std::vector<Placement>& placements_;
  Storage& storage_;
  int live_states_;
  bool counts_lives_;
  int occupied_states_;
  int first_row_;
  int next_draw_;
  int used_ = 0;       ///< The rows in use in the last partition.
  int load_ = 0;       ///< Those rows, weighted by how often they are visited.
  bool leads_ = true;  ///< The present pool has no subpool yet.
  std::vector<int> grouped_points_;
  int first_leg_of_subpool_ = 0;
};

}  // namespace

PartitionedBook partition_book(const Projection& projection, const Book& book,
                               const PaymentPlan& payments, const std::vector<PlannedPool>& pools,
                               const PartitionRules& rules, LiabilityRecords records,
                               Storage& storage) {
  PartitionedBook result{std::move(records),
                         std::vector<Placement>(projection.study.portfolio.size()), 0};
  result.records.legs = payments.legs;
  result.records.has_intensity_slopes = payments.has_intensity_slopes;
  Partitioner partitioner(projection, rules, result, storage);
  for (int p = 0; p < size_of(pools); ++p)
    partitioner.add_pool(p, book, pools[p], payments.contracts);
  partitioner.finish();
  for (const kernels::StrikeIndex& index : result.records.strike_indices)
    result.lane_scratch =
        std::max(result.lane_scratch, kernels::StrikeIndex::levels_bin(index.strikes) + 1);
  return result;
}

}  // namespace lifehedge::host
