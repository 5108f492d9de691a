#include "host/input/study/read_accounts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/base/warnings.hpp"
#include "host/expression/analyse.hpp"

namespace lifehedge::host {
namespace {

int slot_of(const std::string& name, Study& study) {
  const auto found = std::ranges::find(study.own_names, name);
  if (found != study.own_names.end()) return static_cast<int>(found - study.own_names.begin());
  study.own_names.push_back(name);
  return size_of(study.own_names) - 1;
}

using FirstValues = std::map<std::string, PolicyVariable>;

PolicyVariable read_first_value(const std::string& name, const Value& value, FirstValues& earlier,
                                Names& names, Study& study) {
  PolicyVariable variable = names.parse_first_value(value, earlier);
  variable.slot = slot_of(name, study);
  return earlier[name] = variable;
}

Account read_account(const Value& entry, FirstValues& earlier, Names& names, Study& study) {
  const Fields fields(entry, {"initial", "funds", "charge"});
  Account account{read_first_value(entry.name, fields["initial"], earlier, names, study), {}, {}};
  account.charge = {make_number(0), "0", entry.place};
  if (const Value* charge = fields.find("charge")) account.charge = names.parse_fixed(*charge);
  const std::vector<std::string> assets = names_of(study.assets);
  for (const Value& fund : entries_of(fields.find("funds"), limits::assets)) {
    const auto asset = std::ranges::find_if(assets, [&](const std::string& name) {
      return name == fund.name || (study.supplied && normalised(name) == fund.name);
    });
    if (asset == assets.end())
      refuse(
          key_place(fields["funds"], fund),
          fmt::format("unknown asset {}; {}", in_quotes(fund.name),
                      assets.empty() ? "add it to market.assets" : suggestion(fund.name, assets)));
    account.funds.push_back({static_cast<int>(asset - assets.begin()), names.parse_fixed(fund)});
  }
  return account;
}

void read_parts(const Value& map, FirstValues& earlier, Names& names, Study& study,
                Product& product) {
  const Value& parts = *map.find("parts");
  for (const Value& entry : map.items) {
    if (&entry != &parts)
      refuse(key_place(map, entry),
             fmt::format("an account with 'parts' is their sum, and has no other key; give {} to "
                         "each part",
                         in_quotes(entry.name)));
  }
  AccountSum sum{slot_of(map.name, study), {}};
  PolicyVariable first{sum.slot, {make_number(0), {}, {}}, {make_number(0), {}, {}}};
  bool has_prices = false;
  for (const Value& part : entries_of(&parts, limits::accounts)) {
    sum.parts.push_back(size_of(product.accounts));
    const Account& own = product.accounts.emplace_back(read_account(part, earlier, names, study));
    has_prices |= own.at_issue.tree != nullptr;
    first.initial.tree = make_operation(Op::add, {first.initial.tree, own.initial.tree});
    first.at_issue.tree = make_operation(
        Op::add, {first.at_issue.tree, own.at_issue.tree ? own.at_issue.tree : own.initial.tree});
  }
  if (sum.parts.empty()) refuse(parts.place, "give the account at least one part");
  if (!has_prices) first.at_issue = {};
  earlier[map.name] = first;
  product.sums.push_back(sum);
}

/// Returns the slots that events assign, with the sums and the parts that change with them.
std::vector<int> assigned_slots(const Product& product) {
  std::vector<int> assigned;
  for (const Event& event : product.events) {
    for (const Action& action : event.actions) {
      if (product.keeps(action.slot)) assigned.push_back(action.slot);
    }
  }
  const auto has = [&](int slot) { return std::ranges::count(assigned, slot) > 0; };
  for (const AccountSum& sum : product.sums) {
    const bool is_scaled = has(sum.slot);
    for (const int part : sum.parts) {
      const int slot = product.accounts[part].slot;
      if (is_scaled || has(slot)) assigned.push_back(is_scaled ? slot : sum.slot);
    }
  }
  return assigned;
}

void check_parts(const Study& study, const Product& product) {
  std::map<int, const Action*> assigning;
  for (const Event& event : product.events) {
    for (const Action& action : event.actions) assigning.emplace(action.slot, &action);
  }
  for (const AccountSum& sum : product.sums) {
    for (const int part : sum.parts) {
      const int slot = product.accounts[part].slot;
      if (assigning.contains(sum.slot) && assigning.contains(slot))
        refuse(assigning[slot]->formula.place,
               fmt::format("{} is a part of {}, which is assigned too, on line {}; assign either "
                           "the account or its parts",
                           in_quotes(study.own_names[slot]), in_quotes(study.own_names[sum.slot]),
                           assigning[sum.slot]->formula.place.line));
    }
  }
}

/// Returns the first of these slots that a formula reads, or -1.
int first_read(const Formula& formula, const std::vector<int>& slots) {
  const auto found =
      std::ranges::find_if(slots, [&](int slot) { return reads_own(*formula.tree, slot); });
  return found == slots.end() ? -1 : *found;
}

/// Events skip a life while it is in another state, so its account would depend on when it left.
void check_other_states(const Study& study, const Product& product) {
  const std::vector<int> assigned = assigned_slots(product);
  const auto check = [&](const Formula& formula, int state) {
    if (const int slot = first_read(formula, assigned); state != 0 && slot >= 0)
      refuse(formula.place,
             fmt::format("{} is read in state {}, but events change it only in state {}, so it "
                         "would depend on when each life left; pay it on the transition instead",
                         in_quotes(study.own_names[slot]), in_quotes(study.states[state]),
                         in_quotes(study.states[0])));
  };
  for (const Payment& payment : product.payments) check(payment.amount, payment.state);
  for (const Transition& transition : study.transitions) {
    check(transition.intensity, transition.from);
    if (transition.to == 0 && !assigned.empty())
      refuse(transition.place,
             fmt::format("lives that return to {} have missed events of product {}, so they would "
                         "each have their own {}; let them return to a state of another name",
                         in_quotes(study.states[0]), in_quotes(product.name),
                         in_quotes(study.own_names[assigned[0]])));
  }
}

}  // namespace

Names::Scope scope_of(const Value& product, const Names& names, Study& study) {
  Names::Scope scope;
  if (product.kind != Value::Kind::map) return scope;
  const auto add = [&](const Value& map, const Value& entry) {
    names.check_free(entry);
    if (entry.name == "pay")
      refuse(key_place(map, entry), "in an event 'pay' makes a payment; choose another name");
    if (!scope.emplace(entry.name, slot_of(entry.name, study)).second)
      refuse(key_place(map, entry),
             fmt::format("{} is an account already, and only an event can assign it; give this "
                         "another name",
                         in_quotes(entry.name)));
  };
  for (const std::string_view key : {"accounts", "variables"}) {
    const Value* map = product.find(key);
    for (const Value& entry : entries_of(map, limits::accounts)) {
      add(*map, entry);
      const Value* parts = entry.find("parts");
      if (parts == nullptr || key != "accounts") continue;
      for (const Value& part : entries_of(parts, limits::accounts)) add(*parts, part);
    }
  }
  return scope;
}

std::map<std::string, const Value*> definitions_of(const Value& product, const Names& names,
                                                   const Names::Scope& scope) {
  std::map<std::string, const Value*> definitions;
  const Value* map = product.kind == Value::Kind::map ? product.find("define") : nullptr;
  if (map == nullptr) return definitions;
  for (const Value& entry : entries_of(map, limits::definitions)) {
    names.check_free(entry);
    if (scope.contains(entry.name) || entry.name == "pay")
      refuse(key_place(*map, entry),
             fmt::format("{} is taken by an account, a variable or an event's payment; give the "
                         "definition another name",
                         in_quotes(entry.name)));
    definitions[entry.name] = &entry;
  }
  return definitions;
}

void read_accounts(const Fields& fields, Names& names, Study& study, Product& product) {
  FirstValues earlier;
  for (const Value& entry : entries_of(fields.find("accounts"), limits::accounts)) {
    if (study.benchmark)
      refuse(entry.place,
             "an account needs a bank account for its cash, which a benchmark does not give; use "
             "market.rate");
    if (entry.find("parts") != nullptr) {
      read_parts(entry, earlier, names, study, product);
    } else {
      product.accounts.push_back(read_account(entry, earlier, names, study));
    }
    if (product.accounts.size() > limits::accounts)
      refuse(entry.place,
             fmt::format("with their parts there are more than the limit of {} accounts",
                         limits::accounts));
  }
  for (const Value& entry : entries_of(fields.find("variables"), limits::accounts))
    product.variables.push_back(read_first_value(entry.name, entry, earlier, names, study));
}

std::vector<Action> read_actions(const Value& list, Names& names, Study& study) {
  const Names::Scope lasting = names.scope;
  std::vector<Action> actions;
  std::vector<Place> places;
  for (const Value& item : items_of(list)) {
    if (item.kind != Value::Kind::map || item.items.size() != 1)
      refuse(
          item.place,
          "expected one 'NAME: EXPRESSION'; give each its own dash, so that their order is clear");
    const Value& entry = item.items[0];
    Action& action = actions.emplace_back(Action{Action::pays, names.parse(entry)});
    places.push_back(key_place(item, entry));
    if (entry.name == "pay") continue;
    names.check_free(entry);
    if (names.definitions.contains(entry.name))
      refuse(places.back(),
             fmt::format("{} is a definition, and cannot be assigned; make it a variable",
                         in_quotes(entry.name)));
    names.scope[entry.name] = action.slot = slot_of(entry.name, study);
  }
  std::vector<std::string> known{"pay"};
  for (const auto& [name, slot] : lasting) known.push_back(name);
  for (auto action = actions.begin(); action != actions.end(); ++action) {
    if (action->slot == Action::pays || lasting.contains(study.own_names[action->slot]) ||
        std::any_of(action + 1, actions.end(), [&](const Action& later) {
          return reads_own(*later.formula.tree, action->slot);
        }))
      continue;
    const std::string& name = study.own_names[action->slot];
    refuse(places[action - actions.begin()],
           fmt::format("{} is no account or variable, and nothing later in this event reads it; {}",
                       in_quotes(name), suggestion(name, known)));
  }
  names.scope = lasting;
  return actions;
}

void check_accounts(const Study& study, const Product& product, const Place& place) {
  std::vector<int> lacking;
  for (int slot = 0; slot < size_of(study.own_names); ++slot) {
    if (!product.keeps(slot)) lacking.push_back(slot);
  }
  for (const Transition& transition : study.transitions) {
    if (const int slot = first_read(transition.intensity, lacking); slot >= 0)
      refuse(place,
             fmt::format("the intensity {} reads {}, which this product does not have; give "
                         "it an account or a variable of that name",
                         in_quotes(transition.intensity.text), in_quotes(study.own_names[slot])));
  }
  check_parts(study, product);
  check_other_states(study, product);
}

void settle_first_values(Study& study) {
  if (study.has_future_policies) return;
  for (Product& product : study.products) {
    for (Account& account : product.accounts) account.at_issue = {};
    for (PolicyVariable& variable : product.variables) variable.at_issue = {};
  }
}

void warn_of_frozen_ages(Study& study) {
  Warnings warnings;
  for (int p = 0; p < size_of(study.products); ++p) {
    const auto check = [&](const Formula& formula) {
      const auto would_change = [&](const ModelPoint& point) {
        if (point.product != p) return false;
        const double today = evaluate(*formula.tree, 0, point.life(), {});
        return std::ranges::any_of(std::array{0.3, 0.6, 1.0}, [&](double share) {
          const double later = evaluate(*formula.tree, share * point.term, point.life(), {});
          return std::abs(later - today) > 1e-6 * std::abs(today);
        });
      };
      if (!formula.tree->uses.varies() || std::ranges::none_of(study.portfolio, would_change))
        return;
      warnings.add(
          formula.place,
          fmt::format("{} is worked out once, with today's age and duration, and does not change "
                      "as they do; to follow them, keep an account for each fund and move money "
                      "or take charges in an event",
                      in_quotes(formula.text)));
    };
    for (const Account& account : study.products[p].accounts) {
      check(account.charge);
      for (const Account::Fund& fund : account.funds) check(fund.weight);
    }
  }
  append(study.warnings, warnings.list());
}

void warn_of_unmoved_accounts(const Study& changed, const Value& scenario, Study& study) {
  const auto before_shock = [](const Asset& asset) { return asset.spot / (1 + asset.shock); };
  for (int a = 0; a < size_of(study.assets); ++a) {
    const Asset& asset = study.assets[a];
    const auto other = std::ranges::find(changed.assets, asset.name, &Asset::name);
    if (other == changed.assets.end() ||
        std::abs(before_shock(*other) / before_shock(asset) - 1) < 1e-12)
      continue;
    const auto holds = [&](const Account& account) {
      return std::ranges::count(account.funds, a, &Account::Fund::asset) > 0;
    };
    if (std::ranges::none_of(study.products, [&](const Product& product) {
          return std::ranges::any_of(product.accounts, holds);
        }))
      continue;
    study.warnings.push_back(located(
        scenario.place,
        fmt::format("a new spot for {} leaves the accounts in it as they were; to move them with "
                    "the price, write market.assets.{}.shock: {:.4g}",
                    in_quotes(asset.name), printable(asset.name),
                    other->spot / before_shock(asset) - 1)));
  }
}

}  // namespace lifehedge::host
