#include "host/plan/basis.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/plan/exposure.hpp"
#include "host/plan/recall.hpp"

namespace lifehedge::host {
namespace {

constexpr std::array<double, 1> skew_knots{0.5};
constexpr std::array<double, 7> spline_knots{-1.6, -0.9, -0.4, 0, 0.5, 1, 1.7};

/// A spline that few paths reach is held near zero.
constexpr double spline_prior = 0.1;

/// The rows that the kernels fill for a guide.
struct GuideRows {
  int first = 0;
  int curves = 0;
  int holdings =
      -1;  ///< The first row of the guide whose curves stand for the deltas, if there is one.

  RowRef own(int row) const { return {first + row, kernels::Scope::own}; }
  RowRef reserve() const { return own(0); }
  RowRef delta() const { return holdings < 0 ? own(1) : own(holdings - first); }
  RowRef slope(int s) const { return curves == 1 ? reserve() : own(2 + 2 * s); }
  RowRef slope_delta(int s) const {
    return curves == 1 ? delta() : own(delta().row - first + 2 + 2 * s);
  }
  RowRef tilt() const { return own(2 * curves); }
  RowRef share(int asset) const { return own(2 * curves + 1 + asset); }
};

class BasisChooser {
 public:
  BasisChooser(Builder& builder, const Dynamics& dynamics, SharedFeatures& shared,
               const Exposure& exposure, int pool)
      : builder_(builder),
        dynamics_(dynamics),
        shared_(shared),
        exposure_(exposure),
        pool_(pool),
        one_(shared.one()) {
    for (const int v : exposure.others) coordinates_.push_back(shared.coordinate(v));
    builder.flat.pools[pool].guides.first = size_of(builder.flat.guides);
  }

  void add_guide(const std::vector<int>& assets, const std::vector<double>& weights) {
    GuideSpec spec{pool_, size_of(builder_.flat.guides), assets, {}, exposure_.others, {}};
    GuideRows rows = declare(spec, weights);
    const Asset& asset = builder_.believed.assets[assets[0]];
    std::optional<GuideSpec> holdings;
    if (assets.size() == 1 && asset.jumps && asset.traded) {
      holdings = {pool_, size_of(builder_.flat.guides), assets, {}, exposure_.others, {}, true};
      rows.holdings = declare(*holdings, weights).first;
    }
    // With several assets no one guide is the reserve, though each gives its own asset's delta.
    const std::vector<GuideTerm> reserve = add_reserve(rows);
    if (exposure_.assets.size() == 1) append(spec.own_terms, reserve);
    for (const int i : exposure_.instruments) {
      const Variables drivers = exposure_.hedged.at(i);
      for (int n = 0; n < size_of(assets); ++n) {
        if ((drivers & only(assets[n])) == 0) continue;
        const std::vector<GuideTerm> deltas =
            add_deltas(rows, assets.size() > 1 ? rows.share(n) : one_, i);
        if (assets.size() > 1 || !builder_.study.instruments[i].holds(assets[0])) continue;
        append(holdings ? holdings->own_terms : spec.own_terms, deltas);
        if (builder_.study.has_trader(Trader::Type::delta))
          append(spec.deltas, holdings ? add_deltas({rows.first, rows.curves}, one_, i) : deltas);
      }
      add_slopes(rows, drivers, i);
    }
    if (guides_.empty()) add_guided_splines(rows);
    add_guided_regimes(rows, assets);
    guides_.push_back(std::move(spec));
    if (holdings) guides_.push_back(std::move(*holdings));
  }

  void add_constant() { terms_.add(one_, one_); }

  void add_polynomials() {
    add_constant();
    for (const int i : exposure_.instruments) terms_.add(one_, one_, i);
    for (std::size_t n = 0; n < coordinates_.size(); ++n) {
      terms_.add(coordinates_[n], one_);
      for (std::size_t m = 0; m <= n; ++m) terms_.add(coordinates_[n], coordinates_[m]);
      for (const int i : exposure_.instruments) terms_.add(coordinates_[n], one_, i);
    }
  }

  void add_splines(int variable, std::span<const double> knots) {
    for (const double knot : knots) {
      const RowRef ramp = shared_.hinge(variable, knot);
      terms_.add(ramp, ramp, -1, spline_prior);
      for (const int i : exposure_.instruments) terms_.add(ramp, one_, i, spline_prior);
    }
  }

