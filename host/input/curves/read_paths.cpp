#include "host/input/curves/read_paths.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/base/date.hpp"
#include "host/base/limits.hpp"
#include "host/expression/expression.hpp"
#include "host/io/cell_numbers.hpp"
#include "host/io/fields.hpp"
#include "host/io/frame.hpp"

namespace lifehedge::host {
namespace {

class PathReader {
 public:
  PathReader(const Fields& fields, const std::vector<WantedColumn>* wanted)
      : fields_(fields), wanted_(wanted) {}

  void add(const Sheet& sheet) {
    if (columns_.empty()) find_columns(sheet);
    const CellNumbers numbers(sheet, fields_.find("decimal"));
    for (const SheetRow& row : sheet.rows) {
      const std::size_t path = path_of(sheet, row);
      const std::size_t date = supplied_.paths[path].size() / columns_.size();
      add_time(sheet, row, path, date, numbers(row, time_));
      for (std::size_t c = 0; c < columns_.size(); ++c) {
        const double value = c > 0 || supplied_.has_discount ? numbers(row, columns_[c]) : 1;
        if (!(value > 0) || date == 0) check(sheet, row, c, value);
        supplied_.paths[path].push_back(value);
      }
      last_lines_[path] = row.line;
    }
  }

  SuppliedPaths finish() {
    if (supplied_.times.size() < 2) refuse(supplied_.place, "the file needs a time after 0");
    if (supplied_.paths.size() < 2 && wanted_ == nullptr)
      refuse(supplied_.place,
             "a value needs at least two paths; to follow a hedge on one, put the file under "
             "'replay_under'");
    for (std::size_t path = 0; path < supplied_.paths.size(); ++path) {
      const std::size_t dates = supplied_.paths[path].size() / columns_.size();
      if (dates < supplied_.times.size()) {
        refuse(place_of_line(file_, frame_.get(), last_lines_[path]),
               fmt::format(
                   "path {} ends at time {:g}, and another goes on to {:g}; every path needs "
                   "the same times",
                   in_quotes(labels_[path]), supplied_.times[dates - 1], supplied_.times.back()));
      }
      for (std::size_t date = 1; date < dates; ++date)
        supplied_.has_random_discount |=
            supplied_.discount(path, date) != supplied_.discount(0, date);
    }
    supplied_.labels = std::move(labels_);
    return std::move(supplied_);
  }

 private:
  void find_columns(const Sheet& sheet) {
    file_ = sheet.file;
    frame_ = sheet.frame;
    supplied_.place = fields_["file"].place;
    const auto column = [&](std::string_view name) { return sheet.require(name, supplied_.place); };
    time_ = column("time");
    if (wanted_ != nullptr) {
      label_ = sheet.find("path");
      supplied_.has_discount = sheet.find("discount").has_value();
      columns_ = {sheet.find("discount").value_or(time_)};
      for (const auto& [name, is_price] : *wanted_) {
        if (const auto found = sheet.find(name)) {
          supplied_.columns.push_back(name);
          columns_.push_back(*found);
        }
      }
      return;
    }
    label_ = column("path");
    columns_ = {column("discount")};
    for (std::size_t c = 0; c < sheet.names.size(); ++c) {
      if (c == label_ || c == time_ || c == columns_[0] || sheet.names[c].empty()) continue;
      const std::string& name = sheet.names[c];
      supplied_.columns.push_back(is_identifier(name) ? name : normalised(name));
      columns_.push_back(c);
    }
    if (supplied_.columns.size() > limits::assets)
      refuse(sheet.place(sheet.header),
             fmt::format("each further column is an asset, and the limit is {}; remove those that "
                         "the study does not read",
                         limits::assets));
  }

  std::size_t path_of(const Sheet& sheet, const SheetRow& row) {
    const std::string label = label_ ? sheet.text(row, *label_) : "1";
    if (!labels_.empty() && labels_[last_] == label) return last_;
    if (label.empty())
      refuse(sheet.place(row, label_.value_or(0)), "the path has no number or name");
    const auto [entry, added] = paths_.try_emplace(label, labels_.size());
    if (added) {
      labels_.push_back(label);
      last_lines_.push_back(0);
      supplied_.paths.emplace_back().reserve(supplied_.times.size() * columns_.size());
    }
    return last_ = entry->second;
  }

