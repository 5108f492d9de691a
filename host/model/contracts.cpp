#include "host/model/contracts.hpp"

namespace lifehedge::host {

std::vector<const Formula*> Product::formulas() const {
  std::vector<const Formula*> all;
  const auto add = [&](const Payment& payment) {
    all.insert(all.end(), {&payment.amount, &payment.frequency, &payment.start, &payment.end});
  };
  for (const Payment& payment : payments) add(payment);
  for (const PolicyVariable* variable : carried()) all.push_back(&variable->initial);
  for (const Account& account : accounts) {
    all.push_back(&account.charge);
    for (const Account::Fund& fund : account.funds) all.push_back(&fund.weight);
  }
  for (const Event& event : events) {
    add(event.dates);
    for (const Action& action : event.actions) all.push_back(&action.formula);
  }
  std::erase_if(all, [](const Formula* formula) { return !formula->tree; });
  return all;
}

}  // namespace lifehedge::host
