#include "host/plan/policies/policy_features.hpp"

#include <algorithm>
#include <cmath>

#include "host/expression/analyse.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t most_guarantees = 2;
constexpr int fewest_splines = 6;
/// A guarantee's vega has a shape of its own, so a Heston variance multiplies this many splines.
constexpr int variance_splines = 7;

bool is_variance(const Study& study, int v) {
  return (study.variances_of(study.asset_variables()) & only(v)) != 0;
}

/// Returns quadratic B-splines with equally spaced knots, of a number from -1 to 1, each times a
/// weight. Each is the difference of two smooth steps.
std::vector<Term> weighted_splines(Term position, int count, Term weight) {
  const double cells = count - 2;
  const Term knots = cells / 2 + cells / 2 * position;
  std::vector<Term> splines;
  Term step_before = weight;
  Term rise = 0.5 * weight;
  for (int cell = 0; cell < count - 2; ++cell) {
    const Term share = at_most(1, at_least(0, -cell + knots));
    const Term weighted = weight * share;
    const Term half_square = (0.5 * share) * weighted;
    const Term step = rise + (weighted - half_square);
    splines.push_back(step_before - step);
    step_before = step;
    rise = half_square;
  }
  splines.insert(splines.end(), {step_before - rise, rise});
  return splines;
}

}  // namespace

bool PolicyFeatures::moves(const Node& node) const {
  return (node.uses.variables & study_.asset_variables() & study_.random) != 0 ||
         std::ranges::any_of(product_.accounts,
                             [&](const Account& account) { return reads_own(node, account.slot); });
}

bool PolicyFeatures::reads_local(const Node& node) const {
  return (node.kind == Node::Kind::own && !product_.keeps(node.index)) ||
         std::ranges::any_of(node.operands, [&](const Expression& e) { return reads_local(*e); });
}

void PolicyFeatures::find_guarantees(const Expression& expression) {
  const Op op = expression->op;
  if (!moves(*expression)) return;
  if ((op == Op::maximum || op == Op::minimum || op == Op::less || op == Op::less_equal) &&
      !reads_local(*expression)) {
    std::vector<Expression> sides = expression->operands;
    if (sides[0]->kind == Node::Kind::number) std::swap(sides[0], sides[1]);
    if (sides[1]->kind == Node::Kind::number && sides[1]->number == 0)
      sides = sides[0]->op == Op::subtract ? sides[0]->operands : std::vector<Expression>();
    if (!sides.empty() && !moves(*sides[0])) std::swap(sides[0], sides[1]);
    const auto is_known = [&](const Guarantee& known) {
      return is_same(*known.moving, *sides[0]) && is_same(*known.level, *sides[1]);
    };
    if (!sides.empty() && guarantees_.size() < most_guarantees &&
        std::ranges::none_of(guarantees_, is_known))
      guarantees_.push_back({sides[0], sides[1]});
  }
  for (const Expression& operand : expression->operands) find_guarantees(operand);
}

PolicyFeatures::PolicyFeatures(const Study& study, const Product& product)
    : study_(study), product_(product) {
  std::vector<Expression> all_scales;
  for (const Payment& payment : product.payments) {
    const std::size_t before = guarantees_.size();
    find_guarantees(payment.amount.tree);
    all_scales.push_back(factorise(payment.amount.tree, study.random).scale);
    if (guarantees_.size() > before) scales_.push_back(all_scales.back());
  }
  if (guarantees_.empty()) {
    for (const Event& event : product.events) {
      for (const Action& action : event.actions) find_guarantees(action.formula.tree);
    }
    // A fixed withdrawal is a poor measure of an account that must bear many of them.
    std::erase_if(guarantees_,
                  [&](const Guarantee& found) { return !study.is_random(found.level); });
  }
  if (guarantees_.empty() && product.accounts.empty()) scales_ = all_scales;

  for (const PolicyVariable* variable : product.carried())
    linear_.push_back(make_symbol(Node::Kind::own, variable->slot));
  for (const int v : members_of(read_by(study, product))) {
    if (v == study.hidden) continue;
    if (v >= size_of(study.assets) && v < study.statistic_variable(0)) {
      factors_.push_back(v);
    } else {
      linear_.push_back(make_symbol(Node::Kind::variable, v));
    }
  }
  const auto moving = std::ranges::find_if(linear_, [&](const Expression& e) { return moves(*e); });
  if (guarantees_.empty() && moving != linear_.end())
    guarantees_.push_back({*moving, *moving, true});
  std::erase_if(linear_, [&](const Expression& e) {
    return std::ranges::any_of(guarantees_, [&](const Guarantee& g) {
      return is_same(*e, *g.moving) || is_same(*e, *g.level);
    });
  });
}

