#include "host/input/paths/read_paths.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/base/vectors.hpp"
#include "host/input/paths/path_builder.hpp"
#include "host/io/dates.hpp"

namespace lifehedge::host {
namespace {

struct ReadPaths {
  std::shared_ptr<const SuppliedPaths> paths;
  std::vector<InputFile> opened;
};

/// Counted in months, times are whole numbers and make the interest rate look twelve times smaller.
void warn_of_months(const SuppliedPaths& supplied, Files& files) {
  const double last = supplied.times.back();
  if (supplied.times[1] != 1 || last < 24 || std::fmod(last, 12) != 0) return;
  const double rate = mean_curve(supplied).rates.back();
  if (std::abs(rate) >= 0.007) return;
  files.warn(
      supplied.place,
      fmt::format("the times are read as years, up to {:g}{}; if they count months, divide them by "
                  "12 under 'columns'",
                  last,
                  supplied.has_discount
                      ? fmt::format(", which gives an interest rate of only {:.2g}%", 100 * rate)
                      : ""));
}

/// Returns all that decides what is read.
std::string key_of(const Value& map, const PathRequest& request) {
  return fmt::format(
      "{} {} {} {}", canonical_text(map), request.today ? iso_date(*request.today) : "",
      fmt::join(request.words, " "),
      fmt::join(names_of(request.replayed.value_or(std::vector<PathColumn>())), " "));
}

}  // namespace

std::shared_ptr<const SuppliedPaths> read_paths(const Value& map, const PathRequest& request,
                                                Files& files) {
  const Fields keys(map, file_keys({"file", "files", "steps_per_year", "holds", "dates"}));
  std::any& earlier = files.contents->readings[key_of(map, request)];
  if (const auto* read = std::any_cast<ReadPaths>(&earlier)) {
    append(files.opened, read->opened);
    return read->paths;
  }
  if (keys.find("file") != nullptr && keys.find("files") != nullptr)
    refuse(keys["files"].place,
           "paths are in one 'file', or in 'files' for each asset; keep one of the two keys");
  const auto before = std::ssize(files.opened);
  const auto supplied = std::make_shared<const SuppliedPaths>(
      (keys.find("files") != nullptr ? read_path_files : read_path_rows)(keys, request, files));
  files.describe(fmt::format("{} paths of {} steps, to {:g} years", supplied->paths.size(),
                             supplied->times.size() - 1, supplied->times.back()));
  if (keys.find("files") == nullptr) warn_of_months(*supplied, files);
  earlier = ReadPaths{supplied, {files.opened.begin() + before, files.opened.end()}};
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