  void add_regimes(int variable) {
    for (const RowRef indicator : shared_.indicators(variable)) {
      terms_.add(indicator, one_, -1, spline_prior);
      for (const int i : exposure_.instruments) terms_.add(indicator, one_, i, spline_prior);
    }
  }

  void add_memories(const Book& book, const PlannedPool& pool) {
    add_views(builder_, book, pool, pool_, exposure_.instruments, coordinates_, terms_);
  }

  std::vector<GuideSpec> finish() {
    kernels::Pool& record = builder_.flat.pools[pool_];
    record.guides.count = size_of(guides_);
    const std::vector<int> places = terms_.store(builder_, record);
    for (GuideSpec& guide : guides_) {
      for (GuideTerm& term : guide.own_terms) term.regressor = places[term.regressor];
      for (GuideTerm& term : guide.deltas) term.regressor = places[term.regressor];
    }
    return guides_;
  }

 private:
  GuideRows declare(GuideSpec& spec, const std::vector<double>& weights) {
    kernels::Plan& flat = builder_.flat;
    const bool basket = spec.assets.size() > 1;
    std::vector<RowRef> sources;
    bool extends = false;
    for (std::size_t n = 0; n < spec.assets.size(); ++n) {
      const kernels::Asset& asset = flat.assets[dynamics_.asset_slots[spec.assets[n]]];
      sources.push_back({basket ? asset.growth_row : asset.log_row, kernels::Scope::start});
      const Asset& source = builder_.believed.assets[spec.assets[n]];
      const double horizon = builder_.grid.back();
      LogGrid::Motion& motion = spec.motion;
      double variance =
          std::pow(motion.volatility, 2) + std::pow(weights[n] * source.volatility, 2);
      for (std::size_t m = 0; m < n; ++m) {
        variance += 2 * builder_.study.correlation(spec.assets[n], spec.assets[m]) * weights[n] *
                    source.volatility * weights[m] *
                    builder_.study.assets[spec.assets[m]].volatility;
      }
      motion.volatility =
          std::sqrt(std::max(variance, std::pow(weights[n] * source.volatility / 10, 2)));
      motion.premium += weights[n] * builder_.study.premium(spec.assets[n], horizon) / horizon;
      if (source.jumps)
        motion.jump =
            std::max(motion.jump, std::abs(source.jumps->mean) + 3 * source.jumps->volatility);
      extends |= !basket && (source.local || source.jumps);
    }
    const GuideRows rows{flat.pools[pool_].state_rows,
                         exposure_.separable ? 1 : 1 + size_of(coordinates_)};
    flat.pools[pool_].state_rows = rows.share(basket ? size_of(spec.assets) : 0).row;
    flat.guides.push_back({append(flat.terms, sources), builder_.add_numbers(weights),
                           append(flat.terms, coordinates_), rows.curves, 0, rows.first, extends});
    return rows;
  }

  std::vector<GuideTerm> add_reserve(const GuideRows& rows) {
    std::vector<GuideTerm> own{{terms_.add(rows.reserve(), one_), 0}};
    for (int s = 0; s < size_of(coordinates_); ++s) {
      own.push_back({terms_.add(rows.slope(s), coordinates_[s]), 1 + s});
      terms_.add(rows.tilt(), coordinates_[s]);
      // Convexity raises payments at different dates by different amounts.
      if (!exposure_.one_date) terms_.add(rows.slope(s), one_);
    }
    if (exposure_.mixes_assets) {
      for (const int a : exposure_.assets) terms_.add(rows.delta(), shared_.coordinate(a));
    }
    // Survivors have seen other markets than the rest, which shifts the guide along its asset.
    if (exposure_.correlated && !coordinates_.empty()) terms_.add(rows.delta(), one_);
    return own;
  }

