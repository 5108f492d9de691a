#include "host/report/benchmark.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/report/layout.hpp"

namespace lifehedge::host {
namespace {

constexpr const char* time_figure = "seconds_to_accuracy";

bool is_like(const Measurement& a, const Measurement& b) {
  return a.faults.empty() && b.faults.empty() && a.workload == b.workload &&
         a.precision == b.precision && a.work_hash == b.work_hash && a.accuracy == b.accuracy;
}

double seconds_a_path_step(const Measurement& found) {
  double seconds = 0;
  for (const PassSpeed& pass : found.passes) seconds += 1 / pass.path_steps_per_second.median;
  return seconds;
}

const Measurement* fastest_like(const Measurement& model, const Benchmark& benchmark) {
  const Measurement* best = nullptr;
  for (const Measurement& found : benchmark.measurements) {
    if (is_like(found, model) &&
        (best == nullptr || seconds_a_path_step(found) < seconds_a_path_step(*best)))
      best = &found;
  }
  return best;
}

void add_contrasts(const Measurement& a, const Measurement& b, std::vector<Contrast>& contrasts) {
  for (const PassSpeed& pass : a.passes) {
    const auto other = std::ranges::find(b.passes, pass.name, &PassSpeed::name);
    if (other == b.passes.end()) continue;
    contrasts.push_back({&a, &b, pass.name, pass.path_steps_per_second,
                         other->path_steps_per_second,
                         other->path_steps_per_second.median / pass.path_steps_per_second.median});
  }
  contrasts.push_back({&a, &b, time_figure, a.seconds_to_accuracy, b.seconds_to_accuracy,
                       a.seconds_to_accuracy.median / b.seconds_to_accuracy.median});
  for (const JobTime& job : a.jobs) {
    const auto other = std::ranges::find(b.jobs, job.name, &JobTime::name);
    if (other == b.jobs.end()) continue;
    for (const auto& [kind, field] :
         {std::pair{"cold", &JobTime::cold}, {"warm", &JobTime::warm}}) {
      const double first = job.*field;
      const double second = (*other).*field;
      contrasts.push_back({&a, &b, fmt::format("seconds_for_{}_{}", kind, job.name),
                           over_repeats({first}), over_repeats({second}), first / second});
    }
  }
}

void warn_of_unmatched(const Benchmark& own, const Benchmark& other, const char* label,
                       std::vector<std::string>& warnings) {
  for (const Measurement& found : own.measurements) {
    if (!found.faults.empty()) {
      warnings.push_back(fmt::format("{}: {} on {} {} failed its check, and is left out", label,
                                     found.workload, found.backend, found.precision));
    } else if (fastest_like(found, own) == &found && fastest_like(found, other) == nullptr) {
      warnings.push_back(fmt::format("{}: the other file has no run of the same work as {} in {}",
                                     label, found.workload, found.precision));
    }
  }
}

/// Warns if one side of a contrast ran slower code than it might have.
void warn_of_compiler(const Measurement& own, const Measurement& other, const char* label,
                      std::vector<std::string>& warnings) {
  const std::string run =
      fmt::format("{}: {} on {} {}", label, own.workload, own.backend, own.precision);
  std::string warning;
  if (own.compiler && !own.compiler->problem.empty()) {
    warning =
        fmt::format("{} had no compiler, so the ratios are not those of the hardware alone: {}",
                    run, own.compiler->problem);
  } else if (!own.compiler && other.compiler && !other.compiler->name.empty()) {
    warning = run + " does not say whether it had a compiler; run 'lifehedge bench' there again";
  }
  if (!warning.empty() && std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
}

std::string with_range(const Repeated& spread, double unit) {
  return fmt::format("{} ({} to {})", significant(spread.median / unit, 3),
                     significant(spread.lowest / unit, 3), significant(spread.highest / unit, 3));
}

}  // namespace

std::string heading_for(const std::string& name, const Workload& workload) {
  return fmt::format("\n{:<22}{:>11}  {:<8}{:<28}{:>8}   seconds to ± {:g}%\n", name, "paths",
                     "pass", "million path-steps a second", "of peak", 100 * workload.accuracy);
}

std::string summary_of(const Measurement& measurement) {
  std::string label =
      fmt::format("  {:<20}{:>11}", measurement.backend + " " + measurement.precision,
                  grouped(static_cast<double>(measurement.paths)));
  std::string text;
  for (const std::string& fault : measurement.faults)
    text += fmt::format("{}  FAIL    {}\n", label, fault);
  for (const PassSpeed& pass : measurement.passes) {
    text += fmt::format("{:<33}  {:<8}{:<28}{:>7.1f}%{}\n", label, pass.name,
                        with_range(pass.path_steps_per_second, 1e6), 100 * pass.share_of_peak,
                        text.empty() ? "   " + with_range(measurement.seconds_to_accuracy, 1) : "");
    label.clear();
  }
  for (const JobTime& job : measurement.jobs)
    text += fmt::format(
        "    {:<14}{:>7.3g} s cold, {:.3g} s warm, of which {:.3g} s outside the back end\n",
        job.name, job.cold, job.warm, job.outside_backend);
  if (measurement.compiler && !measurement.compiler->problem.empty())
    text += fmt::format("    slowed by having no compiler: {}\n", measurement.compiler->problem);
  return text;
}

SideBySide compare(const Benchmark& a, const Benchmark& b) {
  SideBySide comparison{a, b, {}, {}};
  for (const Measurement& best : a.measurements) {
    const Measurement* other = fastest_like(best, b);
    if (other == nullptr || fastest_like(best, a) != &best) continue;
    add_contrasts(best, *other, comparison.contrasts);
    for (const Measurement& of_a : a.measurements) {
      for (const Measurement& of_b : b.measurements) {
        if (is_like(of_a, best) && is_like(of_b, best) && of_a.backend == of_b.backend &&
            (&of_a != &best || &of_b != other))
          add_contrasts(of_a, of_b, comparison.contrasts);
      }
    }
  }
  for (const Contrast& contrast : comparison.contrasts) {
    warn_of_compiler(*contrast.a, *contrast.b, "A", comparison.warnings);
    warn_of_compiler(*contrast.b, *contrast.a, "B", comparison.warnings);
  }
  warn_of_unmatched(a, b, "A", comparison.warnings);
  warn_of_unmatched(b, a, "B", comparison.warnings);
  if (a.version != b.version)
    comparison.warnings.emplace_back(
        "the releases differ, so the ratios are not those of the hardware alone");
  return comparison;
}

std::string summary_of(const SideBySide& comparison) {
  TextTable table;
  table.add("", {{"A", "B", "", "A", "B", "B's speed over A's"}});
  const Contrast* last = nullptr;
  for (const Contrast& contrast : comparison.contrasts) {
    const bool repeats = last != nullptr && last->a == contrast.a && last->b == contrast.b;
    const bool is_time = contrast.figure == time_figure;
    const double unit = contrast.figure.starts_with("seconds") ? 1 : 1e6;
    table.add(
        repeats ? "" : contrast.a->workload + ", " + contrast.a->precision,
        {{repeats ? "" : contrast.a->backend, repeats ? "" : contrast.b->backend,
          is_time ? fmt::format("seconds to {:g}%", 100 * contrast.a->accuracy) : contrast.figure,
          significant(contrast.of_a.median / unit, 3), significant(contrast.of_b.median / unit, 3),
          fmt::format("{}{:.2f}", contrast.is_clear() ? "" : "~", contrast.ratio)}});
    last = &contrast;
  }
  return fmt::format(
      "A  {}; lifehedge {}\nB  {}; lifehedge {}\n\n{}\nPasses are in million path-steps a second. "
      "~ marks a difference within the spread of the repeats.\n",
      comparison.a.hardware, comparison.a.version, comparison.b.hardware, comparison.b.version,
      table.text());
}

}  // namespace lifehedge::host
