#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "host/base/limits.hpp"
#include "host/base/parallel.hpp"
#include "host/expression/analyse.hpp"
#include "host/input/study/read_accounts.hpp"
#include "host/input/study/readers.hpp"

namespace lifehedge::host {
namespace {

const std::vector<std::string>& transition_keys() {
  static const std::vector<std::string> keys{"from", "to", "intensity", "at_once"};
  return keys;
}

void add_states(const Value& list, std::string_view end, Study& study) {
  for (const Value& item : items_of(list)) {
    const Value& state = Fields(item, transition_keys())[end];
    if (std::ranges::find(study.states, text_of(state)) != study.states.end()) continue;
    study.states.push_back(state.text);
    if (std::ssize(study.states) > limits::states) {
      refuse(state.place,
             fmt::format("there are more than the limit of {} states", limits::states));
    }
  }
}

/// Whether some payment is made to those who are in this state.
bool pays_in(const Value& products, const std::string& state) {
  for (const Value& product : products.items) {
    const Value* payments = product.kind == Value::Kind::map ? product.find("payments") : &product;
    if (payments == nullptr) continue;
    for (const Value& payment : payments->items) {
      for (const std::string_view key : {"while_in", "in_state"}) {
        if (const Value* named = payment.find(key); named != nullptr && named->text == state)
          return true;
      }
    }
  }
  return false;
}

/// Reads a number, or an expression that is checked for each model point.
Formula fixed_between(const Value& value, double least, double most, Names& names) {
  if (parse_number(text_of(value))) number_between(value, least, most);
  return names.parse_fixed(value);
}

void read_window(const Fields& fields, Names& names, Payment& payment) {
  const Value* start = fields.find("start");
  if (start != nullptr) payment.start = fixed_between(*start, 0, limits::years, names);
  if (const Value* end = fields.find("end")) {
    const double least = start != nullptr ? parse_number(start->text).value_or(0) : 0;
    payment.end = fixed_between(*end, least, 2 * limits::years, names);
  }
}

void read_dated(const Value& item, const Study& study, Payment& payment) {
  const Fields fields(item, {"at", "pay", "in_state", "name"});
  const Value& at = fields["at"];
  if (text_of(at) == "issue") {
    payment.kind = Payment::Kind::at_issue;
  } else if (at.text != "maturity") {
    if (!parse_number(at.text)) {
      refuse(at.place, fmt::format("expected 'maturity', 'issue' or years from today, but found {}",
                                   in_quotes(at.text)));
    }
    payment.kind = Payment::Kind::at_time;
    payment.time = number_between(at, 0, limits::years);
  }
  if (const Value* state = fields.find("in_state"))
    payment.state = choice_of(*state, study.states, "state");
}

void read_instalments(const Fields& fields, Names& names, Payment& payment) {
  payment.kind = Payment::Kind::instalments;
  if (const Value* every = fields.find("every")) {
    if (fields.find("frequency") != nullptr)
      refuse(every->place, "'every' stands in place of 'frequency'; keep one of the two");
    payment.frequency = payment.every =
        fixed_between(*every, 1 / limits::frequency, 2 * limits::years, names);
    payment.frequency.tree = make_operation(Op::divide, {make_number(1), payment.every.tree});
  } else {
    const Value& frequency = fields["frequency"];
    if (parse_number(text_of(frequency))) whole_number(frequency, 1, limits::frequency);
    payment.frequency = names.parse_fixed(frequency);
  }
  if (const Value* timing = fields.find("timing"))
    payment.in_advance = choice_of(*timing, {"advance", "arrears"}, "timing") == 0;
}

void read_annuity(const Value& item, Names& names, const Study& study, Payment& payment) {
  const Fields fields(item, {"while_in", "pay", "frequency", "timing", "start", "end", "name"});
  payment.kind = Payment::Kind::continuous;
  payment.state = choice_of(fields["while_in"], study.states, "state");
  read_window(fields, names, payment);
  const Value* frequency = fields.find("frequency");
  const Value* timing = fields.find("timing");
  if (frequency == nullptr && timing == nullptr) return;
  if (frequency == nullptr || timing == nullptr) {
    refuse(item.place,
           "instalments need both 'frequency' and 'timing' (advance or arrears); with neither, the "
           "payment is continuous");
  }
  read_instalments(fields, names, payment);
}

void read_lump_sum(const Value& item, Names& names, const Study& study, Payment& payment) {
  const Fields fields(item, {"on_transition", "pay", "timing", "start", "end", "name"});
  const Value& pair = fields["on_transition"];
  if (pair.kind != Value::Kind::list || pair.items.size() != 2)
    refuse(pair.place, "expected [FROM, TO]");
  const int from = choice_of(pair.items[0], study.states, "state");
  const int to = choice_of(pair.items[1], study.states, "state");
  const auto found = std::ranges::find_if(
      study.transitions, [&](const Transition& t) { return t.from == from && t.to == to; });
  if (found == study.transitions.end()) {
    refuse(pair.place, fmt::format("there is no transition from {} to {}; add it to 'transitions'",
                                   in_quotes(study.states[from]), in_quotes(study.states[to])));
  }
  payment.kind = Payment::Kind::on_transition;
  payment.state = from;
  payment.transition = static_cast<int>(found - study.transitions.begin());
  read_window(fields, names, payment);
  if (const Value* timing = fields.find("timing")) {
    payment.at_year_end = choice_of(*timing, {"immediate", "year_end"}, "timing") == 1;
  }
}

/// Refuses a key that is one of the policy's own names.
void check_unassigned(const Value& map, const Names& names) {
  for (const Value& entry : map.items) {
    if (names.scope.contains(entry.name) && entry.name != "start" && entry.name != "end" &&
        entry.name != "frequency" && entry.name != "every" && entry.name != "name")
      refuse(key_place(map, entry),
             fmt::format("{} can be assigned only in an event; put this under the 'do' of one of "
                         "the product's 'events'",
                         in_quotes(entry.name)));
  }
}

std::string name_in(const Fields& fields) {
  const Value* name = fields.find("name");
  if (name != nullptr && !is_identifier(text_of(*name)))
    refuse(name->place, "a name must be letters, digits and '_', and not begin with a digit");
  return name != nullptr ? name->text : "";
}

Payment read_payment(const Value& item, Names& names, const Study& study) {
  check_unassigned(item, names);
  const Fields fields(item, {"pay", "at", "while_in", "on_transition", "in_state", "frequency",
                             "timing", "start", "end", "name"});
  const auto has = [&](std::string_view key) { return fields.find(key) != nullptr; };
  if (std::ranges::count_if(std::vector<std::string_view>{"at", "while_in", "on_transition"},
                            has) != 1) {
    refuse(item.place, "a payment needs exactly one of 'at', 'while_in' and 'on_transition'");
  }
  Payment payment;
  payment.place = item.place;
  if (has("at")) {
    read_dated(item, study, payment);
  } else if (has("while_in")) {
    read_annuity(item, names, study, payment);
  } else {
    read_lump_sum(item, names, study, payment);
  }
  payment.amount = names.parse(fields["pay"]);
  payment.name = name_in(fields);
  return payment;
}

Event read_event(const Value& item, Names& names, Study& study) {
  check_unassigned(item, names);
  const Fields fields(item, {"frequency", "every", "timing", "start", "end", "do", "name"});
  Event event;
  event.dates.place = item.place;
  read_window(fields, names, event.dates);
  read_instalments(fields, names, event.dates);
  event.actions = read_actions(fields["do"], names, study);
  event.dates.name = name_in(fields);
  if (!event.dates.name.empty() &&
      std::ranges::count(event.actions, Action::pays, &Action::slot) == 0)
    refuse(fields["name"].place,
           "a name is for the value of what is paid, and this event has no 'pay'");
  return event;
}

Product read_product(const Value& entry, Names& names, Study& study) {
  Product product{entry.name, {}};
  const Value* payments = &entry;
  names.scope.clear();
  names.definitions.clear();
  if (entry.kind == Value::Kind::map) {
    const Fields fields(entry, {"accounts", "variables", "define", "events", "payments"});
    const Names::Scope scope = scope_of(entry, names, study);
    names.definitions = definitions_of(entry, names, scope);
    names.check_definitions();
    read_accounts(fields, names, study, product);
    names.scope = scope;
    const Value* events = fields.find("events");
    for (const Value& item : events != nullptr ? items_of(*events) : std::vector<Value>())
      product.events.push_back(read_event(item, names, study));
    payments = events != nullptr ? fields.find("payments") : &fields["payments"];
  }
  for (const Value& item : payments != nullptr ? items_of(*payments) : std::vector<Value>())
    product.payments.push_back(read_payment(item, names, study));
  return product;
}

/// An intensity is for all products, so it can read only what they all define alike.
void share_definitions(const Value& products, Names& names) {
  for (const Value& product : products.items) {
    const std::map<std::string, const Value*> own = definitions_of(product, names, {});
    if (&product == products.items.data()) names.definitions = own;
    std::erase_if(names.definitions, [&](const auto& entry) {
      const auto other = own.find(entry.first);
      return other == own.end() || other->second->text != entry.second->text;
    });
  }
}

}  // namespace

void read_transitions(const Value& list, const Value& products, Names& names, Study& study) {
  for (const Value& product : products.items) names.scope.merge(scope_of(product, names, study));
  share_definitions(products, names);
  add_states(list, "from", study);
  study.transient_states = static_cast<int>(study.states.size());
  add_states(list, "to", study);
  const auto unpaid =
      std::stable_partition(study.states.begin() + study.transient_states, study.states.end(),
                            [&](const std::string& state) { return pays_in(products, state); });
  study.live_states = static_cast<int>(unpaid - study.states.begin());
  for (const Value& item : items_of(list)) {
    const Fields fields(item, transition_keys());
    Transition transition{choice_of(fields["from"], study.states, "state"),
                          choice_of(fields["to"], study.states, "state"),
                          names.parse(fields["intensity"]), item.place};
    if (transition.from == transition.to) refuse(item.place, "'from' and 'to' must differ");
    for (const Transition& earlier : study.transitions) {
      if (earlier.from != transition.from || earlier.to != transition.to) continue;
      refuse(
          item.place,
          fmt::format("the transition from {} to {} is repeated; add the intensities in one",
                      in_quotes(study.states[earlier.from]), in_quotes(study.states[earlier.to])));
    }
    const Node& intensity = *transition.intensity.tree;
    if (intensity.kind == Node::Kind::number && intensity.number < 0) {
      refuse(transition.intensity.place,
             fmt::format("an intensity cannot be negative, but is {}", intensity.number));
    }
    if (const Value* share = fields.find("at_once")) {
      if (transition.to < study.live_states)
        refuse(
            share->place,
            fmt::format("lives can move at once only to a final state without payments, and {} is "
                        "none; start model points in it instead",
                        in_quotes(study.states[transition.to])));
      transition.at_once = fixed_between(*share, 0, 1, names);
    }
    study.transitions.push_back(transition);
  }
}

void read_products(const Value& map, Names& names, Study& study) {
  for (const Value& entry : entries_of(&map, limits::products)) {
    study.products.push_back(read_product(entry, names, study));
    check_accounts(study, study.products.back(), key_place(map, entry));
  }
  names.scope.clear();
  names.definitions.clear();
  if (study.has_accounts()) study.random |= own_variables;
}

void take_exits(Study& study) {
  if (std::ranges::all_of(study.transitions, [](const Transition& t) { return !t.at_once.tree; }))
    return;
  for (int n = 0; n < size_of(study.portfolio); ++n) {
    ModelPoint& point = study.portfolio[n];
    double leaving = 0;
    for (int t = 0; t < size_of(study.transitions); ++t) {
      const Formula& formula = study.transitions[t].at_once;
      if (!formula.tree || study.transitions[t].from != point.state ||
          point.years_until_issue() > 0)
        continue;
      const double share = evaluate(*formula.tree, 0, point.life(), {});
      leaving += share;
      if (!(share >= 0 && leaving <= 1 + 1e-12))
        refuse(
            formula.place,
            fmt::format("{} is {:g} for policy {}; the shares that leave a state at once cannot be "
                        "negative, or sum to more than 1",
                        in_quotes(formula.text), share, in_quotes(point.id)));
      if (share > 0) study.exits.push_back({n, t, share * point.count});
    }
    point.count *= std::max(1 - leaving, 0.0);
  }
}

void check_reached(const Study& study) {
  std::vector<bool> reached(study.states.size());
  reached[0] = true;
  for (const int n : indices_where(study.portfolio.size(),
                                   [&](std::size_t n) { return study.portfolio[n].state > 0; }))
    reached[study.portfolio[n].state] = true;
  for (std::size_t round = 1; round < study.states.size(); ++round) {
    for (const Transition& transition : study.transitions) {
      if (reached[transition.from]) reached[transition.to] = true;
    }
  }
  for (const Transition& transition : study.transitions) {
    if (reached[transition.from]) continue;
    const std::string& state = study.states[transition.from];
    std::vector<std::string> others = study.states;
    std::erase(others, state);
    const std::string meant = nearest(state, others);
    refuse(transition.place,
           fmt::format("no life can reach state {}; {}", in_quotes(state),
                       meant.empty() ? "add a transition into it, or start a model point in it"
                                     : fmt::format("did you mean {}?", in_quotes(meant))));
  }
}

}  // namespace lifehedge::host
