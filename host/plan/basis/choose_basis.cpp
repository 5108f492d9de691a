#include "host/plan/basis/choose_basis.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace lifehedge::host {
namespace {

constexpr std::array<double, 1> skew_knots{0.5};
constexpr std::array<double, 7> spline_knots{-1.6, -0.9, -0.4, 0, 0.5, 1, 1.7};

/// The strength of the prior that holds a spline near zero where few paths reach it.
constexpr double spline_prior = 0.1;

/// The features that a proxy reserve offers to regressors.
struct ProxyFeatures {
  kernels::ProxyRows rows;
  /// For an asset that jumps or has a risk premium: a second proxy, whose values take the place of
  /// the deltas.
  std::optional<kernels::ProxyRows> holdings{};

  static RowRef own(int row) { return {row, kernels::RowScope::own}; }
  RowRef delta_of(int curve) const {
    return own(holdings ? holdings->value(curve) : rows.delta(curve));
  }
  RowRef reserve() const { return own(rows.value(0)); }
  RowRef delta() const { return delta_of(0); }
  RowRef slope(int s) const { return own(rows.value(rows.curve_of(s))); }
  RowRef slope_delta(int s) const { return delta_of(rows.curve_of(s)); }
  RowRef shift() const { return own(rows.shift()); }
};

class BasisChooser {
 public:
  BasisChooser(const BasisInputs& inputs, const Exposure& exposure, SharedFeatures& shared,
               Storage& storage, BasisPlan& basis)
      : inputs_(inputs),
        projection_(inputs.projection),
        dynamics_(inputs.market.dynamics),
        exposure_(exposure),
        shared_(shared),
        storage_(storage),
        basis_(basis),
        pool_(size_of(basis.records.pools) - 1),
        one_(shared.one()) {
    for (const int v : exposure.others) coordinates_.push_back(shared.coordinate(v));
    basis.records.pools[pool_].proxies.first = size_of(basis.records.proxies);
  }

