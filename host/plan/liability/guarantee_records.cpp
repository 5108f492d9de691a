#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "host/plan/liability/guarantee_records.hpp"

namespace lifehedge::host {
namespace {

bool same_call(const kernels::Plan& flat, const kernels::Call& a, const kernels::Call& b,
               const kernels::Leg& leg) {
  if (a.program != b.program || a.peak != b.peak) return false;
  if (a.program < 0) return true;
  const auto same = [&](const kernels::KnownInput& x, const kernels::KnownInput& y) {
    for (int n = 2 * leg.first_step; n < 2 * leg.end_step; ++n) {
      if (flat.numbers[x.at(n / 2, n % 2)] != flat.numbers[y.at(n / 2, n % 2)]) return false;
    }
    return true;
  };
  return std::ranges::equal(inputs_of(flat, a), inputs_of(flat, b), same);
}

bool serves(const kernels::Plan& flat, int states, const kernels::GuaranteeLeg& owner,
            const kernels::GuaranteeLeg& other) {
  const kernels::Leg& leg = other.leg;
  const auto weights = flat.numbers.begin() + leg.weights;
  const int count = (leg.end_step - leg.first_step) * 2 * (1 + states);
  const bool ends_run = leg.end_step == owner.leg.end_step ||
                        leg.end_step % kernels::GuaranteeLeg::run == 0 ||
                        flat.year_of_date[leg.end_step] != flat.year_of_date[leg.end_step - 1];
  return owner.slots > 1 && ends_run && owner.leg.first_step == leg.first_step &&
         owner.leg.end_step >= leg.end_step && owner.leg.transition == leg.transition &&
         flat.numbers[owner.sign()] == flat.numbers[other.sign()] &&
         std::equal(weights, weights + count, flat.numbers.begin() + owner.leg.weights) &&
         same_call(flat, owner.level, other.level, leg) &&
         same_call(flat, owner.leg.amount, leg.amount, leg);
}

}  // namespace

kernels::GuaranteeLeg guarantee_leg(const PlannedGuarantees::CommonPayment& leg, int group,
                                    std::span<const std::pair<int, double>> members,
                                    Storage& storage) {
  constexpr double no_strike = -1e30;
  double highest_strike = no_strike;
  Kink total;
  std::vector<double> lines;
  std::vector<double> puts;
  for (const auto& [place, units] : members) {
    const Kink& kink = leg.kinks[place];
    lines.insert(lines.end(), {kink.slope, kink.constant});
    puts.insert(puts.end(), {kink.strike, kink.weight, units * kink.weight});
    if (kink.weight != 0) highest_strike = std::max(highest_strike, kink.strike);
    total.slope += units * kink.slope;
    total.constant += units * kink.constant;
    total.weight += units * kink.weight;
  }
  kernels::GuaranteeLeg record{leg.shared,
                               leg.level,
                               storage.add_numbers(std::array{leg.sign, highest_strike, total.slope,
                                                              total.constant, total.weight}),
                               storage.add_numbers(lines),
                               -1,
                               0,
                               std::ranges::count(lines, 0.0) < std::ssize(lines),
                               0,
                               group,
                               -1};
  if (highest_strike == no_strike) return record;
  puts.resize(puts.size() + kernels::PutNumbers::count * (kernels::GuaranteeGroup::block - 1));
  record.puts = storage.add_numbers(puts);
  record.slots = leg.is_continuous ? kernels::GuaranteeLeg::run + 1 : 1;
  return record;
}

void share_slots(const Study& study, int first, std::vector<kernels::GuaranteeLeg>& legs,
                 Storage& storage) {
  kernels::GuaranteeLeg& last = legs.back();
  for (int l = first; last.slots > 1 && l + 1 < size_of(legs); ++l) {
    kernels::GuaranteeLeg& owner = legs[l];
    if (!serves(storage.core(), size_of(study.states), owner, last)) continue;
    storage.set_number(owner.highest_strike(), std::max(storage.numbers()[owner.highest_strike()],
                                                        storage.numbers()[last.highest_strike()]));
    last.slots = 0;
    last.next = std::exchange(owner.next, size_of(legs) - 1);
  }
}

}  // namespace lifehedge::host
