#include <algorithm>
#include <cmath>
#include <utility>

#include "host/plan/families.hpp"

namespace lifehedge::host {
namespace {

/// Gathering changes the holdings by about the strikes' variance within a rung over the level's
/// own.
constexpr std::size_t most_rungs = 8;

/// Merges the two neighbouring rungs of one sign that lose the least variance of strikes, until few
/// are left. Each is a strike and a weight. Their sum stays the same away from their strikes.
std::vector<std::pair<double, double>> gathered(std::vector<std::pair<double, double>> rungs) {
  std::ranges::sort(rungs, {},
                    [](const auto& rung) { return std::pair(rung.second > 0, rung.first); });
  while (rungs.size() > most_rungs) {
    std::vector<std::pair<double, std::size_t>> losses;
    for (std::size_t n = 0; n + 1 < rungs.size(); ++n) {
      const auto [a, b] = std::pair(rungs[n], rungs[n + 1]);
      if ((a.second > 0) == (b.second > 0))
        losses.emplace_back(std::abs(a.second * b.second / (a.second + b.second)) *
                                (a.first - b.first) * (a.first - b.first),
                            n);
    }
    // A quarter of the excess goes in each round, so the time is not quadratic.
    std::ranges::sort(losses);
    losses.resize(1 + (rungs.size() - most_rungs - 1) / 4);
    for (const auto& loss : losses) {
      auto& a = rungs[loss.second];
      auto& b = rungs[loss.second + 1];
      if (a.second == 0 || b.second == 0) continue;
      a = {(a.first * a.second + b.first * b.second) / (a.second + b.second), a.second + b.second};
      b.second = 0;
    }
    std::erase_if(rungs, [](const auto& rung) { return rung.second == 0; });
  }
  return rungs;
}

bool same_call(const kernels::Plan& flat, const kernels::Call& a, const kernels::Call& b,
               const kernels::Leg& leg) {
  if (a.program != b.program || a.peak != b.peak) return false;
  if (a.program < 0) return true;
  for (const kernels::Instruction& instruction :
       kernels::span_of(flat.instructions)[flat.programs[a.program].instructions]) {
    for (const kernels::Operand& operand : {instruction.a, instruction.b, instruction.c}) {
      if (operand.kind != kernels::Operand::Kind::input) continue;
      const kernels::Series x = flat.series[a.inputs + operand.index];
      const kernels::Series y = flat.series[b.inputs + operand.index];
      for (int n = 2 * leg.first_step; n < 2 * leg.end_step; ++n) {
        if (flat.numbers[x.first + x.stride * n] != flat.numbers[y.first + y.stride * n])
          return false;
      }
    }
  }
  return true;
}

bool serves(const kernels::Plan& flat, const kernels::FamilyLeg& keeper,
            const kernels::FamilyLeg& other) {
  const kernels::Leg& leg = other.leg;
  const auto weights = flat.numbers.begin() + leg.weights;
  const int count = (leg.end_step - leg.first_step) * 2 * (1 + flat.shape.states);
  const bool ends_run = leg.end_step == keeper.leg.end_step ||
                        leg.end_step % kernels::FamilyLeg::run == 0 ||
                        flat.year_of_date[leg.end_step] != flat.year_of_date[leg.end_step - 1];
  return keeper.slots > 1 && ends_run && keeper.leg.first_step == leg.first_step &&
         keeper.leg.end_step >= leg.end_step && keeper.leg.transition == leg.transition &&
         flat.numbers[keeper.numbers] == flat.numbers[other.numbers] &&
         std::equal(weights, weights + count, flat.numbers.begin() + keeper.leg.weights) &&
         same_call(flat, keeper.level, other.level, leg) &&
         same_call(flat, keeper.leg.amount, leg.amount, leg);
}

}  // namespace

std::vector<kernels::Leg> pooled_legs(Builder& builder, const Book& book,
                                      const PlannedFamily& family) {
  std::vector<kernels::Leg> legs;
  for (const PlannedFamily::Leg& source : family.legs) {
    std::vector<double> numbers{source.sign, 0, 0};
    std::vector<std::pair<double, double>> rungs;
    for (std::size_t n = 0; n < source.kinks.size(); ++n) {
      const Kink& kink = source.kinks[n];
      const double units = book.contracts[family.contracts[n]].units;
      numbers[1] += units * kink.slope;
      numbers[2] += units * kink.constant;
      if (units * kink.weight != 0) rungs.emplace_back(kink.strike, units * kink.weight);
    }
    kernels::Leg& leg = legs.emplace_back(source.shared);
    if (source.level.program < 0) {
      leg.scale = builder.add_number(numbers[2]);
      continue;
    }
    rungs = gathered(std::move(rungs));
    for (const auto& [strike, weight] : rungs) numbers.insert(numbers.end(), {strike, weight});
    leg.ladder = size_of(builder.flat.ladders);
    builder.flat.ladders.push_back({source.level, size_of(rungs), builder.add_numbers(numbers)});
  }
  return legs;
}

kernels::FamilyLeg family_leg(Builder& builder, const PlannedFamily::Leg& leg,
                              std::span<const std::pair<int, double>> members) {
  constexpr double no_strike = -1e30;
  std::vector<double> sums{leg.sign, no_strike, 0, 0, 0};
  std::vector<double> lines;
  std::vector<double> hinges;
  for (const auto& [place, units] : members) {
    const Kink& kink = leg.kinks[place];
    lines.insert(lines.end(), {kink.slope, kink.constant});
    hinges.insert(hinges.end(), {kink.strike, kink.weight, units * kink.weight});
    if (kink.weight != 0) sums[1] = std::max(sums[1], kink.strike);
    sums[2] += units * kink.slope;
    sums[3] += units * kink.constant;
    sums[4] += units * kink.weight;
  }
  kernels::FamilyLeg record{leg.shared,
                            leg.level,
                            builder.add_numbers(sums),
                            builder.add_numbers(lines),
                            -1,
                            0,
                            std::ranges::count(lines, 0.0) < std::ssize(lines),
                            0,
                            size_of(builder.flat.families) - 1,
                            -1};
  if (sums[1] == no_strike) return record;
  hinges.resize(hinges.size() + 3 * (kernels::Family::block - 1));
  record.hinges = builder.add_numbers(hinges);
  record.slots = leg.is_continuous ? kernels::FamilyLeg::run + 1 : 1;
  return record;
}

void share_slots(kernels::Plan& flat, int first) {
  kernels::FamilyLeg& last = flat.family_legs.back();
  for (int l = first; last.slots > 1 && l + 1 < size_of(flat.family_legs); ++l) {
    kernels::FamilyLeg& keeper = flat.family_legs[l];
    if (!serves(flat, keeper, last)) continue;
    flat.numbers[keeper.numbers + 1] =
        std::max(flat.numbers[keeper.numbers + 1], flat.numbers[last.numbers + 1]);
    last.slots = 0;
    last.next = std::exchange(keeper.next, size_of(flat.family_legs) - 1);
  }
}

}  // namespace lifehedge::host
