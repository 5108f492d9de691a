#include "host/plan/policies/tangents.hpp"

#include <cmath>

namespace lifehedge::host {

using kernels::PolicySums;

Tangents::Tangents(const ProgramContext& context, const Derivatives* derivatives,
                   ProgramBuilder& builder, InputReader& inputs)
    : context_(context),
      derivatives_(derivatives),
      has_rates_(derivatives != nullptr && !derivatives->key_rates.empty()),
      builder_(builder),
      inputs_(inputs) {
  for (int n = 0; derivatives != nullptr && n < derivatives->count(); ++n)
    sums_.push_back(builder.add_register());
  for (int n = 0; has_rates_ && n < PolicySums::discount_sums; ++n)
    discounts_.push_back(builder.add_register());
}

Term Tangents::opening(Term value, const PolicyVariable& variable) {
  if (derivatives_ == nullptr) return value;
  const Term marked = builder_.marked(value);
  for (const int asset : members_of(assets_of_book(context_.projection.study))) {
    const auto slope = [asset, slot = variable.slot](const Piece& piece) {
      return slope_in_spot(asset, [&](SpotShift shift) {
        return policy_today(piece.projection, piece.point, shift).own[slot];
      });
    };
    builder_.add_tangent(marked, sums_[Derivatives::delta(asset)],
                         inputs_.fixed({&variable, 1 + asset}, slope));
  }
  return marked;
}

Term Tangents::vega_of(const Move& move, int asset) const {
  const double volatility = context_.projection.study.assets[asset].volatility;
  return 1 / volatility * move.log_return - volatility / 2 * move.years;
}

Term Tangents::price(Term value, int asset, int side, const std::optional<Move>& move) {
  if (derivatives_ == nullptr) return value;
  const Term marked = builder_.marked(value);
  builder_.add_tangent(marked, sums_[Derivatives::delta(asset)], value);
  if (builder_.block() == Blocks::open) return marked;

  const Asset& source = context_.projection.study.assets[asset];
  if ((derivatives_->vegas & only(asset)) != 0) {
    const Term convexity = inputs_.of_piece({&source.volatility, side},
                                            {[&source, side](const Piece& piece) {
                                               return source.volatility *
                                                      piece.projection.dates[piece.step + side] / 2;
                                             },
                                             true});
    const Term log_growth =
        context_.column(builder_, context_.market.of_log_growth.at(asset), side);
    const Term slope = 1 / source.volatility * log_growth - convexity;
    builder_.add_tangent(marked, sums_[derivatives_->vega(asset)],
                         value * (move ? slope + vega_of(*move, asset) : slope));
  }
  if (has_rates_) {
    const Term date =
        inputs_.of_piece({derivatives_, 0}, {[](const Piece& piece) { return -piece.to; }, true});
    builder_.add_tangent(marked, discounts_[PolicySums::by_discount], 0.0 - value);
    builder_.add_tangent(marked, discounts_[PolicySums::by_date], value * date);
  }
  return marked;
}

Term Tangents::fund_return(Term value, int asset, const std::optional<Move>& move) {
  if (derivatives_ == nullptr || (derivatives_->vegas & only(asset)) == 0) return value;
  const Term marked = builder_.marked(value);
  builder_.add_tangent(marked, sums_[derivatives_->vega(asset)],
                       move ? (1.0 + value) * vega_of(*move, asset)
                            : context_.column(builder_, context_.market.of_vega.at(asset)));
  return marked;
}

Term Tangents::growth(Term factor) {
  if (!has_rates_) return factor;
  const Term marked = builder_.marked(factor);
  const Term years = inputs_.of_piece({derivatives_, 1},
                                      {[](const Piece& piece) { return -piece.length(); }, true});
  builder_.add_tangent(marked, discounts_[PolicySums::by_date], factor * years);
  return marked;
}

Term Tangents::hazard(Term value, int transition) {
  if (derivatives_ == nullptr) return value;
  const Term marked = builder_.marked(value);
  builder_.add_tangent(marked, sums_[derivatives_->transition(transition)], value);
  return marked;
}

Term Tangents::discount(Term factor, InputKey key, const PolicyInput& date, const Date& claim) {
  if (!has_rates_) return factor;
  const Term marked = builder_.marked(factor);
  builder_.add_tangent(marked, discounts_[PolicySums::by_discount], factor);
  builder_.add_tangent(marked, discounts_[PolicySums::by_date],
                       factor * inputs_.of_piece({key.first, 100 + key.second}, date));
  if (!claim) return marked;
  const auto delay = [date = date.value, claim](const Piece& piece) {
    return std::max(date(piece) - std::floor(claim(piece)) - 1, 0.0);
  };
  builder_.add_tangent(marked, discounts_[PolicySums::by_delay],
                       factor * inputs_.of_piece({key.first, 200 + key.second}, {delay}));
  return marked;
}

void Tangents::post_discounts(int year, int stride) {
  if (!has_rates_) return;
  const CarriedRegister rho = sums_[derivatives_->rho()];
  builder_.set(rho, builder_.get(rho) - builder_.get(discounts_[PolicySums::by_date]));
  for (int n = 0; n < PolicySums::discount_sums; ++n) {
    builder_.add_to(context_.sums.of_discounts(year) + n, stride, builder_.get(discounts_[n]));
    builder_.set(discounts_[n], builder_.constant(0));
  }
}

void Tangents::finish(int blocks) {
  if (derivatives_ == nullptr) return;
  builder_.add_reverse_blocks();
  builder_.begin_block(Blocks::open);
  for (const std::vector<CarriedRegister>* registers : {&sums_, &discounts_}) {
    for (const CarriedRegister carried : *registers) builder_.set(carried, builder_.constant(0));
  }
  // Going backwards, the end of a year comes when the year after it is over.
  builder_.begin_block(blocks + Blocks::close_year);
  post_discounts(1, -PolicySums::discount_sums);
  builder_.begin_block(blocks + Blocks::open);
  post_discounts(0, 0);
  for (int n = 0; n < size_of(sums_); ++n)
    builder_.add_to(context_.sums.derivative(n), 0, builder_.get(sums_[n]));
}

}  // namespace lifehedge::host
