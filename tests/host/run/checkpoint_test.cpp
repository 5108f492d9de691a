#include <climits>
#include <random>
#include <utility>

#include "host/engine/run_study.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

struct StoppedRun {};

/// Counts the paths whose totals the CPU hands over, and stops the run after some batches.
class CountingBackend : public kernels::Backend {
 public:
  struct Count {
    std::uint64_t paths = 0;
    int batches = 0;
    int most_batches = INT_MAX;
  };

  CountingBackend(const Options& options, Count& count)
      : cpu_(host::choose_backend(options).backend), count_(count) {}

  std::string name() const override { return cpu_->name(); }
  std::string device() const override { return cpu_->device(); }
  int workers() const override { return cpu_->workers(); }
  int batch_paths(const kernels::Plan& plan, const kernels::Job& job) const override {
    return cpu_->batch_paths(plan, job);
  }
  void run(const kernels::Plan& plan, const kernels::Job& job,
           const kernels::BatchSink& sink) override {
    std::uint64_t first = job.first_path;
    cpu_->run(plan, job, [&](std::uint64_t end_path, std::span<const double> totals) {
      if (count_.batches == count_.most_batches) throw StoppedRun();
      ++count_.batches;
      count_.paths += end_path - std::exchange(first, end_path);
      sink(end_path, totals);
    });
  }

 private:
  std::unique_ptr<kernels::Backend> cpu_;
  Count& count_;
};

std::string counted_run(const Study& study, bool hedges, const Options& options,
                        CountingBackend::Count& count) {
  return fingerprint(host::run_study(contents_of(study), hedges, options, [&](const Options& own) {
    return host::ChosenBackend{std::make_unique<CountingBackend>(own, count), {}};
  }));
}

Study two_puts(const Overrides& more) {
  return plain(
      Overrides{"market.assets.s={process: black_scholes, spot: 100, volatility: 0.2}",
                "instruments.s={type: asset, asset: s}", "products.p.0.pay=max(100 - s, 0)",
                "products.q=[{on_transition: [alive, dead], pay: 'max(120 - s, 0)'}]",
                "portfolio.0.term=2", "portfolio.1={id: b, product: q, age: 60, term: 3, count: 5}",
                "simulation={paths: 3000, steps_per_year: 1}"} +
      more);
}

}  // namespace

TEST_CASE("wherever a run is stopped, no pass is repeated and the bits are the same") {
  const auto [hedges, changes] = GENERATE(table<bool, Overrides>(
      {{false, {"scenarios={up: {transitions.0.intensity: 0.03}}"}},
       {false, {"products.p.0.pay=if(s < 90, 1, 0)"}},
       {false, {"simulation.target_error=0.5%", "simulation.importance_sampling=true"}},
       {true, {"horizon=1", "simulation.importance_sampling=true"}},
       {true,
        {"simulation.kernel=policies", "simulation.fit_paths=auto",
         "simulation.target_risk_error=5%"}},
       {true,
        {"market.assets.s.drift=0.06", "strategies={slow: {rebalance: 0}}",
         "replay_under={market.assets.s.volatility: 0.3}"}}}));
  INFO(changes[0]);
  const Study study = two_puts(changes);
  Options options = on_cpu();
  options.sensitivities = !changes[0].starts_with("simulation.target");
  options.over_time = true;
  options.saved_paths = 3;
  CountingBackend::Count whole;
  const std::string expected = counted_run(study, hedges, options, whole);

  const Folder folder;
  options.checkpoint = folder.path() / "saved";
  std::mt19937 random(whole.batches);
  CountingBackend::Count pieces;
  for (int piece = 1; piece < 6; ++piece) {
    pieces.most_batches =
        (whole.batches * (piece - 1) + static_cast<int>(random() % whole.batches)) / 5;
    CHECK_THROWS_AS(counted_run(study, hedges, options, pieces), StoppedRun);
  }
  pieces.most_batches = INT_MAX;
  CHECK(counted_run(study, hedges, options, pieces) == expected);
  // Only the unshifted value, which several figures share, may be found again.
  CHECK(pieces.paths <= whole.paths + 3'000);
  CountingBackend::Count finished;
  CHECK(counted_run(study, hedges, options, finished) == expected);
  CHECK(finished.paths == 0);
  CHECK(folder.names() == Overrides{"saved"});
}

TEST_CASE(
    "last night's finished checkpoint gives way to tonight's data, and an unfinished one stays") {
  const Folder folder;
  const auto on_book = [&](int count) {
    folder.write("book.csv", "age,term,count\n50,2," + std::to_string(count) + "\n");
    return plain({"portfolio={file: book.csv, product: p}", "products.p.0.pay=s",
                  "market.assets.s={process: black_scholes, spot: 100, volatility: 0.2}"},
                 folder.path());
  };
  Options options = on_cpu();
  options.checkpoint = folder.path() / "saved";
  value(on_book(1), options);
  CHECK(fingerprint(value(on_book(2), options)) == fingerprint(value(on_book(2), on_cpu())));
  CountingBackend::Count none{0, 0, 0};
  CHECK_THROWS_AS(counted_run(on_book(3), false, options, none), StoppedRun);
  CHECK(contains(refusal([&] { value(on_book(4), options); }),
                 "of another command, precision or inputs"));
}

TEST_CASE("a checkpoint that cannot be written is a warning") {
  const Folder folder;
  Options options = on_cpu();
  options.checkpoint = folder.write("file", "") / "saved";
  const Result result = value(two_puts({}), options);
  CHECK(result.value.estimate == value(two_puts({}), on_cpu()).value.estimate);
  REQUIRE(result.warnings.size() == 1);
  CHECK(contains(result.warnings[0], "the checkpoint could not be written"));
}

}  // namespace lifehedge::test
