#include "host/input/paths/path_builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/base/vectors.hpp"
#include "host/expression/expression.hpp"

namespace lifehedge::host {

bool discounts(const PathColumn& column) {
  return column.kind == PathColumn::Kind::discount || column.kind == PathColumn::Kind::cash;
}

std::optional<PathColumn> path_column(const std::string& name, bool has_discount,
                                      const PathRequest& request) {
  const std::string plain = normalised(name);
  if (plain == "discount") return PathColumn{plain, PathColumn::Kind::discount};
  if (plain == "cash" && !has_discount) return PathColumn{plain, PathColumn::Kind::cash};
  if (!request.replayed) return PathColumn{is_identifier(name) ? name : plain};
  const auto found = std::ranges::find(
      *request.replayed, plain, [](const PathColumn& column) { return normalised(column.name); });
  return found != request.replayed->end() ? std::optional(*found) : std::nullopt;
}

PathBuilder::PathBuilder(const Fields& keys, const PathRequest& request,
                         std::vector<PathColumn> columns, const Place& place)
    : keys_(keys), is_replay_(request.replayed.has_value()), columns_(std::move(columns)) {
  if (const Value* holds = keys.find("holds"))
    holds_returns_ = choice_of(*holds, {"prices", "returns"}, "kind of figure") == 1;
  supplied_.place = place;
  supplied_.has_discount = !columns_.empty() && discounts(columns_[0]);
  for (const PathColumn& column : columns_) {
    if (!discounts(column)) supplied_.columns.push_back(column.name);
  }
  if (!is_replay_ && supplied_.columns.size() > limits::assets)
    refuse(place, fmt::format("the study reads {} of the columns, and the limit is {} assets",
                              supplied_.columns.size(), limits::assets));
}

void PathBuilder::add(const std::string& label, double time, std::span<const double> figures,
                      const PlaceOf& place_of) {
  if (supplied_.labels.empty() || supplied_.labels[current_] != label) {
    const auto [entry, added] = numbers_.try_emplace(label, supplied_.labels.size());
    current_ = entry->second;
    if (added) {
      supplied_.labels.push_back(label);
      supplied_.paths.emplace_back().reserve(supplied_.times.size() *
                                             (1 + supplied_.columns.size()));
      cash_today_.push_back(1);
    }
  }
  if (holds_returns_ && time > 0 && supplied_.paths[current_].empty()) {
    // Returns need no row for today.
    std::vector<double> today(figures.size());
    for (std::size_t c = 0; c < today.size(); ++c) {
      if (columns_[c].kind == PathColumn::Kind::level) today[c] = figures[c];
      if (columns_[c].kind == PathColumn::Kind::discount) today[c] = 1;
    }
    add_row(0, today, place_of);
  }
  add_row(time, figures, place_of);
}

void PathBuilder::add_row(double time, std::span<const double> figures, const PlaceOf& place_of) {
  std::vector<double>& path = supplied_.paths[current_];
  const std::size_t date = path.size() / (1 + supplied_.columns.size());
  add_time(date, time, place_of);
  if (cells_ += figures.size(); cells_ > limits::plan_numbers)
    refuse(place_of(-1), fmt::format("the columns that are read are over the limit of {} numbers; "
                                     "choose fewer paths with 'where'",
                                     limits::plan_numbers));
  if (!supplied_.has_discount) path.push_back(1);
  for (int c = 0; c < size_of(columns_); ++c)
    path.push_back(level_of(c, date, figures[c], place_of));
}

void PathBuilder::add_time(std::size_t date, double time, const PlaceOf& place_of) {
  std::vector<double>& times = supplied_.times;
  const auto fail = [&](const std::string& cause) {
    refuse(place_of(-1), fmt::format("path {} {}", in_quotes(supplied_.labels[current_]), cause));
  };
  if (date == 0 && time != 0)
    fail(
        fmt::format("begins at time {:g}; each path needs a row for today, at time 0 or the "
                    "valuation_date, unless it 'holds: returns'",
                    time));
  if (date < times.size()) {
    if (std::abs(time - times[date]) > date_tolerance)
      fail(fmt::format("has time {:g} where another has {:g}; every path needs the same times",
                       time, times[date]));
    return;
  }
  if (date > 0 && time <= times.back() + 2 * date_tolerance)
    fail(fmt::format(
        "goes from time {:g} to {:g}; times must ascend, and several paths need a column 'path'",
        times.back(), time));
  if (time > limits::years)
    fail(
        fmt::format("reaches time {:g}; times are years from today, up to {}, so map months as in "
                    "'columns: {{time: month / 12}}'",
                    time, limits::years));
  times.push_back(time);
}

double PathBuilder::level_of(int column, std::size_t date, double figure, const PlaceOf& place_of) {
  using Kind = PathColumn::Kind;
  const Kind kind = columns_[column].kind;
  const std::vector<double>& path = supplied_.paths[current_];
  const bool is_return = holds_returns_ && kind != Kind::level && kind != Kind::discount;
  if (is_return && date == 0) {
    if (figure != 0 && !std::isnan(figure))
      refuse(place_of(column), fmt::format("a return belongs to the time at which its step ends, "
                                           "so there is none at time 0, and this is {}",
                                           figure));
    return 1;
  }
  if (std::isnan(figure) && kind != Kind::bond)
    refuse(place_of(column), "the figure is missing; give a number");
  if (is_return) {
    if (figure <= -1)
      refuse(place_of(column),
             fmt::format("a return of {} loses more than all; write 1% as 0.01", figure));
    const double before = path[path.size() - 1 - supplied_.columns.size()];
    return kind == Kind::cash ? before / (1 + figure) : before * (1 + figure);
  }
  if (kind == Kind::level || kind == Kind::bond) return figure;
  if (figure <= 0)
    refuse(
        place_of(column),
        fmt::format("{} is no {}; it must be positive{}", figure,
                    kind == Kind::discount ? "discount factor" : "price",
                    kind == Kind::discount ? ""
                                           : "; give levels, not returns, or add 'holds: returns'" +
                                                 line_with(&keys_.map(), "holds", "returns")));
  if (date > 0) return kind == Kind::cash ? cash_today_[current_] / figure : figure;
  if (kind == Kind::cash) {
    cash_today_[current_] = figure;
    return 1;
  }
  if (kind == Kind::discount && std::abs(figure - 1) > 1e-6)
    refuse(place_of(column),
           fmt::format("the discount factor is from today, so it is 1 at time 0, not {}", figure));
  if (const double first = current_ > 0 ? supplied_.paths[0][path.size()] : figure;
      !is_replay_ && std::abs(figure / first - 1) > 1e-6)
    refuse(place_of(column),
           fmt::format("today's price is {} here, but {} on the first path", figure, first));
  return figure;
}

SuppliedPaths PathBuilder::finish(const std::function<Place(std::size_t)>& place_of_end) {
  if (supplied_.times.size() < 2) refuse(supplied_.place, "the file needs a time after today");
  if (supplied_.paths.size() < 2 && !is_replay_)
    refuse(supplied_.place,
           "a value needs at least two paths; to follow a hedge on one, put the file under "
           "'replay_under'");
  for (std::size_t path = 0; path < supplied_.paths.size(); ++path) {
    const std::size_t dates = supplied_.paths[path].size() / (1 + supplied_.columns.size());
    if (dates < supplied_.times.size()) {
      refuse(place_of_end(path), fmt::format("path {} ends at time {:g}, and another goes on to "
                                             "{:g}; every path needs the same times",
                                             in_quotes(supplied_.labels[path]),
                                             supplied_.times[dates - 1], supplied_.times.back()));
    }
    for (std::size_t date = 1; date < dates; ++date)
      supplied_.has_random_discount |=
          supplied_.discount(path, date) != supplied_.discount(0, date);
  }
  return std::move(supplied_);
}

}  // namespace lifehedge::host
