#pragma once

#include <span>
#include <vector>

#include "host/model/study.hpp"
#include "kernels/plan.hpp"
#include "lifehedge/result.hpp"

// A hedge through time, from the amounts that a trace has written for each path.

namespace lifehedge::host {

/// Returns one path's cells with its payments, gains and costs as totals since today. `deflators`
/// has one for each of the dates that are wanted, and changes the model's discounting to the path's
/// own. The difference in interest on the money that is invested then counts among the gains.
std::vector<double> accumulated(const kernels::TraceLayout& layout, std::span<const double> cells,
                                std::span<const double> deflators = {});

/// Amounts by path and date. Payments and gains are totals since today.
struct Trace {
  using TraceLayout = kernels::TraceLayout;

  std::vector<int> dates;
  TraceLayout layout;
  std::vector<double> cells;

  std::size_t paths() const { return cells.size() / dates.size() / layout.width(); }
  const double* at(std::size_t path, std::size_t date) const {
    return &cells[(path * dates.size() + date) * layout.width()];
  }

  /// What has been paid less gained, plus the change in the reserve.
  double cost(std::size_t path, std::size_t date) const {
    const double* now = at(path, date);
    return now[TraceLayout::paid] - now[TraceLayout::gains] + now[TraceLayout::reserve] -
           at(path, 0)[TraceLayout::reserve];
  }
};

/// Returns the whole years up to the date `last`, or for a short time about 24 dates; and that
/// date.
std::vector<int> band_dates(const kernels::Plan& flat, int last);

/// The fit does not have the holdings of a hedge with a pure endowment, which the replay adjusts.
int instruments_shown(const Study& study);

Statistic sample_mean(const std::vector<double>& sample);

/// `times` are those of the plan's dates.
std::vector<Band> bands_of(const Study& study, const std::vector<double>& times,
                           const Trace& trace);
std::vector<RemainingRisk> remaining_risk_of(const std::vector<double>& times, const Trace& trace);

}  // namespace lifehedge::host
