#include "host/plan/policies/derivatives.hpp"

#include <algorithm>
#include <set>

#include "host/expression/analyse.hpp"
#include "host/expression/continuity.hpp"
#include "host/model/shifts.hpp"
#include "host/plan/policies/policy_market.hpp"

namespace lifehedge::host {
namespace {

/// Knows which of one product's expressions move with prices.
class PriceMoves {
 public:
  PriceMoves(const Study& study, const Product& product)
      : prices_(study.asset_variables() | study.statistic_variables()) {
    for (const Account& account : product.accounts) slots_.insert(account.slot);
    for (const AccountSum& sum : product.sums) slots_.insert(sum.slot);
    for (std::size_t before = 0; std::exchange(before, slots_.size() + 1) <= slots_.size();) {
      for (const Event& event : product.events) {
        for (const Action& action : event.actions) {
          if (moves(*action.formula.tree)) slots_.insert(action.slot);
        }
      }
    }
  }

  bool moves(const Node& node) const {
    return (node.uses.variables & prices_) != 0 ||
           std::ranges::any_of(slots_, [&](int slot) { return reads_own(node, slot); });
  }

  /// Whether a part of an expression makes the whole jump.
  bool jumps(const Node& whole, const Node& node) const {
    if (node.kind != Node::Kind::operation || !moves(node)) return false;
    if (is_flat(node.op) && !branches_meet(whole, node)) return true;
    if (node.op == Op::choose && moves(*node.operands[0]) && !is_flat(node.operands[0]->op))
      return true;
    return std::ranges::any_of(node.operands,
                               [&](const Expression& e) { return jumps(whole, *e); });
  }

 private:
  Variables prices_;
  std::set<int> slots_;
};

/// Whether a risk premium moves the pricing measure's law of something that is not traded.
bool has_pricing_shifts(const Study& study) {
  Variables traded = 0;
  Variables linked = 0;
  for (int a = 0; a < size_of(study.assets); ++a) {
    if (study.assets[a].traded) traded |= with_causes(study, only(a));
    if (study.has_premium(a)) linked |= linked_to(study, only(a), false);
  }
  return (linked & ~traded) != 0;
}

/// Whether the curve enters only through discount factors, forward prices and accounts' growth.
bool has_plain_rates(const Study& study) {
  const auto is_plain = [](const Asset& asset) {
    return !asset.drift || (asset.traded && !asset.jumps && !asset.heston);
  };
  const auto defers = [](const Product& product) {
    return std::ranges::any_of(product.payments, &Payment::at_year_end);
  };
  return std::ranges::all_of(study.assets, is_plain) && !reads_rates(study) &&
         (study.exits.empty() || std::ranges::none_of(study.products, defers));
}

}  // namespace

bool jumps_with_prices(const Study& study) {
  return std::ranges::any_of(study.products, [&](const Product& product) {
    const PriceMoves prices(study, product);
    std::vector<const Formula*> formulas = product.formulas();
    for (const Transition& transition : study.transitions)
      formulas.push_back(&transition.intensity);
    return std::ranges::any_of(formulas,
                               [&](const Formula* f) { return prices.jumps(*f->tree, *f->tree); });
  });
}

Variables assets_of_book(const Study& study) {
  Variables read = 0;
  for (const Transition& transition : study.transitions)
    read |= transition.intensity.tree->uses.variables;
  for (const Product& product : study.products) {
    for (const Formula* formula : product.formulas()) read |= formula->tree->uses.variables;
    for (const Account& account : product.accounts) {
      for (const Account::Fund& fund : account.funds) read |= only(fund.asset);
    }
  }
  for (const PathStatistic& statistic : study.path_statistics) read |= only(statistic.asset);
  return read & study.asset_variables();
}

std::optional<Derivatives> derivatives_of(const Study& study) {
  const Variables assets = assets_of_book(study);
  const bool is_random =
      assets != 0 || std::ranges::any_of(study.products, [&](const Product& product) {
        return read_by(study, product) != 0;
      });
  if (!is_random || study.supplied || study.benchmark || (assets & ~study.random) != 0 ||
      !std::ranges::all_of(study.path_statistics, &PathStatistic::is_peak) ||
      std::ranges::any_of(members_of(assets), [&](int a) { return study.assets[a].has_smile(); }) ||
      jumps_with_prices(study))
    return {};

  Derivatives derivatives{size_of(study.assets), size_of(study.transitions), 0, {}};
  if (has_pricing_shifts(study)) return derivatives;
  for (const int a : members_of(assets)) {
    if (const Asset& asset = study.assets[a]; !asset.jumps && !asset.heston && !asset.local)
      derivatives.vegas |= only(a);
  }
  if (has_plain_rates(study)) derivatives.key_rates = key_rates_of(study);
  return derivatives;
}

}  // namespace lifehedge::host
