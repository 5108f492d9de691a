#include "host/diagnostics/selftest.hpp"

#include <fmt/core.h>

#include <cmath>

#include "host/diagnostics/known_answers.hpp"
#include "host/engine/engine.hpp"
#include "host/input/study/read_study.hpp"

namespace lifehedge::host {
namespace {

/// All back ends walk the same paths. In single precision a rounding now and then changes a death,
/// which moves a risk by a small part of its standard error.
void compare_with_first(const std::vector<NamedStatistic>& first,
                        const std::vector<NamedStatistic>& found, Precision precision,
                        Finding& finding) {
  for (std::size_t n = 0; n < first.size(); ++n) {
    const auto [expected, error] = first[n].value;
    const double allowed = precision == Precision::double_
                               ? 1e-8 * std::abs(expected)
                               : 1e-4 * std::abs(expected) + 0.1 * error;
    const double share = std::abs(found[n].value.estimate - expected) / (allowed + 1e-300);
    if (std::isnan(share) || share > finding.difference) finding.difference = share;
    if (share <= 1) continue;
    finding.faults.push_back(fmt::format("{} is {:.12g}, and the first back end found {:.12g}",
                                         first[n].name, found[n].value.estimate, expected));
  }
}

}  // namespace

void selftest(const std::vector<TestedBackend>& backends, std::uint64_t paths,
              const std::function<void(const Finding&)>& report) {
  for (const KnownStudy& known : known_studies()) {
    const Study study =
        read_study(known.yaml, known.name, {}, {fmt::format("simulation.paths={}", paths)});
    std::vector<NamedStatistic> first;
    for (const TestedBackend& tested : backends) {
      Finding finding{tested.name, known.name, {}, 0, 0};
      Options options;
      options.precision = tested.precision;
      try {
        std::vector<NamedStatistic> found =
            headlines(hedge(study, RunContext(*tested.backend, options)));
        found.push_back(
            {"value without a hedge", value(study, RunContext(*tested.backend, options)).value});
        finding.worst_errors = compare_with_answers(known, found, finding.faults);
        compare_with_first(first, found, tested.precision, finding);
        if (&tested == backends.data()) first = found;
      } catch (const std::runtime_error& error) {
        finding.faults.emplace_back(error.what());
      }
      report(finding);
    }
  }
}

}  // namespace lifehedge::host