  void add_time(const Sheet& sheet, const SheetRow& row, std::size_t path, std::size_t date,
                double time) {
    std::vector<double>& times = supplied_.times;
    const auto fail = [&](const std::string& cause) {
      refuse(sheet.place(row, time_), fmt::format("path {} {}", in_quotes(labels_[path]), cause));
    };
    if (date == 0 && time != 0)
      fail(fmt::format("begins at time {:g}; each path needs a row for today, at time 0", time));
    if (date < times.size()) {
      if (std::abs(time - times[date]) > date_tolerance)
        fail(fmt::format("has time {:g} where another has {:g}; every path needs the same times",
                         time, times[date]));
      return;
    }
    if (date > 0 && time <= times.back() + 2 * date_tolerance)
      fail(fmt::format("goes from time {:g} to {:g}; times must ascend", times.back(), time));
    if (time > limits::years)
      fail(fmt::format("reaches time {:g}; times are years from today, up to {}", time,
                       limits::years));
    times.push_back(time);
  }

  /// Checks a figure that is today's, or is not positive.
  void check(const Sheet& sheet, const SheetRow& row, std::size_t c, double value) const {
    const Place place = sheet.place(row, columns_[c]);
    if (c > 0 && wanted_ != nullptr &&
        (value > 0 ||
         !std::ranges::find(*wanted_, supplied_.columns[c - 1], &WantedColumn::name)->is_price))
      return;
    if (!(value > 0))
      refuse(place, fmt::format("{} is no {}; it must be positive", value,
                                c == 0 ? "discount factor" : "price; give levels, not returns"));
    const std::vector<double>& first = supplied_.paths[0];
    if (c == 0 && std::abs(value - 1) > 1e-6)
      refuse(place,
             fmt::format("the discount factor is from today, so it is 1 at time 0, not {}", value));
    if (c < first.size() && std::abs(value / first[c] - 1) > 1e-6)
      refuse(place,
             fmt::format("today's price is {} here, but {} on the first path", value, first[c]));
  }

  const Fields& fields_;
  const std::vector<WantedColumn>* wanted_;
  SuppliedPaths supplied_;
  std::string file_;
  std::shared_ptr<const DataFrame> frame_;
  std::optional<std::size_t> label_;
  std::size_t time_ = 0;
  std::vector<std::size_t> columns_;  ///< The discount factor's, and then the assets'.
  std::unordered_map<std::string, std::size_t> paths_;
  std::vector<std::string> labels_;
  std::vector<int> last_lines_;
  std::size_t last_ = 0;
};

}  // namespace

SuppliedPaths read_paths(const Value& map, Files& files, const std::vector<WantedColumn>* wanted) {
  const Fields fields(map, file_keys({"file"}));
  PathReader reader(fields, wanted);
  files.read_in_parts(fields["file"], &map, [&](const Sheet& sheet) { reader.add(sheet); });
  SuppliedPaths supplied = reader.finish();
  files.describe(fmt::format("{} paths of {} steps, to {:g} years", supplied.paths.size(),
                             supplied.times.size() - 1, supplied.times.back()));
  // Counted in months, times are whole numbers and make the interest rate look twelve times
  // smaller.
  const double last = supplied.times.back();
  const double rate = mean_curve(supplied).rates.back();
  if (supplied.has_discount && supplied.times[1] == 1 && last >= 24 && std::fmod(last, 12) == 0 &&
      std::abs(rate) < 0.007)
    files.warn(
        supplied.place,
        fmt::format("the times are read as years, up to {:g}, which gives an interest rate of "
                    "only {:.2g}%; if they count months, divide them by 12",
                    last, 100 * rate));
  return supplied;
}

Curve mean_curve(const SuppliedPaths& supplied) {
  std::vector<double> sums(supplied.times.size());
  for (std::size_t path = 0; path < supplied.paths.size(); ++path) {
    for (std::size_t date = 1; date < sums.size(); ++date)
      sums[date] += supplied.discount(path, date);
  }
  Curve curve;
  curve.place = supplied.place;
  curve.rates.clear();
  for (std::size_t date = 1; date < sums.size(); ++date) {
    curve.maturities.push_back(supplied.times[date]);
    curve.rates.push_back(-std::log(sums[date] / static_cast<double>(supplied.paths.size())) /
                          supplied.times[date]);
  }
  curve.description = fmt::format(
      "the supplied paths' own discount factors, whose mean is a rate of {:.4g}% to {:g} years",
      100 * curve.rates.back(), curve.maturities.back());
  return curve;
}

}  // namespace lifehedge::host
