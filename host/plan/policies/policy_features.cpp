#include "host/plan/policies/policy_features.hpp"

#include <algorithm>
#include <cmath>

#include "host/expression/analyse.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_schedules = 3;

bool has_part(const Node& node, const Node& part) {
  return is_same(node, part) || std::ranges::any_of(node.operands, [&](const Expression& e) {
           return has_part(*e, part);
         });
}

bool have_same_dates(const Payment& a, const Payment& b) {
  const auto same = [](const Formula& x, const Formula& y) {
    return x.tree && y.tree ? is_same(*x.tree, *y.tree) : x.tree == y.tree;
  };
  return a.kind == b.kind && a.time == b.time && same(a.frequency, b.frequency) &&
         same(a.every, b.every) && same(a.start, b.start) && same(a.end, b.end);
}

bool has_option(const Study& study, int asset) {
  return std::ranges::any_of(study.instruments, [&](const Instrument& instrument) {
    return instrument.is_option() && instrument.underlying == asset;
  });
}

/// The fit weights each path by its inverse size, which must not vanish with the accounts. So half
/// of it is the size at first.
Term size_from(const std::vector<Term>& amounts, CarriedRegister first_size,
               ProgramBuilder& builder) {
  Term size = builder.constant(0);
  for (const Term amount : amounts) size = size + builder.compute(Op::absolute, amount);
  const Term first = builder.get(first_size);
  builder.set(first_size, builder.compute(Op::choose, first, first, size));
  return 0.5 * (size + builder.get(first_size));
}

}  // namespace

PolicyFeatures::PolicyFeatures(const Study& study, const Study& believed,
                               const PolicyMarket& market, int product,
                               std::vector<PolicyFeature>& list)
    : study_(study),
      believed_(believed),
      index_(product),
      product_(study.products[product]),
      features_(list) {
  feature_of({PolicyFeature::Kind::size});
  feature_of({PolicyFeature::Kind::lives});
  loadings_.push_back({0, feature_of({PolicyFeature::Kind::reserve})});
  find_variables(market.unknown);
  find_columns();
  find_schedules();
  find_scales();
  add_account_exposures();
  add_market_exposures(market);
}

void PolicyFeatures::find_variables(Variables unknown) {
  for (const PolicyVariable& variable : product_.variables)
    amounts_.push_back(make_symbol(Node::Kind::own, variable.slot));
  for (const int v : members_of(read_by(study_, product_) & ~unknown)) {
    if (v < study_.statistic_variable(0)) {
      (v < size_of(study_.assets) ? prices_ : factors_).push_back(v);
      continue;
    }
    // What matters of a peak or an average is the figure that includes its starting value.
    const auto& uses = study_.path_statistics[v - study_.statistic_variable(0)].uses;
    const auto use = std::ranges::find_if(uses, [&](const PathStatistic::Use& one) {
      return std::ranges::any_of(product_.formulas(), [&](const Formula* formula) {
        return has_part(*formula->tree, *one.whole);
      });
    });
    amounts_.push_back(use != uses.end() ? use->whole : make_symbol(Node::Kind::variable, v));
  }
}

void PolicyFeatures::find_columns() {
  const Product& product = believed_.products[index_];
  std::vector<const Formula*> formulas = product.formulas();
  // The accounts and variables themselves say all that their opening values do.
  for (const PolicyVariable* variable : product.carried()) {
    if (!believed_.has_future_policies) std::erase(formulas, &variable->initial);
  }
  std::vector<int> of_product;
  for (const Formula* formula : formulas) collect_columns(*formula->tree, of_product);
  for (const Transition& transition : believed_.transitions)
    formulas.push_back(&transition.intensity);
  std::vector<int> read;
  for (const Formula* formula : formulas) {
    collect_columns(*formula->tree, read);
    uses_.age |= formula->tree->uses.age;
    uses_.duration |= formula->tree->uses.duration;
  }
  for (const int index : read) {
    Column column{index, HUGE_VAL};
    double most = -HUGE_VAL;
    double policies = 0;
    for (const ModelPoint& point : believed_.portfolio) {
      if (point.product != index_) continue;
      column.least = std::min(column.least, point.columns[index]);
      most = std::max(most, point.columns[index]);
      column.typical += (std::abs(point.columns[index]) - column.typical) / ++policies;
    }
    // A column that stays within 1 is taken for a rate or a share.
    column.is_amount =
        std::max(most, -column.least) > 1 && std::ranges::count(of_product, index) > 0;
    if (column.least < most) columns_.push_back(column);
  }
}

void PolicyFeatures::find_schedules() {
  ModelPoint point;
  point.product = index_;
  const MarketSchedules of_market(study_);
  std::vector<Payment> all(of_market.of(point).begin(), of_market.of(point).end());
  append(all, product_.payments);
  for (const Payment& schedule : all) {
    const auto is_known = [&](const Payment& known) { return have_same_dates(known, schedule); };
    if (!schedule.is_flow() && schedule.kind != Payment::Kind::at_maturity &&
        schedules_.size() < most_schedules && std::ranges::none_of(schedules_, is_known))
      schedules_.push_back(schedule);
  }
}

