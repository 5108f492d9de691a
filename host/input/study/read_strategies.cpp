#include <fmt/core.h>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/input/study/readers.hpp"

namespace lifehedge::host {
namespace {

/// One share for all instruments, or a map of them.
std::vector<double> read_costs(const Value* costs, const std::vector<std::string>& instruments) {
  const auto share = [](const Value& value) {
    if (number_of(value) >= 0.2)
      refuse(value.place, "a cost is a share of the money traded; write 10 basis points as 0.001");
    return number_between(value, 0, 0.2);
  };
  std::vector<double> shares(
      instruments.size(), costs != nullptr && costs->kind != Value::Kind::map ? share(*costs) : 0);
  if (costs == nullptr || costs->kind != Value::Kind::map) return shares;
  const Fields fields(*costs, instruments);
  for (std::size_t i = 0; i < instruments.size(); ++i) {
    if (const Value* own = fields.find(instruments[i])) shares[i] = share(*own);
  }
  return shares;
}

double read_aversion(const Value& aversion, const UserStrategy& strategy) {
  if (strategy.type == UserStrategy::Type::none)
    refuse(aversion.place, "this strategy never trades; drop 'aversion'");
  if (!strategy.pays_costs())
    refuse(aversion.place,
           "an aversion weighs risk against the costs of trading, and this strategy has none; add "
           "'costs', or drop 'aversion'");
  return positive_number(aversion, limits::number);
}

UserStrategy read_strategy(const Value& entry, const Study& study) {
  using Type = UserStrategy::Type;
  const std::vector<std::string> instruments = names_of(study.instruments);
  const auto type_of = [](const Value& value) {
    return static_cast<Type>(choice_of(
        value, {"fitted", "none", "delta", "closed_form", "buy_and_hold", "variance_optimal"},
        "type"));
  };
  UserStrategy user_strategy{entry.name,
                             Type::fitted,
                             std::vector(instruments.size(), true),
                             {},
                             std::vector(instruments.size(), 0.0),
                             entry.place};
  if (entry.kind == Value::Kind::scalar) {
    user_strategy.type = type_of(entry);
    return user_strategy;
  }
  const Fields fields(entry, {"type", "instruments", "rebalance", "costs", "aversion"});
  if (const Value* type = fields.find("type")) user_strategy.type = type_of(*type);
  user_strategy.costs = read_costs(fields.find("costs"), instruments);
  if (const Value* chosen = fields.find("instruments")) {
    if (!user_strategy.is_fitted())
      refuse(chosen->place,
             "only a fitted, buy_and_hold or variance_optimal strategy can choose its instruments");
    user_strategy.holds.assign(instruments.size(), false);
    for (const Value& name :
         chosen->kind == Value::Kind::list ? std::span(chosen->items) : one_or_list(chosen))
      user_strategy.holds[choice_of(name, instruments, "instrument")] = true;
  }
  if (const Value* often = fields.find("rebalance")) {
    if (user_strategy.type == Type::buy_and_hold || user_strategy.type == Type::none)
      refuse(often->place, "this strategy never rebalances");
    user_strategy.rebalance =
        text_of(*often) == "never" ? 0 : number_between(*often, 0, limits::steps_per_year);
    const double steps = study.simulation.steps_per_year / user_strategy.rebalance.value_or(0);
    if (user_strategy.rebalance != 0 &&
        (steps < 0.5 || std::abs(steps - std::round(steps)) > 1e-5 * steps)) {
      refuse(often->place, fmt::format("{} times a year is not every whole number of the {} steps "
                                       "in a year; change it or simulation.steps_per_year",
                                       often->text, study.simulation.steps_per_year));
    }
  }
  if (const Value* aversion = fields.find("aversion"))
    user_strategy.aversion = read_aversion(*aversion, user_strategy);
  return user_strategy;
}

}  // namespace

void read_strategies(const Value* map, Study& study) {
  for (const Value& entry : entries_of(map, limits::strategies)) {
    const UserStrategy& strategy = study.user_strategies.emplace_back(read_strategy(entry, study));
    if (study.holds_own_lives(strategy) && (strategy.type != UserStrategy::Type::fitted ||
                                            strategy.rebalance || strategy.pays_costs()))
      refuse(entry.place,
             "a pure endowment's holding is the best for one step without costs, so this strategy "
             "cannot hold it; list the other instruments under 'instruments'");
  }
}

}  // namespace lifehedge::host
