#include "host/plan/policies/known_flows.hpp"

#include <algorithm>
#include <array>

#include "host/base/limits.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {

KnownFlow known_flow(const Flow& flow, const Piece& piece, double end) {
  const Projection& projection = piece.projection;
  const Variables random = projection.study.random;
  const KnownVariables variables = projection.central_path.known();
  const std::array span{0.0, end};
  KnownFlow known;
  add_breakpoints(*flow.formula, piece.life, span, random, variables, known.breakpoints);
  std::ranges::sort(known.breakpoints);
  if (flow.random && !flow.is_carried)
    add_switching_times({flow.random, flow.formula->text, flow.formula->place}, piece.life, span,
                        random, variables, known.cuts);
  if (flow.payment != nullptr || is_shared(*flow.known)) return known;

  Piece own = piece;
  own.breakpoints = known.breakpoints;
  // A term may be moved on to a date of the grid, by up to two tolerances.
  known.hazards.resize(step_starting(projection.dates, end + 2 * date_tolerance));
  own.means_by_step(*flow.known, is_piecewise_constant(*flow.known),
                    flow.may_be_negative() ? -limits::intensity : 0, limits::intensity,
                    known.hazards);
  for (std::size_t k = 0; k < known.hazards.size(); ++k)
    known.hazards[k] *= projection.dates[k + 1] - projection.dates[k];
  return known;
}

const KnownFlow& KnownIntensities::of(const Flow& flow, const Piece& piece, KnownFlow& spare) {
  constexpr std::size_t most_numbers = 1U << 24U;
  const Uses& uses = flow.formula->tree->uses;
  const ModelPoint& point = piece.point;
  // Few lives have both the same age and the same duration.
  if (uses.age && uses.duration) return spare = known_flow(flow, piece, point.term);
  double end = 1;
  while (end < point.term) end *= 8;
  end = std::min(end, std::max(piece.projection.dates.back(), point.term));
  Key key{flow.formula, {end, uses.age ? point.age : 0, uses.duration ? point.duration : 0}};
  for (const int column : flow.columns) key.second.push_back(point.columns[column]);
  if (const auto found = kept_.find(key); found != kept_.end()) return found->second;

  spare = known_flow(flow, piece, end);
  constexpr std::size_t overhead = 32;
  if (numbers_ > most_numbers) return spare;
  numbers_ += overhead + spare.breakpoints.size() + spare.cuts.size() + spare.hazards.size();
  return kept_.emplace(std::move(key), std::move(spare)).first->second;
}

}  // namespace lifehedge::host