void PolicyFeatures::find_scales() {
  std::vector<Expression> paid;
  paid.reserve(product_.payments.size());
  for (const Payment& payment : product_.payments) paid.push_back(payment.amount.tree);
  for (const Event& event : product_.events) {
    for (const Action& action : event.actions) {
      if (action.slot == Action::pays) paid.push_back(action.formula.tree);
    }
  }
  const auto is_random = [&](const Expression& amount) { return study_.is_random(amount); };
  for (const Expression& amount : paid) {
    if (is_random(amount) || std::ranges::none_of(paid, is_random))
      scales_.push_back(factorise(amount, study_.random).scale);
  }
}

int PolicyFeatures::feature_of(const PolicyFeature& feature) {
  const auto found = std::ranges::find_if(features_, [&](const PolicyFeature& known) {
    return known.kind == feature.kind && known.variable == feature.variable &&
           known.option == feature.option;
  });
  if (found != features_.end()) return static_cast<int>(found - features_.begin());
  features_.push_back(feature);
  return size_of(features_) - 1;
}

/// Where only an option can hedge a variable, the option's lots take the place of its exposure. A
/// factor without a shock of its own has none: the factors that move it take its part.
bool PolicyFeatures::is_exposure(int variable) const {
  if (variable < size_of(study_.assets))
    return study_.instrument_of(variable) >= 0 || !has_option(study_, variable);
  if (variable >= study_.index_variable(0) || !has_brownian_motion(study_, variable)) return false;
  const int asset = study_.factor_of(variable).variance_of;
  return asset < 0 || !has_option(study_, asset);
}

/// Each account has an output, unless one for each asset makes fewer.
void PolicyFeatures::add_account_exposures() {
  std::map<int, std::vector<Holding>> by_account;
  std::map<int, std::vector<Holding>> by_asset;
  for (int n = 0; n < size_of(product_.accounts); ++n) {
    for (const Account::Fund& fund : product_.accounts[n].funds) {
      if (!study_.is_random(fund.asset)) continue;
      holdings_.push_back({n, &fund});
      feature_of({PolicyFeature::Kind::held, fund.asset});
      if (!is_exposure(fund.asset)) continue;
      by_account[n].push_back({n, &fund});
      by_asset[fund.asset].push_back({n, &fund});
    }
  }
  const bool by_assets = by_asset.size() < by_account.size();
  const auto add_share = [&](const std::vector<Holding>& holdings) {
    loadings_.push_back({outputs_,
                         feature_of({PolicyFeature::Kind::exposure, holdings[0].fund->asset}),
                         size_of(shares_)});
    shares_.push_back(holdings);
  };
  for (const auto& [key, holdings] : by_assets ? by_asset : by_account) {
    for (std::size_t n = 0; n < (by_assets ? 1 : holdings.size()); ++n)
      add_share(by_assets ? holdings : std::vector{holdings[n]});
    ++outputs_;
  }
}

void PolicyFeatures::add_market_exposures(const PolicyMarket& market) {
  using Kind = PolicyFeature::Kind;
  for (const std::vector<int>& variables : {prices_, factors_}) {
    for (const int v : variables) {
      feature_of({v < size_of(study_.assets) ? Kind::held : Kind::deviation, v});
      if (is_exposure(v)) loadings_.push_back({outputs_++, feature_of({Kind::exposure, v})});
    }
  }
  for (const auto& [instrument, columns] : market.of_option) {
    const int asset = study_.instruments[instrument].underlying;
    const auto is_in_it = [&](const Holding& holding) { return holding.fund->asset == asset; };
    if (std::ranges::count(prices_, asset) == 0 && std::ranges::none_of(holdings_, is_in_it))
      continue;
    loadings_.push_back({outputs_++, feature_of({Kind::lots, asset, instrument})});
    option_columns_.push_back(columns.lot_delta);
  }
}

kernels::LearntReserve PolicyFeatures::layout() const {
  const int accounts = size_of(product_.accounts);
  const int amounts = std::min(accounts, 1) + size_of(amounts_) + size_of(prices_);
  const int compressed = amounts + size_of(factors_) + size_of(option_columns_);
  const int known = 3 + 2 * size_of(schedules_) + (uses_.age ? 1 : 0) + (uses_.duration ? 1 : 0) +
                    size_of(columns_);
  return {{compressed + (accounts > 1 ? accounts : 0) + known, compressed,
           amounts + 1 + static_cast<int>(std::ranges::count(columns_, true, &Column::is_amount)),
           study_.live_states * outputs_},
          size_of(features_),
          size_of(shares_),
          {0, size_of(loadings_)}};
}

