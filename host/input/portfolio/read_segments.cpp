#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "host/base/limits.hpp"
#include "host/input/study/readers.hpp"

namespace lifehedge::host {
namespace {

/// Numbers come first, in their order.
using Label = std::tuple<bool, double, std::string>;

/// 40 and 40.0 are one label, but 007 is a code.
Label label_of(const std::string& text) {
  const std::optional<double> number = parse_number(text);
  if (!number || (text.size() > 1 && text[0] == '0' && text[1] != '.') || text.size() > 15)
    return {true, 0, text};
  return {false, *number, fmt::format("{}", *number)};
}

void add_segments(const Value& name, const Records& records, const std::vector<std::size_t>& rows,
                  Study& study) {
  const std::optional<std::size_t> column = records.find(text_of(name));
  if (!column)
    refuse(name.place, fmt::format("the portfolio has no column {}; {}", in_quotes(name.text),
                                   suggestion(name.text, records.names())));
  if (std::ranges::count(study.segments, name.text, &Segment::column) > 0)
    refuse(name.place, in_quotes(name.text) + " is repeated; keep one");
  std::map<Label, std::vector<std::size_t>> points;
  for (std::size_t n = 0; n < rows.size(); ++n) {
    points[label_of(records.text(rows[n], *column))].push_back(n);
    if (study.segments.size() + points.size() > limits::segments) {
      refuse(name.place, fmt::format("this makes more than the limit of {} groups; band it under "
                                     "the portfolio's 'columns', as in 'decade: floor(age / 10)'",
                                     limits::segments));
    }
  }
  for (const auto& [label, members] : points) {
    for (const std::size_t n : members)
      study.portfolio[n].segments.push_back(static_cast<int>(study.segments.size()));
    study.segments.push_back({name.text, std::get<std::string>(label)});
  }
}

}  // namespace

void read_segments(const Value& columns, const Records& records,
                   const std::vector<std::size_t>& rows, Study& study) {
  if (columns.kind == Value::Kind::scalar) return add_segments(columns, records, rows, study);
  for (const Value& name : items_of(columns)) add_segments(name, records, rows, study);
}

}  // namespace lifehedge::host
