#include "host/plan/families.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "host/expression/analyse.hpp"
#include "host/plan/pools.hpp"

namespace lifehedge::host {
namespace {

/// Gathering changes the holdings by about the strikes' variance within a rung over the level's
/// own.
constexpr std::size_t most_rungs = 8;

bool moves_with_intensity(const Study& study, const Book::Schedule& schedule) {
  if (schedule.payment->kind != Payment::Kind::on_transition || !schedule.amount.random)
    return false;
  const Variables of_intensity =
      study.transitions[schedule.payment->transition].intensity.tree->uses.variables;
  return (linked_to(study, of_intensity, false) &
          with_causes(study, schedule.amount.random->uses.variables)) != 0;
}

InputTimes times_of(const Payment& payment, const Timetable& timetable) {
  return {
      timetable.leg.first_step, timetable.input_times,
      payment.kind == Payment::Kind::continuous || payment.kind == Payment::Kind::on_transition};
}

struct SharedAmount {
  Kinked kinked;
  std::vector<int> columns;  ///< Those that its unit and its level read.
};

class FamilyFinder {
 public:
  FamilyFinder(Builder& builder, const Book& book, const std::vector<Timetable>& timetables)
      : builder_(builder), book_(book), timetables_(timetables) {
    for (const Book::Schedule& schedule : book.schedules) {
      const auto [entry, added] = amounts_.try_emplace(schedule.payment);
      if (!added) continue;
      SharedAmount& amount = entry->second;
      amount.kinked = find_kink(schedule.amount.random, builder.study.random);
      for (const Expression& part : {amount.kinked.unit, amount.kinked.level}) {
        if (part) collect_columns(*part, amount.columns);
      }
    }
  }

  void add_cohort(const Book::Cohort& cohort, std::vector<PlannedFamily>& families) {
    std::map<std::vector<double>, std::vector<int>> alike;
    std::vector<double> key;
    for (const int c : cohort.contracts) {
      if (find_key(book_.contracts[c], key)) alike[key].push_back(c);
    }
    for (auto& entry : alike) {
      if (entry.second.size() < 2) continue;
      PlannedFamily& family = families.emplace_back(PlannedFamily{std::move(entry.second), {}});
      const std::vector<Book::Leg>& legs = book_.contracts[family.contracts[0]].legs;
      for (std::size_t l = 0; l < legs.size(); ++l) {
        if (timetables_[legs[l].schedule].leg.end_step > 0)
          family.legs.push_back(leg_for(family, l));
      }
    }
  }

 private:
  const SharedAmount& amount_of(const Book::Leg& leg) const {
    return amounts_.at(book_.schedules[leg.schedule].payment);
  }

  /// Returns false for a contract with nothing to pay, or with numbers that single precision cannot
  /// hold.
  bool find_key(const Book::Contract& contract, std::vector<double>& key) const {
    key.clear();
    for (const Book::Leg& leg : contract.legs) {
      const SharedAmount& amount = amount_of(leg);
      const Kink kink = amount.kinked.kink_for(contract.model->life(), 1);
      if (!(std::abs(kink.slope) + std::abs(kink.constant) + std::abs(kink.weight) +
                std::abs(kink.strike) <
            1e15))
        return false;
      key.push_back(leg.schedule);
      for (const int column : amount.columns) key.push_back(contract.model->columns[column]);
    }
    return !key.empty();
  }

  PlannedFamily::Leg leg_for(const PlannedFamily& family, std::size_t l) {
    const Book::Contract& first = book_.contracts[family.contracts[0]];
    const int schedule = first.legs[l].schedule;
    const Payment& payment = *book_.schedules[schedule].payment;
    const Kinked& kinked = amount_of(first.legs[l]).kinked;
    const Life life = first.model->life();
    PlannedFamily::Leg leg{
        leg_of(builder_, book_, schedule, timetables_[schedule], life, kinked.unit, 1),
        {},
        1,
        false,
        {}};
    if (kinked.level) {
      const InputTimes times = times_of(payment, timetables_[schedule]);
      leg.level = builder_.add_call(kinked.level, payment.amount, life, times, schedule);
      std::vector<const AgeTable*> tables;
      collect_tables(*kinked.level, tables);
      leg.is_continuous = times.within_steps && tables.empty() &&
                          switches_of(*kinked.level, builder_.study.random).empty() &&
                          (kinked.level->uses.variables & builder_.study.memory_variables()) == 0;
      // A call is a put on the opposite level. Without that, it would be a difference of large
      // terms.
      const auto size = [&](double sign) {
        const Kink kink = kinked.kink_for(life, sign);
        return std::abs(kink.slope * kink.strike) + std::abs(kink.constant);
      };
      if (size(-1) < size(1) / 2) leg.sign = -1;
    }
    for (const int c : family.contracts) {
      const Kink kink = kinked.kink_for(book_.contracts[c].model->life(), leg.sign);
      const double scale = book_.contracts[c].legs[l].scale;
      leg.kinks.push_back(
          {scale * kink.slope, scale * kink.constant, scale * kink.weight, kink.strike});
    }
    return leg;
  }

  Builder& builder_;
  const Book& book_;
  const std::vector<Timetable>& timetables_;
  std::map<const Payment*, SharedAmount> amounts_;
};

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

kernels::Leg leg_of(Builder& builder, const Book& book, int schedule, const Timetable& timetable,
                    const Life& life, const Expression& part, double scale) {
  static const Expression one = make_number(1);
  const Payment& payment = *book.schedules[schedule].payment;
  kernels::Leg leg = timetable.leg;
  leg.scale = builder.add_number(scale);
  if (moves_with_intensity(builder.study, book.schedules[schedule])) {
    leg.transition = payment.transition;
    builder.flat.shape.has_tilts = true;
  }
  if (part || leg.transition >= 0)
    leg.amount = builder.add_call(part ? part : one, payment.amount, life,
                                  times_of(payment, timetable), schedule);
  return leg;
}

std::vector<PlannedFamily> find_families(Builder& builder, const Book& book,
                                         const std::vector<Timetable>& timetables, Task task) {
  const Study& study = builder.study;
  std::vector<PlannedFamily> families;
  if (book.contracts.size() <= most_fine_pools || study.live_states > 1 ||
      (task != Task::value && (study.hidden >= 0 || study.has_own_lives())))
    return families;
  FamilyFinder finder(builder, book, timetables);
  for (const Book::Cohort& cohort : book.cohorts) finder.add_cohort(cohort, families);
  return families;
}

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

}  // namespace lifehedge::host
