#include "host/report/benchmark.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "host/diagnostics/whole_jobs.hpp"
#include "host/plan/plan.hpp"
#include "host/run/runner.hpp"
#include "kernels/compile/orc.hpp"
#include "kernels/cpu/backend.hpp"
#include "kernels/path/core/multiply_adds.hpp"
#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Saves time by running only the first batch of a fit.
class Corner final : public kernels::Backend {
 public:
  std::string name() const override { return "cpu"; }
  std::string device() const override { return "corner"; }
  int workers() const override { return 1; }
  int batch_paths(const kernels::Plan& plan, const kernels::Job& job) const override {
    return real_->batch_paths(plan, job);
  }
  void run(const kernels::Plan& plan, const kernels::Job& job,
           const kernels::BatchSink& sink) override {
    kernels::Job cut = job;
    if (job.settings.stream == host::fit_stream) cut.end_path = 16;
    real_->run(plan, cut, sink);
  }

 private:
  std::unique_ptr<kernels::Backend> real_ =
      make_cpu_backend(kernels::usable_targets()[0], false, 1);
};

host::Measurement measured(const std::string& backend, double speed) {
  return {"flagship",
          "abc",
          backend,
          "single",
          "chip",
          2048,
          240,
          1e11,
          {{"fit", {speed, 0.9 * speed, 1.1 * speed}, 300, 0.2}},
          1e-4,
          {1e8 / speed, 1e8 / speed, 1e8 / speed},
          {}};
}

std::string saved_with(const std::vector<host::Measurement>& measurements) {
  return to_json(host::Benchmark{"1.0", "a machine", 3, measurements}, host::Machine());
}

}  // namespace

TEST_CASE("the peak counts the multiply-adds that were done, on every lane") {
  for (const kernels::Target& target : kernels::usable_targets()) {
    const double each_lane = 2 * 3 * 12 * 2 * kernels::most_rounds;
    const double lanes = cpu_multiply_adds(target, false, 2, 3) / each_lane;
    const std::string name = target.name;
    INFO(name);
    CHECK((name == "portable" ? lanes == 1 || lanes == 4 : lanes == (name == "avx2" ? 8 : 16)));
    CHECK(cpu_multiply_adds(target, true, 2, 3) / each_lane == std::max(lanes / 2, 1.0));
  }
}

TEST_CASE("each further operation of a payment is counted once for each path") {
  const auto operations = [](const std::string& pay) {
    const Study study =
        plain({"market.assets={s: {process: black_scholes, spot: 1, volatility: 0.2}}",
               "products.p.0.pay=" + pay});
    return count_operations(
        make_plan(contents_of(study), host::Task::value).flat,
        host::job_for(contents_of(study), kernels::Pass::value, host::valuation_stream, 0), 10);
  };
  CHECK(operations("sqrt(s + 1 / exp(s))") - operations("sqrt(s)") == 3 * 10);
}

TEST_CASE("a fast run with a wrong answer has no speed") {
  std::vector<host::TestedBackend> backends;
  backends.push_back({"cpu corner single", Precision::single, std::make_unique<Corner>(), {}});
  std::vector<host::Measurement> found;
  measure("flagship", host::workloads()[0].make(), backends, {1, 1e-9},
          [&](const host::Measurement& measurement) { found.push_back(measurement); });
  REQUIRE(found.size() == 1);
  CHECK(contains(summary_of(found[0]), "FAIL"));
  CHECK(found[0].passes.empty());
  CHECK_FALSE(contains(saved_with(found), "path_steps"));
}

TEST_CASE("the flagship workload's value is the closed form of the flagship study") {
  const Statistic exact = value(config("flagship"), by(Method::analytic)).value;
  const host::KnownStudy known = host::workloads()[0].make().known;
  CHECK(within(known.answers.at("value").exact, exact.estimate, 1e-7 * exact.estimate));
  CHECK(within(value(Study::parse(known.yaml), by(Method::analytic)).value.estimate, exact.estimate,
               1e-9 * exact.estimate));
}

TEST_CASE("a comparison pairs the fastest right runs, and then those on the same back end") {
  host::Measurement wrong = measured("cuda 1", 9e9);
  wrong.faults = {"value is 0"};
  host::Measurement other_work = measured("cuda 2", 9e9);
  other_work.work_hash = "def";
  const Folder folder;
  const host::Benchmark a = host::read_benchmark(folder.write(
      "a.json",
      "\xEF\xBB\xBF" + saved_with({measured("cpu avx2", 1e7), measured("cpu avx512", 2e7)})));
  const host::Benchmark b = host::read_benchmark(folder.write(
      "b.json",
      saved_with({wrong, other_work, measured("cpu avx2", 1.1e7), measured("cuda 0", 1e9)})));
  const host::SideBySide comparison = compare(a, b);
  REQUIRE(comparison.contrasts.size() == 4);
  CHECK(comparison.contrasts[0].b->backend == "cuda 0");
  CHECK(within(comparison.contrasts[0].ratio, 50, 1e-12));
  CHECK(within(comparison.contrasts[1].ratio, 50, 1e-12));
  CHECK(contains(summary_of(comparison), "~1.10"));
  CHECK(comparison.warnings.size() == 2);
}

