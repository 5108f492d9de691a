#include "host/engine/check.hpp"

#include <fmt/core.h>

#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Requires that a hedge is refused for this cause, and that `check` gives the very same message.
void check_refused_alike(const Study& study, const std::string& cause,
                         const Options& options = on_cpu()) {
  const std::string of_hedge = refusal([&] { hedge(study, options); });
  CHECK(contains(of_hedge, cause));
  CHECK(refusal([&] { check_study(contents_of(study), host::CheckFor::any, options); }) ==
        of_hedge);
}

/// A book of lives who all have different ages, so that each is a cohort.
Study book_of_ages(const Folder& folder, int lives, double age_step, const Overrides& overrides) {
  std::string book = "age,term,count,guarantee\n";
  for (int n = 0; n < lives; ++n) book += fmt::format("{},2,1,100\n", 40 + n * age_step);
  const std::string portfolio = fmt::format("portfolio={{file: '{}', product: endowment}}",
                                            folder.write("book.csv", book).string());
  return small_flagship(Overrides{portfolio} + overrides);
}

}  // namespace

TEST_CASE("check refuses what hedge refuses, in the same words") {
  const Folder folder;
  check_refused_alike(small_flagship({"portfolio.0.count=2e7"}), "single precision counts");
  check_refused_alike(
      book_of_ages(folder, 20'001, 0, {"strategies={dear: {type: delta, costs: 0.01}}"}),
      "follows all lives together");
  check_refused_alike(small_flagship({"replay_under={market.rate: 0.05}"}), "today's curve");
  check_refused_alike(small_flagship({"replay_under={factors.insured.level: 1}"}), "replay_under");
  check_refused_alike(small_flagship({"scenarios={wild: {market.assets.fund.volatility: 9}}"}),
                      "wild");
  check_refused_alike(small_flagship({"strategies={exact: closed_form}",
                                      "transitions.0.intensity=standard * insured^2"}),
                      "closed");
  check_refused_alike(book_of_ages(folder, 1'001, 0.01, {}), "cohorts", by(Method::analytic));
}

TEST_CASE("check --for value accepts a study that can only be valued") {
  const Overrides study{config_path("flagship.yaml"), "--set", "portfolio.0.count=2e7", "--paths",
                        "100"};
  CHECK(run_program(Overrides{"check"} + study).status == 2);
  CHECK(run_program(Overrides{"check", "--for", "value"} + study).status == 0);
  CHECK(run_program(Overrides{"value"} + study).status == 0);
}

TEST_CASE(
    "regressions that are too large are a warning of check, and an error of check --for hedge",
    "[slow]") {
  const Folder folder;
  const Study study = book_of_ages(folder, 60, 0.01,
                                   {"simulation.steps_per_year=4000", "simulation.kernel=cohorts"});
  const std::string of_hedge = refusal([&] { hedge(study, on_cpu()); });
  CHECK(contains(of_hedge, "sums"));
  CHECK(refusal([&] { check_study(contents_of(study), host::CheckFor::hedge, on_cpu()); }) ==
        of_hedge);
  CHECK(check_study(contents_of(study), host::CheckFor::any, on_cpu()).warnings.back() == of_hedge);
  // Left to choose, the planner takes the policy kernel.
  const Study left_open = book_of_ages(folder, 120, 0.01, {"simulation.steps_per_year=2000"});
  CHECK(check_study(contents_of(left_open), host::CheckFor::hedge, on_cpu()).kernel.by_policy);
}

TEST_CASE("a book that is far too large for cohorts is refused before they are solved") {
  const Folder folder;
  const Study study = book_of_ages(folder, 4'000, 0.001,
                                   {"simulation.steps_per_year=10000", "simulation.kernel=cohorts",
                                    "products.endowment.1={on_transition: [alive, dead], pay: 1}"});
  Options options = on_cpu();
  options.progress = [](std::string_view, double) { throw std::logic_error("solving began"); };
  CHECK(contains(refusal([&] { hedge(study, options); }), "200000000 numbers"));
}

}  // namespace lifehedge::test
