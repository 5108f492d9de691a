#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "host/engine/differences.hpp"
#include "host/run/checkpoint_file.hpp"

// Each sensitivity as a central difference, and the size of the shift that it takes.

namespace lifehedge::host {

/// Adds a figure to what a checkpoint keeps.
void save_figure(const Sensitivity& figure, SavedWork& work);
std::vector<Sensitivity> saved_figures(const SavedWork& work);

/// A move of one asset's price, down and up.
struct PriceShift {
  int asset;
  double spot;
  double share;  ///< Of the spot.

  double size() const { return share * spot; }
  /// It uses up `up`, and returns it.
  SubsetValues& delta(const SubsetValues& down, SubsetValues& up) const;
  SubsetValues gamma(const SubsetValues& down, const SubsetValues& middle,
                     const SubsetValues& up) const;
};

class PriceShifts {
 public:
  explicit PriceShifts(const Study& study);

  /// Returns a shift with which enough paths cross a kink or a jump. `paths` is 0 for exact values.
  PriceShift of(int asset, std::uint64_t paths) const;

 private:
  const Study& study_;
  double years_to_first_risk_;
};

/// Finds figures from shifted studies. Each function throws `InputError` if such a study is
/// refused.
class CentralDifferences {
 public:
  /// `paths` is 0 if valuations are exact. `jumps` says that a payment jumps, or nearly does, as a
  /// price moves.
  CentralDifferences(const Study& study, CommonPaths common, const PriceShifts& shifts,
                     std::uint64_t paths, bool jumps)
      : study_(study), common_(common), shifts_(shifts), paths_(paths), jumps_(jumps) {}

  SavedWork delta_and_gamma(int asset, const RunContext& context);
  SavedWork vega(int asset, const RunContext& context);
  /// The key rates, and rho.
  SavedWork rates(const RunContext& context);
  SavedWork transition(int index, const RunContext& context);

 private:
  using Shift = std::function<void(Study&, double)>;

  SubsetValues value_with(const Shift& shift, double size, const RunContext& context);
  SubsetValues slope_of(const Shift& shift, double step, const RunContext& context);
  SavedWork slope_as(const Sensitivity& figure, const Shift& shift, double step,
                     const RunContext& context);
  SubsetValues slope_in_key_rate(const std::vector<double>& maturities, int k,
                                 const RunContext& context);
  SavedWork first_key_rates(const std::vector<double>& maturities, int count,
                            const RunContext& context);
  void check_gamma(const PriceShift& shift, const SubsetValues& gamma, SubsetValues wider,
                   std::vector<std::string>& warnings) const;

  const Study& study_;
  CommonPaths common_;
  const PriceShifts& shifts_;
  std::uint64_t paths_;
  bool jumps_;
  std::unique_ptr<SubsetValues> unshifted_;
};

}  // namespace lifehedge::host
