#include "host/plan/liability/guarantee_groups.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <tbb/parallel_for.h>
#include "host/expression/analyse.hpp"
#include "host/plan/liability/pools.hpp"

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

InputTimes times_of(const Payment& payment, const TabulatedSchedule& tabulated) {
  return {
      tabulated.leg.first_step, tabulated.input_times,
      payment.kind == Payment::Kind::continuous || payment.kind == Payment::Kind::on_transition};
}

struct SharedAmount {
  Kinked kinked;
  std::vector<int> columns;  ///< The columns that its unit and its level read.
};

class GuaranteeFinder {
 public:
  GuaranteeFinder(const Projection& projection, const Book& book,
                  const std::vector<TabulatedSchedule>& schedules, Storage& storage)
      : storage_(storage), projection_(projection), book_(book), schedules_(schedules) {
    for (const Book::Schedule& schedule : book.schedules) {
      const auto [entry, added] = amounts_.try_emplace(schedule.payment);
      if (!added) continue;
      SharedAmount& amount = entry->second;
      amount.kinked = find_kink(schedule.amount.random, projection.study.random);
      for (const Expression& part : {amount.kinked.unit, amount.kinked.level}) {
        if (part) collect_columns(*part, amount.columns);
      }
    }
    kinks_.resize(book.contracts.size());
    tbb::parallel_for(std::size_t{0}, kinks_.size(), [&](std::size_t c) {
      const Book::Contract& contract = book.contracts[c];
      kinks_[c].reserve(contract.legs.size());
      for (const Book::ScaledSchedule& leg : contract.legs)
        kinks_[c].push_back(amount_of(leg).kinked.kink_for(contract.model->life(), 1));
    });
  }

  void add_cohort(const Book::Cohort& cohort, std::vector<PlannedGuarantees>& guarantee_groups) {
    std::map<std::vector<double>, std::vector<int>> alike;
    std::vector<double> key;
    for (const int c : cohort.contracts) {
      if (find_key(c, key)) alike[key].push_back(c);
    }
    for (auto& entry : alike) {
      if (entry.second.size() < 2) continue;
      PlannedGuarantees& group =
          guarantee_groups.emplace_back(PlannedGuarantees{std::move(entry.second), {}});
      const std::vector<Book::ScaledSchedule>& legs = book_.contracts[group.contracts[0]].legs;
      for (std::size_t l = 0; l < legs.size(); ++l) {
        if (schedules_[legs[l].schedule].leg.end_step > 0) group.legs.push_back(leg_for(group, l));
      }
    }
  }

 private:
  const SharedAmount& amount_of(const Book::ScaledSchedule& leg) const {
    return amounts_.at(book_.schedules[leg.schedule].payment);
  }

  /// Finds the key that a contract shares with the others of its guarantee group. Returns false for
  /// a contract with nothing to pay, or with numbers that single precision cannot hold.
  bool find_key(int c, std::vector<double>& key) const {
    const Book::Contract& contract = book_.contracts[c];
    key.clear();
    for (std::size_t l = 0; l < contract.legs.size(); ++l) {
      const Book::ScaledSchedule& leg = contract.legs[l];
      const SharedAmount& amount = amount_of(leg);
      const Kink& kink = kinks_[c][l];
      if (!(std::abs(kink.slope) + std::abs(kink.constant) + std::abs(kink.weight) +
                std::abs(kink.strike) <
            1e15))
        return false;
      key.push_back(leg.schedule);
      for (const int column : amount.columns) key.push_back(contract.model->columns[column]);
    }
    return !key.empty();
  }

  PlannedGuarantees::CommonPayment leg_for(const PlannedGuarantees& group, std::size_t l) {
    const Book::Contract& first = book_.contracts[group.contracts[0]];
    const int schedule = first.legs[l].schedule;
    const Payment& payment = *book_.schedules[schedule].payment;
    const Kinked& kinked = amount_of(first.legs[l]).kinked;
    const Life life = first.model->life();
    PlannedGuarantees::CommonPayment leg{
        leg_of(projection_, book_, schedule, schedules_[schedule], life, kinked.unit, 1, storage_),
        {},
        1,
        false,
        {}};
    if (kinked.level) {
      const InputTimes times = times_of(payment, schedules_[schedule]);
      leg.level = storage_.add_call(kinked.level, payment.amount, life, times, schedule);
      std::vector<const AgeTable*> tables;
      collect_tables(*kinked.level, tables);
      leg.is_continuous =
          times.within_steps && tables.empty() &&
          switches_of(*kinked.level, projection_.study.random).empty() &&
          (kinked.level->uses.variables & projection_.study.statistic_variables()) == 0;
      // A call is written as a put on minus the level. Otherwise it would be a difference of large
      // terms.
      const auto size = [&](double sign) {
        const Kink kink = kinked.kink_for(life, sign);
        return std::abs(kink.slope * kink.strike) + std::abs(kink.constant);
      };
      if (size(-1) < size(1) / 2) leg.sign = -1;
    }
    for (const int c : group.contracts) {
      const Kink kink =
          leg.sign > 0 ? kinks_[c][l] : kinked.kink_for(book_.contracts[c].model->life(), leg.sign);
      const double scale = book_.contracts[c].legs[l].scale;
      leg.kinks.push_back(
          {scale * kink.slope, scale * kink.constant, scale * kink.weight, kink.strike});
    }
    return leg;
  }

  Storage& storage_;
  const Projection& projection_;
  const Book& book_;
  const std::vector<TabulatedSchedule>& schedules_;
  std::map<const Payment*, SharedAmount> amounts_;
  std::vector<std::vector<Kink>> kinks_;  ///< By contract and leg, as puts on the level itself.
};

}  // namespace

kernels::Leg leg_of(const Projection& projection, const Book& book, int schedule,
                    const TabulatedSchedule& tabulated, const Life& life, const Expression& part,
                    double scale, Storage& storage) {
  static const Expression one = make_number(1);
  const Payment& payment = *book.schedules[schedule].payment;
  kernels::Leg leg = tabulated.leg;
  leg.scale = storage.add_number(scale);
  if (moves_with_intensity(projection.study, book.schedules[schedule]))
    leg.transition = payment.transition;
  if (part || leg.transition >= 0)
    leg.amount = storage.add_call(part ? part : one, payment.amount, life,
                                  times_of(payment, tabulated), schedule);
  return leg;
}

std::vector<PlannedGuarantees> find_guarantee_groups(
    const Projection& projection, const Book& book, const std::vector<TabulatedSchedule>& schedules,
    bool hedges, Storage& storage) {
  const Study& study = projection.study;
  std::vector<PlannedGuarantees> guarantee_groups;
  if (book.contracts.size() <= most_fine_pools || study.live_states > 1 ||
      (hedges && (study.hidden >= 0 || study.has_own_lives())))
    return guarantee_groups;
  GuaranteeFinder finder(projection, book, schedules, storage);
  for (const Book::Cohort& cohort : book.cohorts) finder.add_cohort(cohort, guarantee_groups);
  return guarantee_groups;
}

}  // namespace lifehedge::host
