#include "host/plan/basis.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

using kernels::RowRef;
using kernels::Scope;

constexpr std::array<double, 1> skew_knots{0.5};
constexpr std::array<double, 7> spline_knots{-1.6, -0.9, -0.4, 0, 0.5, 1, 1.7};

/// A spline that few paths reach is held near zero.
constexpr double spline_prior = 0.1;

}  // namespace

/// What moves a pool's reserve.
struct BasisChooser::Exposure {
  std::vector<int> assets;
  std::vector<int> others;  ///< Factors and indices.
  Variables bent = 0;       ///< Those others that need splines.
  bool mixes_assets = false;
  bool one_date = true;
  bool separable = false;  ///< The reserve is a function of the assets times one of the rest.
  std::vector<int> instruments;
};

/// A pool's regressors, gathered in any order.
class BasisChooser::Terms {
 public:
  struct Term {
    RowRef left, right;
    int instrument = -1;
    double strength = 0;
  };

  explicit Terms(const Builder& builder) : one{builder.flat.rows.one, Scope::fixed} {}

  /// Returns the term's number, in the order of adding.
  int add(RowRef left, RowRef right, int instrument = -1, double strength = 0) {
    terms_.push_back({left, right, instrument, strength});
    return size_of(terms_) - 1;
  }

  /// Stores them with the reserve's terms first, and returns where each one went.
  std::vector<int> store(Builder& builder, kernels::Pool& pool) const {
    std::vector<int> order(terms_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int n) { return terms_[n].instrument; });
    std::vector<int> places(order.size());
    pool.regressors = {size_of(builder.flat.regressors), size_of(order)};
    for (const int n : order) {
      const Term& term = terms_[n];
      places[n] = size_of(builder.flat.regressors) - pool.regressors.first;
      pool.reserve_terms += term.instrument < 0 ? 1 : 0;
      builder.flat.regressors.push_back(
          {term.left, term.right,
           term.instrument < 0 ? one.row : builder.plan.instruments[term.instrument].return_row});
      builder.plan.instrument_of_regressor.push_back(term.instrument);
    }
    pool.coefficients = size_of(builder.plan.priors);
    for (int block = 0; block < pool.steps * builder.study.live_states; ++block) {
      const int step = block / builder.study.live_states;
      for (const int n : order) {
        builder.plan.priors.push_back(
            {0, terms_[n].strength * typical_square(builder.plan, terms_[n].instrument, step)});
      }
    }
    return places;
  }

  const RowRef one;

 private:
  std::vector<Term> terms_;
};

Variables drivers_of(const Study& study, const Instrument& instrument) {
  return with_causes(study,
                     instrument.type == Instrument::Type::asset
                         ? only(instrument.underlying)
                         : study.indices[instrument.underlying].intensity.tree->uses.variables);
}

BasisChooser::Exposure BasisChooser::exposure_of(const PlannedPool& pool) const {
  const Study& study = builder_.study;
  const Variables assets = study.asset_variables() & study.random;
  Exposure exposure;
  std::set<const Node*> expressions;
  std::set<int> schedules;
  Variables in_intensities = 0;
  Variables in_payments = 0;
  for (const Transition& transition : study.transitions) {
    expressions.insert(transition.intensity.tree.get());
    in_intensities |= transition.intensity.tree->uses.variables;
  }
  for (const int c : pool.contracts) {
    for (const Book::Leg& leg : book_.contracts[c].legs) {
      const Payment& payment = *book_.schedules[leg.schedule].payment;
      expressions.insert(payment.amount.tree.get());
      in_payments |= payment.amount.tree->uses.variables & study.random;
      schedules.insert(leg.schedule);
      exposure.one_date &= schedules.size() == 1 && (payment.kind == Payment::Kind::at_maturity ||
                                                     payment.kind == Payment::Kind::at_time);
    }
  }
  Variables read = 0;
  for (const Node* expression : expressions) {
    const Variables uses = expression->uses.variables & study.random;
    read |= uses;
    exposure.mixes_assets |= !is_additive(*expression, assets);
    for (const int v : members_of(uses & ~assets)) {
      if (!is_affine(*expression, only(v))) exposure.bent |= with_causes(study, only(v));
    }
  }
  read = with_causes(study, read);
  exposure.assets = members_of(read & assets);
  exposure.others = members_of(read & ~assets);
  exposure.mixes_assets |= exposure.assets.size() > 1 && (in_intensities & assets) != 0;
  exposure.separable = exposure.one_date && study.live_states == 1 &&
                       (in_intensities & assets) == 0 && (in_payments & ~assets) == 0;
  for (int i = 0; i < size_of(study.instruments); ++i) {
    if ((drivers_of(study, study.instruments[i]) & read) != 0) exposure.instruments.push_back(i);
  }
  return exposure;
}