Term PolicyFeatures::scale(InputReader& inputs) const {
  return inputs.fixed({this, 0}, [this](const Piece& piece) {
    double largest = 0;
    for (const Expression& scale : scales_)
      largest = std::max(largest, std::abs(piece.at(*scale, 0)));
    return largest > 0 ? largest : 1;
  });
}

Term PolicyFeatures::column(const Column& column, bool as_input, InputReader& inputs) const {
  return inputs.fixed({&column, as_input ? 1 : 0}, [&, as_input](const Piece& piece) {
    const double value =
        believed_.portfolio[&piece.point - study_.portfolio.data()].columns[column.index];
    if (!as_input) return value;
    return column.least > 0 ? std::log(value) : std::asinh(value / column.typical);
  });
}

std::vector<Term> PolicyFeatures::known_inputs(InputReader& inputs) const {
  const Term now = inputs.of_piece({&study_.curve, 5}, {&Piece::from, true});
  const auto of_point = [&](int key, double ModelPoint::*field) {
    return inputs.fixed({this, key}, [field](const Piece& piece) { return piece.point.*field; });
  };
  std::vector waits{at_least(0, of_point(1, &ModelPoint::term) - now)};
  for (int n = 0; n < size_of(schedules_); ++n) {
    const auto wait = [n](const Piece& piece) {
      const std::vector<double>& dates = piece.schedules[n];
      const auto next = std::ranges::upper_bound(dates, piece.from + 2 * date_tolerance);
      return std::max((next == dates.end() ? piece.point.term : *next) - piece.from, 0.0);
    };
    waits.push_back(inputs.of_piece({&schedules_, n}, {wait}));
  }
  std::vector known{now};
  for (const Term wait : waits) append(known, {wait, now.builder->compute(Op::sqrt, wait)});
  if (uses_.age) known.push_back(of_point(2, &ModelPoint::age) + now);
  if (uses_.duration) known.push_back(of_point(3, &ModelPoint::duration) + now);
  for (const Column& one : columns_) known.push_back(column(one, true, inputs));
  return known;
}

std::vector<Term> PolicyFeatures::describe(PolicyState& state, CarriedRegister first_size,
                                           ProgramBuilder& builder, InputReader& inputs) const {
  const auto now = [&](const Expression& e) { return state.value_of(e, PolicyState::When::start); };
  const auto variable = [&](int v) { return now(make_symbol(Node::Kind::variable, v)); };
  const Term zero = builder.constant(0);
  const Term units = scale(inputs);

  std::vector<Term> accounts;
  Term total = zero;
  Term gross = builder.constant(1e-20);
  for (const Account& account : product_.accounts) {
    accounts.push_back(now(make_symbol(Node::Kind::own, account.slot)));
    total = total + accounts.back();
    gross = gross + builder.compute(Op::absolute, accounts.back());
  }
  const auto money_in = [&](const Holding& holding) {
    return accounts[holding.account] * inputs.fixed(holding.fund->weight.tree);
  };

  std::vector<Term> amounts(accounts.empty() ? 0 : 1, total);
  for (const Expression& amount : amounts_) amounts.push_back(now(amount));
  for (const int v : prices_) amounts.push_back(variable(v) * state.accrual());
  std::vector<Term> read = amounts;
  for (const int v : factors_) read.push_back(variable(v));
  for (const int index : option_columns_) read.push_back(state.column_now(index));
  for (std::size_t n = 0; accounts.size() > 1 && n < accounts.size(); ++n)
    read.push_back(accounts[n] / gross);
  append(read, known_inputs(inputs));

  amounts.push_back(builder.constant(1));
  for (Term& amount : amounts) amount = units * amount;
  for (const Column& one : columns_) {
    if (one.is_amount) amounts.push_back(column(one, false, inputs));
  }
  const Term size = size_from(amounts, first_size, builder);

  const auto held_of = [&](int asset) {
    Term held = std::ranges::count(prices_, asset) > 0 ? variable(asset) * state.accrual() : zero;
    for (const Holding& holding : holdings_) {
      if (holding.fund->asset == asset) held = held + money_in(holding);
    }
    return held;
  };
  std::vector<Term> cells{size, units};
  cells.resize(features_.size(), zero);
  for (std::size_t m = 0; m < features_.size(); ++m) {
    const auto [kind, v, option] = features_[m];
    if (kind == PolicyFeature::Kind::deviation) cells[m] = state.coordinate(v) * size;
    if (kind == PolicyFeature::Kind::held) cells[m] = units * held_of(v);
  }
  append(cells, read);
  append(cells, amounts);
  for (const std::vector<Holding>& holdings : shares_) {
    Term money = zero;
    for (const Holding& holding : holdings) money = money + money_in(holding);
    cells.push_back(money / gross);
  }
  return cells;
}

}  // namespace lifehedge::host