  /// The holding of an instrument that is one of the guide's assets.
  std::vector<GuideTerm> add_deltas(const GuideRows& rows, RowRef share, int instrument) {
    const Study& study = builder_.study;
    const auto alike = [&](int other) {
      return drivers_of(study, study.instruments[other]) ==
             drivers_of(study, study.instruments[instrument]);
    };
    const double part =
        1 / static_cast<double>(std::ranges::count_if(exposure_.instruments, alike));
    std::vector<GuideTerm> own{{terms_.add(rows.delta(), share, instrument), 0, part}};
    for (int s = 0; s < size_of(coordinates_); ++s) {
      own.push_back({terms_.add(rows.slope_delta(s), coordinates_[s], instrument), 1 + s, part});
      if (!exposure_.one_date) terms_.add(rows.slope_delta(s), share, instrument);
    }
    if (exposure_.mixes_assets) {
      terms_.add(rows.reserve(), share, instrument);
      for (const int a : exposure_.assets)
        terms_.add(rows.delta(), shared_.coordinate(a), instrument);
    }
    return own;
  }

  /// The holding of an instrument that the factors move.
  void add_slopes(const GuideRows& rows, Variables drivers, int instrument) {
    for (int s = 0; s < size_of(coordinates_); ++s) {
      if ((drivers & only(exposure_.others[s])) == 0) continue;
      terms_.add(rows.slope(s), one_, instrument);
      for (const RowRef coordinate : coordinates_)
        terms_.add(rows.slope(s), coordinate, instrument);
    }
  }

  void add_guided_regimes(const GuideRows& rows, const std::vector<int>& assets) {
    for (int s = 0; s < size_of(coordinates_); ++s) {
      if (!dynamics_.regimes.contains(exposure_.others[s])) continue;
      for (const RowRef indicator : shared_.indicators(exposure_.others[s])) {
        terms_.add(rows.slope(s), indicator, -1, spline_prior);
        for (const int i : exposure_.instruments) {
          const Instrument& instrument = builder_.study.instruments[i];
          if (instrument.type != Instrument::Type::asset) {
            terms_.add(rows.slope(s), indicator, i, spline_prior);
          } else if (assets.size() == 1 && instrument.holds(assets[0])) {
            terms_.add(rows.slope_delta(s), indicator, i, spline_prior);
          }
        }
      }
    }
  }

  void add_guided_splines(const GuideRows& rows) {
    for (const int v : members_of(exposure_.bent)) {
      for (const double knot : spline_knots) {
        const RowRef ramp = shared_.hinge(v, knot);
        terms_.add(rows.reserve(), ramp, -1, spline_prior);
        for (const int i : exposure_.instruments) {
          const bool is_asset = builder_.study.instruments[i].type == Instrument::Type::asset;
          terms_.add(is_asset ? rows.delta() : rows.reserve(), ramp, i, spline_prior);
        }
      }
    }
  }

  Builder& builder_;
  const Dynamics& dynamics_;
  SharedFeatures& shared_;
  const Exposure& exposure_;
  int pool_;
  RowRef one_;
  std::vector<RowRef> coordinates_;
  Regressors terms_;
  std::vector<GuideSpec> guides_;
};

}  // namespace

std::vector<GuideSpec> choose_basis(Builder& builder, const Book& book, const Dynamics& dynamics,
                                    SharedFeatures& shared, const PlannedPool& pool, int index) {
  const Exposure exposure = exposure_of(builder.believed, book, pool);
  for (const Trader& trader : builder.study.traders) {
    if (trader.type == Trader::Type::delta &&
        (exposure.mixes_assets || !builder.study.memories.empty()))
      refuse(trader.place,
             "there is no plain delta for a payment that mixes assets, or that has a peak or an "
             "average; use a fitted strategy");
  }
  BasisChooser chooser(builder, dynamics, shared, exposure, index);
  if (exposure.mixes_assets)
    chooser.add_guide(exposure.assets, basket_weights(builder.centre, book, pool, exposure.assets));
  for (const int a : exposure.assets) chooser.add_guide({a}, {1.0});
  if (exposure.assets.empty() || exposure.bent != 0) {
    chooser.add_polynomials();
  } else if (!exposure.one_date || exposure.assets.size() > 1) {
    chooser.add_constant();
  }
  for (const int v : exposure.others) {
    if (dynamics.regimes.contains(v)) {
      if (exposure.assets.empty()) chooser.add_regimes(v);
    } else if ((exposure.bent & only(v)) != 0) {
      chooser.add_splines(v, spline_knots);
    } else if (exposure.assets.empty()) {
      chooser.add_splines(v, skew_knots);
    }
  }
  chooser.add_memories(book, pool);
  return chooser.finish();
}

}  // namespace lifehedge::host
