#include "host/model/contracts.hpp"

namespace lifehedge::host {

std::vector<const Formula*> Product::formulas() const {
  std::vector<const Formula*> all;
  const auto add = [&](const Payment& payment) {
    all.insert(all.end(), {&payment.amount, &payment.frequency, &payment.start, &payment.end});
  };
  for (const Payment& payment : payments) add(payment);
  for (const PolicyVariable* variable : carried())
    all.insert(all.end(), {&variable->initial, &variable->at_issue});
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

double Product::first_share(const AccountSum& sum, int account, const Life& life) const {
  const auto first = [&](int n) { return evaluate(*accounts[n].initial.tree, 0, life, {}); };
  double total = 0;
  for (const int part : sum.parts) total += first(part);
  return total != 0 ? first(account) / total : 1 / static_cast<double>(sum.parts.size());
}

void Product::assign(int slot, double value, const Life& life, std::vector<double>& own) const {
  if (const AccountSum* sum = sum_in(slot)) {
    for (const int part : sum->parts) {
      double& held = own[accounts[part].slot];
      held = std::abs(own[slot]) < AccountSum::empty ? held + value * first_share(*sum, part, life)
                                                     : held * value / own[slot];
    }
  }
  own[slot] = value;
  add_up(own);
}

void Product::add_up(std::vector<double>& own) const {
  for (const AccountSum& sum : sums) {
    own[sum.slot] = 0;
    for (const int part : sum.parts) own[sum.slot] += own[accounts[part].slot];
  }
}

std::vector<std::string> payment_names(std::span<const Product> products) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& name) {
    if (!name.empty() && std::ranges::count(names, name) == 0) names.push_back(name);
  };
  for (const Product& product : products) {
    for (const Event& event : product.events) add(event.dates.name);
    for (const Payment& payment : product.payments) add(payment.name);
  }
  return names;
}

}  // namespace lifehedge::host
