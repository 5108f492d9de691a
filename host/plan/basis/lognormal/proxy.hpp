#pragma once

#include <vector>

#include "host/plan/basis/lognormal/program_writer.hpp"

namespace lifehedge::host {

/// A pool's proxy reserve for payments that no table in one asset can follow: those on several
/// assets, random rates, peaks, averages or indices. It values each payment by Black's formula on
/// each path, and comes with features by which the regression can correct it.
struct LognormalProxy {
  struct Feature {
    enum class Kind {
      size,           ///< The reserve with every term counted as positive.
      value,          ///< The reserve.
      exposure,       ///< Its derivative by an asset's log price, or by a factor times `unit`.
      duration,       ///< The reserve, with payments weighted by how far off they are.
      on_transition,  ///< The part of the reserve that is for payments on transitions.
      correction,  ///< A bump around one of the payments' kinks, or in a peak's ratio to the price.
      fixed_payments  ///< The part that is for fixed amounts at a zero bond's maturity.
    };

    Kind kind = Kind::size;
    int index = 0;  ///< The variable, the bump or the instrument.

    bool operator<(const Feature& other) const {
      return kind != other.kind ? kind < other.kind : index < other.index;
    }
  };

  std::vector<Feature> features;
  lognormal::WrittenProgram program;  ///< Gives each live state's features in turn, over its scale.
  std::vector<lognormal::ByDate> scales;  ///< For each live state: the size on the central path.
  std::vector<double> units;              ///< For each variable.
};

}  // namespace lifehedge::host
