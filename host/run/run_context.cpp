#include "host/run/run_context.hpp"

#include <cmath>

#include "host/base/parallel.hpp"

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
  return vector_of(2 * statistics.size(), [&](std::size_t n) {
    return n % 2 == 0 ? statistics[n / 2].estimate : statistics[n / 2].std_error;
  });
}

std::vector<Statistic> statistics_in(const std::vector<double>& numbers) {
  return vector_of(numbers.size() / 2, [&](std::size_t n) {
    return Statistic{numbers[2 * n], numbers[2 * n + 1]};
  });
}

}  // namespace lifehedge::host
