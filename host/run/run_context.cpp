#include "host/run/run_context.hpp"

#include <cmath>

namespace lifehedge::host {

RunContext with_progress_between(RunContext context, double from, double to) {
  if (context.progress)
    context.progress = [from, to, whole = context.progress](std::string_view stage, double done) {
      whole(stage, std::lerp(from, to, done));
    };
  return context;
}

RunContext for_pilot(RunContext context) {
  if (context.progress)
    context.progress = [whole = context.progress](std::string_view, double done) {
      whole("pilot", done);
    };
  return context;
}

RunContext without_progress(RunContext context) {
  context.progress = {};
  return context;
}

SavedWork remember(const RunContext& context, const std::string& name,
                   const std::function<SavedWork(const RunContext&)>& work) {
  const RunContext own = for_part(context, name);
  if (!context.saved) return work(own);
  const std::string key = context.part + name;
  if (context.saved->has(key)) return context.saved->at(key);
  SavedWork found = work(own);
  context.saved->update(key, [&](SavedWork& saved) {
    saved = found;
    context.saved->forget(own.part);
  });
  context.saved->save_if_cheap();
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