int PolicyFeatures::splines_each(int splines) const {
  return std::max(splines / std::max(size_of(guarantees_), 1), fewest_splines);
}

std::vector<PolicyFeatures::Kind> PolicyFeatures::kinds(int splines) const {
  std::vector found(1 + linear_.size() + factors_.size() * (guarantees_.empty() ? 2 : 4),
                    Kind::plain);
  for (std::size_t g = 0; g < guarantees_.size(); ++g) {
    found.insert(found.end(), {Kind::plain, Kind::plain, Kind::shortfall, Kind::plain});
    found.insert(found.end(), splines_each(splines) - 1, Kind::later_spline);
  }
  for (const int v : factors_) {
    if (guarantees_.empty() || !is_variance(study_, v)) continue;
    found.push_back(Kind::plain);
    found.insert(found.end(), variance_splines - 1, Kind::later_spline);
  }
  return found;
}

std::vector<int> PolicyFeatures::multiplied() const {
  if (guarantees_.empty()) return {0};
  const int moving = 2 + size_of(linear_) + 4 * size_of(factors_);
  return {0, moving, moving + 2};
}

Term PolicyFeatures::scale(InputReader& inputs) const {
  return inputs.fixed({this, 0}, [this](const Piece& piece) {
    double largest = 0;
    for (const Expression& scale : scales_)
      largest = std::max(largest, std::abs(piece.at(*scale, 0)));
    return largest > 0 ? largest : 1;
  });
}

std::vector<Term> PolicyFeatures::write(int splines, PolicyState& state, CarriedRegister largest,
                                        ProgramBuilder& builder, InputReader& inputs) const {
  const auto now = [&](const Expression& e) { return state.value_of(e, PolicyState::When::start); };
  const Term one = builder.constant(1);
  std::vector<Term> guaranteed;
  Term size = one;
  std::vector<Term> of_vega;
  for (const Guarantee& guarantee : guarantees_) {
    const Term moving = builder.compute(Op::absolute, now(guarantee.moving));
    Term level = builder.compute(
        Op::absolute, guarantee.is_level_fixed
                          ? inputs.fixed({this, 1},
                                         [&guarantee](const Piece& piece) {
                                           return evaluate(*guarantee.moving, 0, piece.life,
                                                           piece.projection.central(0));
                                         })
                          : now(guarantee.level));
    if (guaranteed.empty()) {
      // The fit weights each path by its inverse size, which must not vanish with the guarantee.
      builder.set(largest, builder.compute(Op::maximum, moving + level, builder.get(largest)));
      size = 1e-6 + (moving + level + 0.02 * builder.get(largest));
    }
    const Term sum = 1e-6 + (moving + level);
    const Term gap = level - moving;
    // The splines are closer together around the guarantee, where the value bends most.
    const Term position = (gap + gap) / (sum + builder.compute(Op::absolute, gap));
    if (guaranteed.empty()) of_vega = weighted_splines(position, variance_splines, sum);
    guaranteed.insert(guaranteed.end(), {moving, level, at_least(0, gap)});
    append(guaranteed, weighted_splines(position, splines_each(splines), sum));
  }
  std::vector<Term> features{size, one};
  for (const Expression& e : linear_) features.push_back(now(e));
  std::vector<Term> vegas;
  for (const int v : factors_) {
    const Term z = state.coordinate(v);
    features.insert(features.end(), {z * size, z * z * size});
    if (!guaranteed.empty())
      features.insert(features.end(), {z * guaranteed[0], z * guaranteed[2]});
    for (std::size_t n = 0; is_variance(study_, v) && n < of_vega.size(); ++n)
      vegas.push_back(z * of_vega[n]);
  }
  append(features, guaranteed);
  append(features, vegas);
  return features;
}

}  // namespace lifehedge::host
