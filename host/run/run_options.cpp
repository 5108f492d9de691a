#include "host/run/run_options.hpp"

#include <cmath>

namespace lifehedge::host {

RunOptions with_progress_between(RunOptions options, double from, double to) {
  if (options.progress)
    options.progress = [from, to, whole = options.progress](std::string_view stage, double done) {
      whole(stage, std::lerp(from, to, done));
    };
  return options;
}

RunOptions for_pilot(RunOptions options) {
  if (options.progress)
    options.progress = [whole = options.progress](std::string_view, double done) {
      whole("pilot", done);
    };
  return options;
}

RunOptions without_progress(RunOptions options) {
  options.progress = {};
  return options;
}

RunOptions for_part(RunOptions options, const std::string& name) {
  options.part += name + "/";
  return options;
}

SavedWork remember(const RunOptions& options, const std::string& name,
                   const std::function<SavedWork(const RunOptions&)>& work) {
  const RunOptions own = for_part(options, name);
  if (!options.saved) return work(own);
  const std::string key = options.part + name;
  if (options.saved->has(key)) return options.saved->at(key);
  SavedWork found = work(own);
  options.saved->update(key, [&](SavedWork& saved) {
    saved = found;
    options.saved->forget(own.part);
  });
  options.saved->save_if_cheap();
  return found;
}

std::vector<double> numbers_of(const std::vector<Statistic>& statistics) {
  std::vector<double> numbers;
  for (const auto& [estimate, error] : statistics) numbers.insert(numbers.end(), {estimate, error});
  return numbers;
}

std::vector<Statistic> statistics_in(const std::vector<double>& numbers) {
  std::vector<Statistic> statistics;
  for (std::size_t n = 0; n < numbers.size(); n += 2)
    statistics.push_back({numbers[n], numbers[n + 1]});
  return statistics;
}

}  // namespace lifehedge::host
