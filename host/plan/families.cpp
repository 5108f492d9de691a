#include "host/plan/families.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/expression/analyse.hpp"
#include "host/plan/pools.hpp"

namespace lifehedge::host {
namespace {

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

}  // namespace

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

}  // namespace lifehedge::host
