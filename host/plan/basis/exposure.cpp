#include "host/plan/basis/exposure.hpp"

#include <algorithm>

#include <set>

#include "host/model/polynomial_model.hpp"

namespace lifehedge::host {

namespace {

/// Whether two schedules pay one amount on one date, if perhaps in different states.
bool is_same_payment(const Book::Schedule& a, const Book::Schedule& b) {
  const Payment::Kind kind = a.payment->kind;
  return (kind == Payment::Kind::at_maturity || kind == Payment::Kind::at_time ||
          kind == Payment::Kind::at_issue) &&
         (&a == &b ||
          (a.model == b.model && kind == b.payment->kind && a.payment->time == b.payment->time &&
           a.payment->amount.text == b.payment->amount.text));
}

/// Returns whether an expression is a rational function of a bounded factor, as a polynomial
/// model's own are. Such a one needs no splines.
bool is_gentle(const Study& study, const Node& node, int variable) {
  if ((node.uses.variables & only(variable)) == 0) return true;
  if (node.kind == Node::Kind::variable) {
    return variable < study.index_variable(0) &&
           against_polynomials(study, only(variable - study.factor_variable(0))).empty();
  }
  const bool rational = node.op == Op::add || node.op == Op::subtract || node.op == Op::multiply ||
                        node.op == Op::divide;
  return rational && std::ranges::all_of(node.operands, [&](const Expression& operand) {
           return is_gentle(study, *operand, variable);
         });
}

}  // namespace

Exposure exposure_of(const Study& study, const Book& book, const PlannedPool& pool) {
  const Variables assets = study.asset_variables() & study.random;
  Exposure exposure;
  std::set<const Node*> expressions;
  const Book::Schedule* first = nullptr;
  Variables in_intensities = 0;
  Variables in_payments = 0;
  for (const Transition& transition : study.transitions) {
    expressions.insert(transition.intensity.tree.get());
    in_intensities |= transition.intensity.tree->uses.variables;
  }
  for (const int c : pool.contracts) {
    for (const Book::ScaledSchedule& leg : book.contracts[c].legs) {
      const Payment& payment = *book.schedules[leg.schedule].payment;
      expressions.insert(payment.amount.tree.get());
      in_payments |= payment.amount.tree->uses.variables & study.random;
      if (first == nullptr) first = &book.schedules[leg.schedule];
      exposure.one_date &= is_same_payment(*first, book.schedules[leg.schedule]);
    }
  }
  Variables read = 0;
  for (const Node* expression : expressions) {
    const Variables uses = expression->uses.variables & study.random;
    read |= uses;
    exposure.needs_program |= !is_additive(*expression, assets);
    for (const int v : members_of(uses & ~assets & ~study.statistic_variables())) {
      if (!is_affine(*expression, only(v)) && !is_gentle(study, *expression, v))
        exposure.bent |= with_causes(study, only(v));
    }
  }
  read = with_causes(study, read);
  exposure.bent &= ~study.regime_variables();
  exposure.assets = members_of(read & assets);
  exposure.others = members_of(read & ~assets & ~study.statistic_variables());
  exposure.in_intensities = with_causes(study, in_intensities);
  exposure.needs_program |=
      (exposure.assets.size() > 1 && (in_intensities & assets) != 0) ||
      (read & study.statistic_variables()) != 0 || study.variances_of(read) != 0 ||
      (study.short_rate && (read & only(study.short_rate->variable)) != 0) ||
      (exposure.bent & in_payments) != 0 || in_payments >= only(study.index_variable(0));
  exposure.separable =
      exposure.one_date && (in_intensities & assets) == 0 && (in_payments & ~assets) == 0;
  for (int i = 0; i < size_of(study.instruments); ++i) {
    const Variables drivers = drivers_of(study, study.instruments[i]);
    const Variables hedged = linked_to(study, drivers, true) & read;
    if (hedged == 0) continue;
    exposure.instruments.push_back(i);
    exposure.needs_program |= study.instruments[i].is_option();
    const bool direct = (drivers & read) != 0 && linked_to(study, drivers, false) == drivers;
    exposure.hedged[i] = direct ? drivers : hedged;
    exposure.correlated |= linked_to(study, drivers, false) != drivers;
  }
  return exposure;
}

}  // namespace lifehedge::host