RowRef BasisChooser::coordinate(int variable) {
  const auto [entry, added] = coordinate_rows_.try_emplace(variable);
  if (added) {
    const bool is_asset = variable < size_of(builder_.study.assets);
    std::vector<double> numbers;
    for (int date = 0; date <= builder_.steps(); ++date) {
      const double deviation =
          is_asset ? builder_.study.assets[variable].volatility * std::sqrt(builder_.grid[date])
                   : dynamics_.deviation[date][variable];
      numbers.push_back(is_asset ? -0.5 * deviation * deviation : builder_.central(date)[variable]);
      numbers.push_back(deviation > 0 && date > 0 ? 1 / deviation : 0);
    }
    entry->second = builder_.add_state_row();
    builder_.flat.coordinates.push_back(
        {is_asset ? builder_.flat.assets[dynamics_.asset_slots[variable]].log_row
                  : builder_.variable_rows[variable],
         entry->second, builder_.add_numbers(numbers)});
  }
  return {entry->second, Scope::start};
}

RowRef BasisChooser::hinge(int variable, double knot) {
  const int source = coordinate(variable).row;
  const auto [entry, added] = hinge_rows_.try_emplace({variable, knot});
  if (added) {
    entry->second = builder_.add_state_row();
    builder_.flat.hinges.push_back({source, entry->second, builder_.add_number(knot)});
  }
  return {entry->second, Scope::start};
}