TEST_CASE("a comparison says when a side had no compiler, or does not tell") {
  const Folder folder;
  const auto with = [&](const std::optional<kernels::Compiler>& compiler) {
    host::Measurement found = measured("cuda 0", 1e9);
    found.compiler = compiler;
    return host::read_benchmark(folder.write("bench.json", saved_with({found})));
  };
  const host::Benchmark compiled = with(kernels::Compiler{"NVRTC 13.0"});
  const host::Benchmark general = with(kernels::Compiler{"", "it was not found"});
  CHECK(compare(compiled, compiled).warnings.empty());
  CHECK(contains(compare(compiled, general).warnings.at(0),
                 "B: flagship on cuda 0 single had no compiler"));
  CHECK(contains(compare(with({}), compiled).warnings.at(0),
                 "A: flagship on cuda 0 single does not say"));
  CHECK(contains(summary_of(general.measurements[0]), "no compiler: it was not found"));
}

TEST_CASE("a file that is not a saved benchmark is refused with the place") {
  const Folder folder;
  const auto reason = [&](const std::string& text) {
    return refusal([&] { host::read_benchmark(folder.write("x.json", text)); });
  };
  const std::string whole = saved_with({measured("cpu avx2", 1e7)});
  CHECK(reason(whole) == "accepted");
  CHECK(contains(reason(whole.substr(0, 200)),
                 "x.json: this is not whole JSON (parse error at line"));
  CHECK(contains(reason(R"({"format": 1, "value": 3})"), "expected the key 'measurements'"));
  CHECK(contains(reason(R"({"format": 2})"), "a later release"));
  CHECK(contains(reason(std::string(100'000, '[')), "nested too deeply"));
  nlohmann::json changed = nlohmann::json::parse(whole);
  changed["measurements"][0]["passes"]["fit"]["path_steps_per_second"]["median"] = 0;
  CHECK(contains(reason(changed.dump()),
                 "measurements.0.passes.fit.path_steps_per_second.median: expected a positive"));
}

TEST_CASE("the riders have the value of their plain simulation", "[slow]") {
  const host::KnownStudy known = host::workloads().back().make().known;
  const Result result = value(Study::parse(known.yaml, {"simulation.target_error=0.1%"}), on_cpu());
  const auto [exact, bias] = known.answers.at("value");
  CHECK(bias < 0.015);
  CHECK(agrees(result.value, exact, bias));
}

TEST_CASE("whole jobs are timed, saved and compared, and a wrong value is a fault") {
  host::Workload workload{host::known_studies().front(), 0.01, 1, true};
  std::erase_if(workload.known.answers, [](const auto& entry) { return entry.first != "value"; });
  const std::vector<host::TestedBackend> backends = host::all_backends(1);
  std::vector<std::string> faults;
  host::Measurement found = measured("cpu", 1e9);
  found.jobs = time_whole_jobs(workload, backends.at(1), faults);
  CHECK(faults.empty());
  REQUIRE(found.jobs.size() == 3);
  CHECK(found.jobs[2].outside_backend < found.jobs[2].warm);

  const Folder folder;
  const host::Benchmark saved = host::read_benchmark(folder.write(
      "a.json", to_json(host::Benchmark{"1", "a", 1, {found}}, host::survey_machine())));
  found.jobs[2].cold /= 4;
  const host::Benchmark faster{"1", "b", 1, {found}};
  const std::vector<host::Contrast> contrasts = compare(saved, faster).contrasts;
  const auto hedging =
      std::ranges::find(contrasts, "seconds_for_cold_hedge", &host::Contrast::figure);
  REQUIRE(hedging != contrasts.end());
  CHECK(close_to(hedging->ratio, 4, 1e-9));

  workload.known.answers["value"].exact *= 1.5;
  time_whole_jobs(workload, backends.at(1), faults);
  CHECK(!faults.empty());
}

TEST_CASE("bench checks and saves its workloads, and never replaces an earlier file", "[slow]") {
  const Folder folder;
  folder.write("bench.json", "mine");
  const std::string only = fmt::format("--only=flagship,multi-state,book,annuities,single,{}",
                                       kernels::usable_targets()[0].name);
  const Outcome run = run_program(
      {"bench", only, "--repeats=2", "--seconds=0.01", "--json", "--out", folder.path()});
  REQUIRE(run.status == 0);
  CHECK(folder.read("bench.json") == "mine");
  CHECK(folder.read("bench-2.json") == run.out);
  const std::string file = folder.path() / "bench-2.json";
  const host::Benchmark saved = host::read_benchmark(file);
  REQUIRE(saved.measurements.size() == 4);
  CHECK(saved.measurements[1].passes.size() == 2);
  CHECK(saved.measurements[3].compiler.value_or(kernels::Compiler{"none"}).name ==
        kernels::find_llvm().name);
  // Over 360 steps, each of 10,000 policies takes some operations in all, and not some at each
  // date.
  const double each = saved.measurements[2].passes[0].operations_per_path_step * 360 / 10'000;
  CHECK((each > 10 && each < 210));
  const Outcome compared = run_program({"bench", "compare", file, file, "--json"});
  REQUIRE(compared.status == 0);
  CHECK(nlohmann::json::parse(compared.out)["contrasts"].size() == 10);
  const Outcome misspelt = run_program({"bench", "--only=flagshp"});
  CHECK(misspelt.status == 2);
  CHECK(contains(misspelt.err, "did you mean 'flagship'"));
  CHECK(run_program({"bench", "--seconds=nan"}).status == 2);
}

}  // namespace lifehedge::test
