#include "host/results/sensitivities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "host/base/parallel.hpp"
#include "host/model/shifts.hpp"
#include "host/projection/policy_dates.hpp"
#include "host/results/values.hpp"

namespace lifehedge::host {
namespace {

/// Adds the derivative of what is paid today, which the paths leave out, and turns a derivative in
/// a share of the spot into one in the spot.
void complete_delta(const Projection& projection, Sensitivity& delta) {
  const Study& study = projection.study;
  // The shifts are the same for every point.
  std::array<std::vector<double>, 2> on_exits;
  slope_in_spot(delta.index, [&](SpotShift shift) {
    on_exits.at(shift.share > 0 ? 1 : 0) = paid_on_exits(study, shift);
    return 0.0;
  });
  const auto add = [&](std::vector<double>& of_part, std::size_t n) {
    const ModelPoint& point = study.portfolio[n];
    const double slope = slope_in_spot(delta.index, [&](SpotShift shift) {
      const std::vector<double>& paid = on_exits.at(shift.share > 0 ? 1 : 0);
      return point.count * policy_today(projection, point, shift).total() +
             (paid.empty() ? 0 : paid[n]);
    });
    delta.points[n].estimate += slope;
    for (const int part : parts_of(study, point)) of_part[part] += slope;
  };
  for (const std::vector<double>& of_part :
       sums_by_range(study.portfolio.size(), std::vector<double>(delta.parts.size()), add)) {
    for (std::size_t part = 0; part < of_part.size(); ++part)
      delta.parts[part].estimate += of_part[part];
  }
  const double spot = study.assets[delta.index].spot;
  for (std::vector<Statistic>* values : {&delta.parts, &delta.points}) {
    for (Statistic& value : *values) value = {value.estimate / spot, value.std_error / spot};
  }
}

/// Enters a figure among those of one part, and returns its name.
std::string enter(const Study& study, const Sensitivity& figure, const Statistic& value,
                  const std::vector<double>& key_rates, Sensitivities& all) {
  using enum Sensitivity::Kind;
  const auto of_asset = [&](std::string_view name, std::vector<NamedStatistic>& list) {
    list.push_back({study.assets[figure.index].name, value});
    return fmt::format("{}.{}", name, list.back().name);
  };
  switch (figure.kind) {
    case delta: return of_asset("delta", all.delta);
    case gamma: return of_asset("gamma", all.gamma);
    case vega: return of_asset("vega", all.vega);
    case rho: all.rho = value; return "rho";
    case key_rate:
      all.key_rates.push_back({key_rates[figure.index], value});
      return fmt::format("key_rates.{:g}", key_rates[figure.index]);
    case transition: break;
  }
  const Transition& own = study.transitions[figure.index];
  all.transitions.push_back({study.states[own.from], study.states[own.to], value});
  return fmt::format("transitions.{}", figure.index);
}

}  // namespace

std::vector<int> parts_of(const Study& study, const ModelPoint& point) {
  std::vector<int> parts{0, 1 + point.product};
  for (const int segment : point.segments) parts.push_back(1 + size_of(study.products) + segment);
  return parts;
}

std::vector<Sensitivity> read_derivatives(const Study& study, const Plan& plan,
                                          const Derivatives& derivatives,
                                          std::span<const double> totals, double paths,
                                          kernels::Sampling sampling) {
  using enum Sensitivity::Kind;
  const kernels::ValueLayout layout = value_layout(plan.flat);
  const kernels::Shape& shape = plan.flat.shape;
  std::vector<Sensitivity> found;
  const auto read = [&](Sensitivity figure, int d) -> Sensitivity& {
    figure.by_adjoint = true;
    for (int part = 0; part <= shape.products + shape.segments; ++part)
      figure.parts.push_back(mean_in(
          totals, layout.output(kernels::Outputs{shape}.sensitivity(part, d)), paths, sampling));
    const int first = (1 + d) * size_of(study.portfolio) + size_of(plan.flat.policies.pools);
    if (figure.kind != key_rate)
      figure.points = vector_of(study.portfolio.size(), [&](std::size_t n) {
        return mean_in(totals, layout.contract(first + plan.placements[n].contract), paths,
                       sampling);
      });
    return found.emplace_back(std::move(figure));
  };

  const Projection projection(study, plan.dates);
  for (const int a : members_of(assets_of_book(study)))
    complete_delta(projection, read({delta, a}, Derivatives::delta(a)));
  for (const int a : members_of(derivatives.vegas)) read({vega, a}, derivatives.vega(a));
  for (int t = 0; t < derivatives.transitions; ++t)
    read({transition, t}, derivatives.transition(t));
  if (derivatives.key_rates.empty()) return found;

  read({rho}, derivatives.rho());
  const std::size_t first = found.size();
  for (int k = 0; k < size_of(derivatives.key_rates); ++k)
    read({key_rate, k}, derivatives.count() + k);
  // The two sums differ by their rounding.
  for (std::size_t part = 0; part < found[first - 1].parts.size(); ++part) {
    double& sum = found[first - 1].parts[part].estimate = 0;
    for (std::size_t k = first; k < found.size(); ++k) sum += found[k].parts[part].estimate;
  }
  return found;
}

BookSensitivities summarize_sensitivities(const Study& study, std::vector<Sensitivity> found) {
  std::ranges::sort(found, {}, [](const Sensitivity& s) { return std::pair(s.kind, s.index); });
  const std::vector<double> key_rates = key_rates_of(study);
  BookSensitivities all;
  for (const Product& product : study.products) all.groups.push_back({"product", product.name, {}});
  for (const Segment& segment : study.segments)
    all.groups.push_back({segment.column, segment.label, {}});
  for (Sensitivity& figure : found) {
    const std::string name = enter(study, figure, figure.parts[0], key_rates, all.book);
    for (std::size_t g = 0; g < all.groups.size(); ++g)
      enter(study, figure, figure.parts[1 + g], key_rates, all.groups[g].values);
    if (figure.by_adjoint) all.by_adjoint.push_back(name);
    if (figure.kind != Sensitivity::Kind::key_rate)
      all.model_points.push_back({name, std::move(figure.points)});
  }
  const auto segments = all.groups.begin() + size_of(study.products);
  all.groups.erase(
      std::remove_if(segments, all.groups.end(),
                     [](const GroupSensitivities& group) { return group.column == "product"; }),
      all.groups.end());
  return all;
}

}  // namespace lifehedge::host