  void add_proxy(int a) {
    ProxySpec spec{pool_, size_of(basis_.records.proxies), a, {}, exposure_.others, {}};
    const Asset& asset = inputs_.believed.assets[a];
    spec.by_steps = has_moderate_premium(a);
    ProxyFeatures features{declare(spec)};
    const auto another = [&](bool of_holdings, bool by_steps) {
      return ProxySpec{
          pool_,   size_of(basis_.records.proxies), a, {}, exposure_.others, {}, of_holdings,
          by_steps};
    };
    std::optional<ProxySpec> holdings;
    if ((asset.jumps && asset.traded) || spec.by_steps) {
      holdings = another(true, spec.by_steps);
      features.holdings = declare(*holdings);
    }
    // A delta hedge takes the slope of the price in continuous time.
    const bool has_deltas = projection_.study.has_strategy(UserStrategy::Type::delta);
    std::optional<ProxySpec> price;
    kernels::ProxyRows price_rows = features.rows;
    if (has_deltas && spec.by_steps) price_rows = declare(price.emplace(another(false, false)));
    // With several assets no one proxy reserve is the reserve, though each gives its own asset's
    // delta.
    const std::vector<ProxyTerm> reserve = add_reserve(features);
    if (exposure_.assets.size() == 1) append(spec.own_terms, reserve);
    for (const int i : exposure_.instruments) {
      const Variables drivers = exposure_.hedged.at(i);
      const std::vector<ProxyTerm> deltas =
          (drivers & only(a)) != 0 ? add_deltas(features, i) : std::vector<ProxyTerm>();
      if (projection_.study.instruments[i].holds(a)) {
        append(holdings ? holdings->own_terms : spec.own_terms, deltas);
        if (has_deltas)
          append(price ? price->deltas : spec.deltas,
                 holdings ? add_deltas({price_rows}, i) : deltas);
      }
      add_slopes(features, drivers, i);
    }
    if (proxies_.empty()) add_proxy_splines(features);
    add_proxy_regimes(features, a);
    proxies_.push_back(std::move(spec));
    if (holdings) proxies_.push_back(std::move(*holdings));
    if (price) proxies_.push_back(std::move(*price));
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

  void finish() {
    kernels::Pool& record = basis_.records.pools[pool_];
    record.proxies.count = size_of(proxies_);
    const std::vector<int> places = terms_.store(inputs_.market, storage_.rows().one, basis_);
    for (ProxySpec& proxy : proxies_) {
      for (ProxyTerm& term : proxy.own_terms) term.regressor = places[term.regressor];
      for (ProxyTerm& term : proxy.deltas) term.regressor = places[term.regressor];
    }
    append(basis_.proxies, proxies_);
  }

 private:
  /// Whether an asset has a risk premium, which over a step is less than its deviation. A larger
  /// one gives the recursion weights that make it grow without bound.
  bool has_moderate_premium(int a) const {
    const Study& believed = inputs_.believed;
    const double horizon = projection_.dates.back();
    const double premium = std::abs(believed.premium(a, horizon)) / horizon;
    return premium > 1e-6 &&
           premium < believed.assets[a].volatility * std::sqrt(believed.simulation.steps_per_year);
  }

  kernels::ProxyRows declare(ProxySpec& spec) {
    const Asset& asset = inputs_.believed.assets[spec.asset];
    const double horizon = projection_.dates.back();
    spec.motion = {asset.volatility, projection_.study.premium(spec.asset, horizon) / horizon,
                   asset.jumps ? std::abs(asset.jumps->mean) + 3 * asset.jumps->volatility : 0};
    const kernels::ProxyRows rows{basis_.records.pools[pool_].state_rows,
                                  exposure_.separable ? 1 : 1 + size_of(coordinates_)};
    basis_.records.pools[pool_].state_rows = rows.end();
    const bool may_leave_table = asset.local || asset.jumps || inputs_.believed.replay_under ||
                                 inputs_.believed.replayed_paths || inputs_.believed.supplied;
    basis_.records.proxies.push_back(
        {inputs_.market.records.assets[dynamics_.asset_slots[spec.asset]].log_row,
         storage_.add_terms(coordinates_), rows, 0, may_leave_table});
    return rows;
  }

  std::vector<ProxyTerm> add_reserve(const ProxyFeatures& features) {
    std::vector<ProxyTerm> own{{terms_.add(features.reserve(), one_), 0}};
    for (int s = 0; s < size_of(coordinates_); ++s) {
      own.push_back({terms_.add(features.slope(s), coordinates_[s]), 1 + s});
      terms_.add(features.shift(), coordinates_[s]);
      // Convexity raises payments at different dates by different amounts.
      if (!exposure_.one_date) terms_.add(features.slope(s), one_);
    }

    // Under correlation, survival is informative about the asset, which shifts the reserve along
    // the log price.
    if (exposure_.correlated && !coordinates_.empty()) terms_.add(features.delta(), one_);
    return own;
  }

  /// Adds the regressors for the holding of an instrument that moves with the proxy reserve's
  /// asset.
  std::vector<ProxyTerm> add_deltas(const ProxyFeatures& features, int instrument) {
    const Study& study = projection_.study;
    const auto alike = [&](int other) {
      return drivers_of(study, study.instruments[other]) ==
             drivers_of(study, study.instruments[instrument]);
    };
    const double part =
        1 / static_cast<double>(std::ranges::count_if(exposure_.instruments, alike));
    std::vector<ProxyTerm> own{{terms_.add(features.delta(), one_, instrument), 0, part}};
    for (int s = 0; s < size_of(coordinates_); ++s) {
      own.push_back(
          {terms_.add(features.slope_delta(s), coordinates_[s], instrument), 1 + s, part});
      if (!exposure_.one_date) terms_.add(features.slope_delta(s), one_, instrument);
    }
    return own;
  }

  /// Adds the regressors for the holding of an instrument that the factors move.
  void add_slopes(const ProxyFeatures& features, Variables drivers, int instrument) {
    for (int s = 0; s < size_of(coordinates_); ++s) {
      if ((drivers & only(exposure_.others[s])) == 0) continue;
      terms_.add(features.slope(s), one_, instrument);
      for (const RowRef coordinate : coordinates_)
        terms_.add(features.slope(s), coordinate, instrument);
    }
  }

  void add_proxy_regimes(const ProxyFeatures& features, int asset) {
    for (int s = 0; s < size_of(coordinates_); ++s) {
      if (!dynamics_.regimes.contains(exposure_.others[s])) continue;
      for (const RowRef indicator : shared_.indicators(exposure_.others[s])) {
        terms_.add(features.slope(s), indicator, -1, spline_prior);
        for (const int i : exposure_.instruments) {
          const Instrument& instrument = projection_.study.instruments[i];
          if (instrument.type != Instrument::Type::asset) {
            terms_.add(features.slope(s), indicator, i, spline_prior);
          } else if (instrument.holds(asset)) {
            terms_.add(features.slope_delta(s), indicator, i, spline_prior);
          }
        }
      }
    }
  }

  void add_proxy_splines(const ProxyFeatures& features) {
    for (const int v : members_of(exposure_.bent)) {
      for (const double knot : spline_knots) {
        const RowRef ramp = shared_.hinge(v, knot);
        terms_.add(features.reserve(), ramp, -1, spline_prior);
        for (const int i : exposure_.instruments) {
          const bool is_asset = projection_.study.instruments[i].type == Instrument::Type::asset;
          terms_.add(is_asset ? features.delta() : features.reserve(), ramp, i, spline_prior);
        }
      }
    }
  }

  const BasisInputs& inputs_;
  const Projection& projection_;
  const Dynamics& dynamics_;
  const Exposure& exposure_;
  SharedFeatures& shared_;
  Storage& storage_;
  BasisPlan& basis_;
  int pool_;
  RowRef one_;
  std::vector<RowRef> coordinates_;
  Regressors terms_;
  std::vector<ProxySpec> proxies_;
};

}  // namespace

void choose_basis(const BasisInputs& inputs, const Exposure& exposure, SharedFeatures& shared,
                  Storage& storage, BasisPlan& basis) {
  BasisChooser chooser(inputs, exposure, shared, storage, basis);
  for (const int a : exposure.assets) chooser.add_proxy(a);
  if (exposure.assets.empty() || exposure.bent != 0) {
    chooser.add_polynomials();
  } else if (!exposure.one_date || exposure.assets.size() > 1) {
    chooser.add_constant();
  }
  for (const int v : exposure.others) {
    if (inputs.market.dynamics.regimes.contains(v)) {
      if (exposure.assets.empty()) chooser.add_regimes(v);
    } else if ((exposure.bent & only(v)) != 0) {
      chooser.add_splines(v, spline_knots);
    } else if (exposure.assets.empty()) {
      chooser.add_splines(v, skew_knots);
    }
  }

  chooser.finish();
}

}  // namespace lifehedge::host
