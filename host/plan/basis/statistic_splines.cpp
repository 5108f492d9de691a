#include "host/plan/basis/statistic_splines.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/model/path_statistics.hpp"

namespace lifehedge::host {
namespace {

/// In deviations of a year's return.
constexpr std::array<double, 8> ratio_knots{-1.2, -0.5, -0.15, 0.15, 0.5, 1.1, 2, 3.2};
constexpr std::array<double, 8> ending_knots{-1.9, -1.2, -0.7, -0.3, 0.1, 0.5, 1, 1.7};
constexpr double statistic_prior = 0.1;

bool contains_node(const Expression& tree, const Expression& part) {
  return tree == part || std::ranges::any_of(tree->operands, [&](const Expression& operand) {
           return contains_node(operand, part);
         });
}

class SplineChooser {
 public:
  SplineChooser(const Projection& projection, const ModelPoint& model, const SplineFactors& factors,
                Regressors& terms, Storage& storage, BasisRecords& basis)
      : projection_(projection),
        model_(model),
        instruments_(factors.instruments),
        coordinates_(factors.coordinates),
        terms_(terms),
        storage_(storage),
        basis_(basis) {}

  void add(const PathStatistic& statistic, const PathStatistic::Use& use) {
    const Asset& asset = projection_.study.assets[statistic.asset];
    const Expression time = make_symbol(Node::Kind::time);
    const Expression forward = make_function(
        [&study = projection_.study, a = statistic.asset](double t) { return study.forward(a, t); },
        time);
    const auto scaled = [&](const Expression& e) {
      return make_operation(Op::maximum,
                            {make_operation(Op::divide, {e, forward}), make_number(1e-6)});
    };
    const auto position = [](const Expression& ratio, const Expression& unit) {
      return make_operation(Op::divide, {make_operation(Op::log, {ratio}), unit});
    };
    const Expression price = scaled(statistic.price.tree);
    const Expression past = scaled(use.whole);
    const double volatility = std::max(asset.volatility, 0.01);
    add_spline(statistic, make_operation(Op::add, {price, past}),
               position(make_operation(Op::divide, {past, price}), make_number(volatility)),
               ratio_knots, true);
    if (statistic.is_peak) return;
    const Expression left = make_operation(
        Op::maximum,
        {make_operation(Op::subtract, {make_number(model_.term), time}), make_number(1e-9)});
    const Expression share =
        make_operation(Op::divide, {left, make_operation(Op::add, {left, use.elapsed})});
    const Expression ending = make_operation(
        Op::add,
        {past, make_operation(Op::multiply, {share, make_operation(Op::subtract, {price, past})})});
    const auto deviation = [volatility, term = std::max(model_.term, 0.1)](double t) {
      return volatility * std::sqrt((t + 0.1) * (1 - 0.6 * std::min(t / term, 1.0)));
    };
    add_spline(statistic, price, position(ending, make_function(deviation, time)), ending_knots,
               false);
  }

 private:
  /// The reserve is a spline in the position, times the size if it `scales` with that.
  void add_spline(const PathStatistic& statistic, const Expression& size,
                  const Expression& position, std::span<const double> knots, bool scales) {
    kernels::Pool& pool = basis_.pools.back();
    const std::vector<double> times = projection_.step_ends();
    const auto call = [&](const Expression& part) {
      return storage_.add_call(part, statistic.price, model_.life(), {0, times},
                               size_of(basis_.pools) - 1);
    };
    const kernels::SplineRows rows{pool.state_rows};
    const auto count = static_cast<int>(knots.size());
    basis_.splines.push_back(
        {call(size), call(position), {storage_.add_numbers(knots), count}, rows});
    pool.state_rows = rows.term(1 + count);
    ++pool.splines.count;

    const auto own = [](int row) { return RowRef{row, kernels::RowScope::own}; };
    const RowRef one{storage_.rows().one, kernels::RowScope::fixed};
    const RowRef scale = scales ? own(rows.size()) : one;
    terms_.add(scale, one, -1, statistic_prior);
    terms_.add(scale, own(rows.term(0)), -1, statistic_prior);
    for (const int i : instruments_) terms_.add(own(rows.size()), one, i, statistic_prior);
    for (int n = 0; n <= count; ++n) {
      terms_.add(own(scales ? rows.size_times_term(n) : rows.term(n)), own(rows.term(n)), -1,
                 statistic_prior);
      for (const int i : instruments_)
        terms_.add(own(rows.size_times_term(n)), one, i, statistic_prior);
    }
    for (const RowRef coordinate : coordinates_) {
      for (const int row :
           {rows.size(), rows.size_times_term(0), rows.size_times_term(1 + count / 2)}) {
        terms_.add(own(row), coordinate, -1, statistic_prior);
        for (const int i : instruments_) terms_.add(own(row), coordinate, i, statistic_prior);
      }
    }
  }

  const Projection& projection_;

  const ModelPoint& model_;
  const std::vector<int>& instruments_;
  const std::vector<RowRef>& coordinates_;
  Regressors& terms_;
  Storage& storage_;
  BasisRecords& basis_;
};

}  // namespace

void add_statistic_splines(const Projection& projection, const Book& book, const PlannedPool& pool,
                           const SplineFactors& factors, Regressors& terms, Storage& storage,
                           BasisRecords& basis) {
  const Book::Contract& contract = book.contracts[pool.contracts[pool.contracts.size() / 2]];
  std::vector<Expression> trees;
  trees.reserve(contract.legs.size() + projection.study.transitions.size());
  for (const Book::Leg& leg : contract.legs)
    trees.push_back(book.schedules[leg.schedule].payment->amount.tree);
  for (const Transition& transition : projection.study.transitions)
    trees.push_back(transition.intensity.tree);
  basis.pools.back().splines.first = size_of(basis.splines);
  SplineChooser chooser(projection, *contract.model, factors, terms, storage, basis);
  for (const PathStatistic& statistic : projection.study.path_statistics) {
    const auto use = std::ranges::find_if(statistic.uses, [&](const PathStatistic::Use& candidate) {
      return std::ranges::any_of(
          trees, [&](const Expression& tree) { return contains_node(tree, candidate.whole); });
    });
    if (use != statistic.uses.end()) chooser.add(statistic, *use);
  }
}

}  // namespace lifehedge::host
