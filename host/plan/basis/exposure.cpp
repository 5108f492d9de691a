#include "host/plan/basis/exposure.hpp"

#include <cmath>
#include <numeric>
#include <set>

#include "host/model/polynomial_model.hpp"

namespace lifehedge::host {

namespace {

/// Whether two schedules pay one amount on one date, if perhaps in different states.
bool is_same_payment(const Book::Schedule& a, const Book::Schedule& b) {
  const Payment::Kind kind = a.payment->kind;
  return (kind == Payment::Kind::at_maturity || kind == Payment::Kind::at_time) &&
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
    for (const Book::Leg& leg : book.contracts[c].legs) {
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
    exposure.mixes_assets |= !is_additive(*expression, assets);
    for (const int v : members_of(uses & ~assets & ~study.statistic_variables())) {
      if (!is_affine(*expression, only(v)) && !is_gentle(study, *expression, v))
        exposure.bent |= with_causes(study, only(v));
    }
  }
  read = with_causes(study, read);
  exposure.bent &= ~study.regime_variables();
  exposure.assets = members_of(read & assets);
  exposure.others = members_of(read & ~assets & ~study.statistic_variables());
  exposure.mixes_assets |= exposure.assets.size() > 1 && (in_intensities & assets) != 0;
  exposure.separable =
      exposure.one_date && (in_intensities & assets) == 0 && (in_payments & ~assets) == 0;
  for (int i = 0; i < size_of(study.instruments); ++i) {
    const Variables drivers = drivers_of(study, study.instruments[i]);
    const Variables hedged = linked_to(study, drivers, true) & read;
    if (hedged == 0) continue;
    exposure.instruments.push_back(i);
    const bool direct = (drivers & read) != 0 && linked_to(study, drivers, false) == drivers;
    exposure.hedged[i] = direct ? drivers : hedged;
    exposure.correlated |= linked_to(study, drivers, false) != drivers;
  }
  return exposure;
}

std::vector<double> basket_weights(const CentralPath& central_path, const Book& book,
                                   const PlannedPool& pool, const std::vector<int>& assets) {
  std::vector<double> weights(assets.size(), 1e-100);
  for (const int c : pool.contracts) {
    const Book::Contract& contract = book.contracts[c];
    const double time = contract.model->term;
    for (const Book::Leg& leg : contract.legs) {
      const Expression& amount = book.schedules[leg.schedule].amount.random;
      for (int n = 0; amount && n < 5 * size_of(assets); ++n) {
        std::vector<double> variables = central_path.at(time);
        for (const int a : assets) variables[a] *= std::ldexp(1.0, n % 5 - 2);
        const auto amount_after = [&](double factor) {
          variables[assets[n / 5]] *= factor;
          return evaluate(*amount, time, contract.model->life(), variables);
        };
        const double low = amount_after(0.8);
        const double change = std::abs(amount_after(1.5) - low);
        if (std::isfinite(change)) weights[n / 5] += change * std::abs(leg.scale) * contract.units;
      }
    }
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

}  // namespace lifehedge::host