/// Each asset's weight is the payments' sensitivity to it, over a range of markets.
std::vector<double> BasisChooser::basket_weights(const PlannedPool& pool,
                                                 const std::vector<int>& assets) const {
  std::vector<double> weights(assets.size(), 1e-100);
  for (const int c : pool.contracts) {
    const Book::Contract& contract = book_.contracts[c];
    const double time = contract.model->term;
    for (const Book::Leg& leg : contract.legs) {
      const Expression& amount = book_.schedules[leg.schedule].amount.random;
      for (int n = 0; amount && n < 5 * size_of(assets); ++n) {
        std::vector<double> variables = builder_.centre.at(time);
        for (const int a : assets) variables[a] *= std::ldexp(1.0, n % 5 - 2);
        const auto amount_after = [&](double factor) {
          variables[assets[n / 5]] *= factor;
          return evaluate(*amount, time, contract.model->life(), variables);
        };
        const double low = amount_after(0.8);
        const double change = std::abs(amount_after(1.5) - low);
        if (std::isfinite(change)) weights[n / 5] += change * std::abs(leg.scale) * contract.units;
      }
    }
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

void BasisChooser::add_guide(int index, const PlannedPool& pool, const std::vector<int>& assets,
                             const Exposure& exposure, Terms& terms) {
  const Study& study = builder_.study;
  kernels::Plan& flat = builder_.flat;
  const bool basket = assets.size() > 1;
  const std::vector<double> weights = basket ? basket_weights(pool, assets) : std::vector{1.0};
  GuideSpec spec{index, size_of(flat.guides), assets, 0, exposure.others, {}};
  std::vector<RowRef> sources;
  for (std::size_t n = 0; n < assets.size(); ++n) {
    const kernels::Asset& asset = flat.assets[dynamics_.asset_slots[assets[n]]];
    sources.push_back({basket ? asset.growth_row : asset.log_row, Scope::start});
    spec.volatility = std::hypot(spec.volatility, weights[n] * study.assets[assets[n]].volatility);
  }
  std::vector<RowRef> coordinates;
  coordinates.reserve(exposure.others.size());
  for (const int v : exposure.others) coordinates.push_back(coordinate(v));
  const int slopes = size_of(coordinates);
  const int curves = exposure.separable ? 1 : 1 + slopes;
  const int first_row = flat.pools[index].state_rows;
  flat.pools[index].state_rows += 2 * curves + 1 + (basket ? size_of(assets) : 0);
  flat.guides.push_back({append(flat.terms, sources), builder_.add_numbers(weights),
                         append(flat.terms, coordinates), curves, 0, first_row});

  const auto own = [&](int row) { return RowRef{first_row + row, Scope::own}; };
  const auto slope = [&](int s) { return own(exposure.separable ? 0 : 2 + 2 * s); };
  const auto slope_delta = [&](int s) { return own(exposure.separable ? 1 : 3 + 2 * s); };
  const RowRef tilt = own(2 * curves);
  spec.own_terms.push_back({terms.add(own(0), terms.one), 0});
  for (int s = 0; s < slopes; ++s) {
    spec.own_terms.push_back({terms.add(slope(s), coordinates[s]), 1 + s});
    terms.add(tilt, coordinates[s]);
    // Convexity raises payments at different dates by different amounts.
    if (!exposure.one_date) terms.add(slope(s), terms.one);
  }
  for (const int a : exposure.mixes_assets ? exposure.assets : std::vector<int>())
    terms.add(own(1), coordinate(a));
  // With several assets no one guide is the reserve, though each gives its own asset's delta.
  if (exposure.assets.size() > 1) spec.own_terms.clear();
  for (const int i : exposure.instruments) {
    const Variables drivers = drivers_of(study, study.instruments[i]);
    for (int n = 0; n < size_of(assets); ++n) {
      if ((drivers & only(assets[n])) == 0) continue;
      const RowRef share = basket ? own(2 * curves + 1 + n) : terms.one;
      const auto alike = [&](int other) {
        return drivers_of(study, study.instruments[other]) == drivers;
      };
      const double part =
          1 / static_cast<double>(std::ranges::count_if(exposure.instruments, alike));
      spec.own_terms.push_back({terms.add(own(1), share, i), 0, part});
      for (int s = 0; s < slopes; ++s) {
        spec.own_terms.push_back({terms.add(slope_delta(s), coordinates[s], i), 1 + s, part});
        if (!exposure.one_date) terms.add(slope_delta(s), share, i);
      }
      if (!exposure.mixes_assets) continue;
      terms.add(own(0), share, i);
      for (const int a : exposure.assets) terms.add(own(1), coordinate(a), i);
    }
    for (int s = 0; s < slopes; ++s) {
      if ((drivers & only(exposure.others[s])) == 0) continue;
      terms.add(slope(s), terms.one, i);
      for (const RowRef z : coordinates) terms.add(slope(s), z, i);
    }
  }
  // The pool's first guide also carries the splines.
  for (const int v : members_of(first_row == 0 ? exposure.bent : 0)) {
    for (const double knot : spline_knots) {
      terms.add(own(0), hinge(v, knot), -1, spline_prior);
      for (const int i : exposure.instruments) {
        const bool is_asset = study.instruments[i].type == Instrument::Type::asset;
        terms.add(own(is_asset ? 1 : 0), hinge(v, knot), i, spline_prior);
      }
    }
  }
  if (basket) spec.own_terms.clear();
  guides_.push_back(std::move(spec));
}

void BasisChooser::add_polynomials(const Exposure& exposure, Terms& terms) {
  terms.add(terms.one, terms.one);
  for (const int i : exposure.instruments) terms.add(terms.one, terms.one, i);
  for (const int v : exposure.others) {
    terms.add(coordinate(v), terms.one);
    for (const int w : exposure.others) {
      if (w <= v) terms.add(coordinate(v), coordinate(w));
    }
    for (const int i : exposure.instruments) terms.add(coordinate(v), terms.one, i);
  }
}

void BasisChooser::add_splines(int variable, std::span<const double> knots,
                               const Exposure& exposure, Terms& terms) {
  for (const double knot : knots) {
    const RowRef ramp = hinge(variable, knot);
    terms.add(ramp, ramp, -1, spline_prior);
    for (const int i : exposure.instruments) terms.add(ramp, terms.one, i, spline_prior);
  }
}

void BasisChooser::choose(int index, const PlannedPool& pool) {
  const Exposure exposure = exposure_of(pool);
  Terms terms(builder_);
  const std::size_t first_guide = guides_.size();
  builder_.flat.pools[index].guides.first = size_of(builder_.flat.guides);
  if (exposure.mixes_assets) add_guide(index, pool, exposure.assets, exposure, terms);
  for (const int a : exposure.assets) add_guide(index, pool, {a}, exposure, terms);
  if (exposure.assets.empty() || exposure.bent != 0) {
    add_polynomials(exposure, terms);
  } else if (!exposure.one_date || exposure.assets.size() > 1) {
    terms.add(terms.one, terms.one);
  }
  for (const int v : exposure.others) {
    if ((exposure.bent & only(v)) != 0) {
      add_splines(v, spline_knots, exposure, terms);
    } else if (exposure.assets.empty()) {
      add_splines(v, skew_knots, exposure, terms);
    }
  }
  kernels::Pool& record = builder_.flat.pools[index];
  record.guides.count = size_of(builder_.flat.guides) - record.guides.first;
  const std::vector<int> places = terms.store(builder_, record);
  for (GuideSpec& guide : std::span(guides_).subspan(first_guide)) {
    for (GuideTerm& term : guide.own_terms) term.regressor = places[term.regressor];
  }
}

}  // namespace lifehedge::host
