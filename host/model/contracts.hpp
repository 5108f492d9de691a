#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "host/expression/expression.hpp"

// The products and the portfolio of a study.

namespace lifehedge::host {

struct Payment {
  enum class Kind { at_maturity, at_time, at_issue, continuous, instalments, on_transition };
  Kind kind = Kind::at_maturity;
  Formula amount;
  int state = 0;
  int transition = 0;
  double time = 0;
  bool in_advance = false;
  bool at_year_end = false;
  /// Each is fixed for a model point, and has no tree if the study leaves it out. `start` and `end`
  /// are policy durations.
  Formula frequency, start, end;
  /// The years between an event's dates, if they are counted from issue and not from `start`.
  /// `frequency` is then its reciprocal.
  Formula every;
  std::string name;  ///< May be empty.
  Place place;

  /// Whether it is paid through time, and not on dates.
  bool is_flow() const { return kind == Kind::continuous || kind == Kind::on_transition; }

  /// Returns the instalments in a year, or 1 for a payment of another kind.
  double frequency_for(const Life& life) const { return fixed(frequency, life, 1); }
  double start_for(const Life& life) const { return fixed(start, life, 0); }
  double end_for(const Life& life) const {
    return fixed(end, life, std::numeric_limits<double>::infinity());
  }

 private:
  static double fixed(const Formula& formula, const Life& life, double otherwise) {
    return formula.tree ? evaluate(*formula.tree, 0, life, {}) : otherwise;
  }
};

/// A number that a policy carries, and that only events change.
struct PolicyVariable {
  int slot = 0;        ///< In the study's `own_names`.
  Formula initial;     ///< Prices in it are today's, as numbers.
  Formula at_issue{};  ///< Has a tree if `initial` has prices and some policy is not yet sold.
};

/// A variable that also grows with a mix of funds, and from which a charge is taken continuously.
struct Account : PolicyVariable {
  struct Fund {
    int asset = 0;
    Formula weight;
  };

  std::vector<Fund> funds;  ///< The rest is in cash.
  Formula charge;
};

/// An account that is the sum of others. Assigning to it scales them all.
struct AccountSum {
  /// Below this size the parts have no proportions, and a new value is shared as they were at
  /// first.
  static constexpr double empty = 1e-20;

  int slot = 0;
  std::vector<int> parts;  ///< Their positions among the product's accounts.
};

/// One line of an event: a payment, or an assignment.
struct Action {
  static constexpr int pays = -1;

  int slot = pays;
  Formula formula;
};

struct Event {
  Payment dates;  ///< Instalments without an amount.
  std::vector<Action> actions;
};

struct Product {
  std::string name;
  std::vector<Payment> payments;
  std::vector<Account> accounts{};
  std::vector<PolicyVariable> variables{};
  std::vector<Event> events{};
  std::vector<AccountSum> sums{};

  /// Whether it is more than a list of payments.
  bool has_accounts() const { return !accounts.empty() || !variables.empty() || !events.empty(); }

  /// Returns its accounts, and then its variables.
  std::vector<const PolicyVariable*> carried() const {
    std::vector<const PolicyVariable*> all;
    all.reserve(accounts.size() + variables.size());
    for (const Account& account : accounts) all.push_back(&account);
    for (const PolicyVariable& variable : variables) all.push_back(&variable);
    return all;
  }

  /// Whether this is the slot of one of those, or of a sum.
  bool keeps(int slot) const {
    return std::ranges::count(carried(), slot, &PolicyVariable::slot) > 0 ||
           sum_in(slot) != nullptr;
  }

  /// Returns the sum that has this slot, or null.
  const AccountSum* sum_in(int slot) const {
    const auto found = std::ranges::find(sums, slot, &AccountSum::slot);
    return found == sums.end() ? nullptr : &*found;
  }

  /// Returns an account's share of the first value of its sum, or an equal share if that is 0.
  double first_share(const AccountSum& sum, int account, const Life& life) const;

  /// Assigns to one of a policy's own names, and keeps each sum equal to its parts.
  void assign(int slot, double value, const Life& life, std::vector<double>& own) const;
  void add_up(std::vector<double>& own) const;

  /// Returns all its formulas.
  std::vector<const Formula*> formulas() const;
};

/// Returns the names that payments and events have, each once.
std::vector<std::string> payment_names(std::span<const Product> products);

struct ModelPoint {
  std::string id;
  int product = 0;
  int state = 0;
  double age = 0;
  double term = 0;
  bool whole_life = false;
  double duration = 0;  ///< Negative for a policy that has not yet been sold.
  double count = 0;
  std::vector<double> columns;  ///< 0 where its product does not read the column.
  std::vector<int> segments;    ///< One for each column of `group_by`.
  Place place;

  /// 2.5 lives are sampled as three, each of them five sixths of one.
  double whole_lives() const { return std::ceil(count * (1 - 1e-15)); }
  int whole_years() const { return static_cast<int>(term + date_tolerance); }
  double years_until_issue() const { return duration < -date_tolerance ? -duration : 0; }
  Life life() const { return {age, duration, columns}; }
};

/// Lives that leave a model point today, by a transition's `at_once`. Its count is without them.
struct Exit {
  int point = 0;
  int transition = 0;
  double lives = 0;
};

/// The model points that have one label in one column.
struct Segment {
  std::string column;
  std::string label;
};

}  // namespace lifehedge::host
