#include <algorithm>

#include "host/run/checkpoint.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

struct Interrupted {};

Study several_batches(const Overrides& more = {}) {
  return small_flagship(Overrides{"simulation={paths: 15001, steps_per_year: 2, seed: 0}"} + more);
}

Options with_checkpoint(const Folder& folder) {
  Options options = on_cpu();
  options.checkpoint = folder.path() / "run.checkpoint";
  return options;
}

}  // namespace

TEST_CASE("1, 2 and 7 threads give the same bits, and seed 0 is a seed like any other") {
  for (const auto method : {&value, &hedge}) {
    for (const Precision precision : {Precision::single, Precision::double_}) {
      const std::string alone = fingerprint(method(several_batches(), on_cpu(precision, 1)));
      CHECK(fingerprint(method(several_batches(), on_cpu(precision, 2))) == alone);
      CHECK(fingerprint(method(several_batches(), on_cpu(precision, 7))) == alone);
    }
  }
  CHECK(value(several_batches(), on_cpu()).value.estimate !=
        value(several_batches({"simulation.seed=1"}), on_cpu()).value.estimate);
}

TEST_CASE("progress rises to 1 over the stages of a hedge") {
  std::vector<double> done;
  std::string stages;
  Options options = on_cpu();
  options.progress = [&](std::string_view stage, double share) {
    done.push_back(share);
    if (!stages.ends_with(stage)) stages += stage;
  };
  hedge(several_batches(), options);
  CHECK(std::ranges::is_sorted(done));
  CHECK(done.back() == 1);
  CHECK(stages == "planfitreplaysourcesavoidable");
}

TEST_CASE("a run that is stopped anywhere continues from its checkpoint to the same bits") {
  const std::string expected = fingerprint(hedge(several_batches(), on_cpu()));
  for (const double stop : {0.2, 0.5, 0.8}) {
    const Folder folder;
    Options options = with_checkpoint(folder);
    options.progress = [&](std::string_view, double done) {
      if (done > stop) throw Interrupted();
    };
    CHECK_THROWS_AS(hedge(several_batches(), options), Interrupted);
    double first = 0;
    options.progress = [&](std::string_view, double done) { first = first == 0 ? done : first; };
    CHECK(fingerprint(hedge(several_batches(), options)) == expected);
    CHECK(first > 0.2);
    CHECK(folder.names() == std::vector<std::string>{"run.checkpoint"});
  }
}

TEST_CASE("a run can be stopped within a long batch", "[slow]") {
  const Folder folder;
  std::string book = "age,term,count\n";
  for (int n = 0; n < 6'000; ++n) book += std::to_string(30 + n * 1e-3) + ",40,1\n";
  folder.write("book.csv", book);
  // The one batch has 4e8 steps of a policy and a path for the interpreter, which take seconds.
  const Study study =
      plain({"portfolio={file: book.csv, product: p}", "products.p.0.pay=s",
             "market.assets.s={process: black_scholes, spot: 100, volatility: 0.2}",
             "transitions.0.intensity=1e-4 * sqrt(s)",
             "simulation={paths: 128, steps_per_year: 12, kernel: policies, compile: false}"},
            folder.path());
  Options options = on_cpu(Precision::double_);
  options.progress = [](std::string_view stage, double done) {
    if (stage == "value" && done == 0) throw Interrupted();
  };
  CHECK_THROWS_AS(value(study, options), Interrupted);
}

TEST_CASE("a checkpoint of another release opens, and its paths are run again") {
  const Folder folder;
  const Options options = with_checkpoint(folder);
  const Result first = value(small_flagship(), options);
  host::SavedRun saved = host::load_checkpoint(options.checkpoint).value_or(host::SavedRun());
  saved.work = {{"0.0.1 cpu sse2/value", {4'000, {{1, 2, 3}}}}};
  save_checkpoint(saved, options.checkpoint);
  const Result again = value(small_flagship(), options);
  CHECK(again.value.estimate == first.value.estimate);
  CHECK(contains(all_warnings(again), "saved by another release"));
}

TEST_CASE("a checkpoint of other inputs, or a damaged one, is refused and left as it is") {
  const Folder folder;
  const Options options = with_checkpoint(folder);
  value(small_flagship(), options);
  const std::string saved = folder.read("run.checkpoint");
  CHECK(contains(refusal([&] { value(small_flagship({"market.rate=0.01"}), options); }),
                 "of another command, precision or inputs"));
  CHECK(contains(refusal([&] { hedge(small_flagship(), options); }), "of another command"));
  for (const auto& [bytes, cause] : std::vector<std::pair<std::string, std::string>>{
           {saved.substr(0, saved.size() / 2), "damaged"},
           {std::string(saved).replace(saved.size() - 50, 4, "oops"), "damaged"},
           {std::string(saved).replace(saved.find('2'), 1, "9"), "needs a later release"},
           {"id,age\n", "not a checkpoint"}}) {
    folder.write("run.checkpoint", bytes);
    CHECK(contains(refusal([&] { value(small_flagship(), options); }), cause));
    CHECK(folder.read("run.checkpoint") == bytes);
  }
}

}  // namespace lifehedge::test
