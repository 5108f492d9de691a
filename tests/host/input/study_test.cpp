#include <fmt/core.h>

#include <random>

#include "host/engine/check.hpp"
#include "host/report/description.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

std::string flagship_text() {
  return read_file(config_path("flagship.yaml"));
}

void check_as_command(const Study& study) {
  const host::Study& contents = contents_of(study);
  describe(contents, check_study(contents, host::CheckFor::any, {}));
}

std::string refusal_of_text(const std::string& yaml) {
  return refusal([&] { check_as_command(Study::parse(yaml)); });
}

std::string refusal_of_edit(const std::string& from, const std::string& to) {
  std::string text = flagship_text();
  return refusal_of_text(text.replace(text.find(from), from.size(), to));
}

}  // namespace

TEST_CASE("a fault in a study is named by file, line, column and key, with a remedy") {
  CHECK(refusal_of_edit("speed: 0.5", "sped: 0.5") ==
        "study:17:41: factors.insured: unknown key 'sped'; did you mean 'speed'?");
  CHECK(contains(refusal_of_edit("volatility: 0.2", "volatility: -0.2"),
                 "study:7:59: market.assets.fund.volatility: must be from 0"));
  CHECK(contains(refusal_of_edit("speed: 0.5", "speed: 0.5, speed: 1"),
                 "key 'speed' is repeated, after line 17"));
  CHECK(contains(refusal_of_edit("\"max(fund, guarantee)\"", "max(fund, guarantee)"),
                 "put the expression in quotes"));
  CHECK(contains(refusal_of_edit("count: 10000", "count: 10,000"), "a comma ends a value"));
  CHECK(contains(refusal_of_edit("  rate", "\trate"), "study:5: YAML does not allow a tab"));
  CHECK(contains(refusal_of_edit("spot: 100", "spot:100"), "a space after the colon"));
  CHECK(contains(refusal_of_edit("tables:", "---\ntables:"), "the study has ended"));
}

TEST_CASE("impossible and unknown things are refused before any path") {
  for (const auto& [assignment, message] : std::vector<std::pair<std::string, std::string>>{
           {"version=2", "reads version 1"},
           {"market.rate=.nan", "finite number"},
           {"market.rate=nan", "finite number"},
           {"market.rate=3", "write 3% as 0.03"},
           {"market.assets.fund.spot=0", "above 0"},
           {"market.assets.fund.volatility=3", "20% as 0.2"},
           {"market.assets.fund.process=sabr", "unknown process 'sabr'"},
           {"market.assets.age={process: black_scholes, spot: 1, volatility: 0}", "built in"},
           {"tables.fund=1", "taken by market.assets.fund"},
           {"tables.standard=0.001 * agee",
            "unknown name 'agee' in '0.001 * agee'; did you mean 'age'?"},
           {"tables.standard=1 / 0", "not a finite number"},
           {"tables.standard=log(70 - age)", "not a finite number at t = 5"},
           {"factors.insured.initial=-1", "must be from 0"},
           {"factors.insured.level=population^2", "linear in the factors"},
           {"factors.insured.level=standard", "only on t and on factors"},
           {"factors.population.level=-1", "cannot be pulled below zero"},
           {"factors.population={process: ou, initial: 2, speed: -50, level: 0, volatility: 1}",
            "explodes"},
           {"transitions.0.intensity=-0.01", "cannot be negative"},
           {"transitions.0.intensity=1e6", "the limit is 1000"},
           {"transitions.0.to=alive", "must differ"},
           {"transitions.1={from: alive, to: dead, intensity: 1}", "is repeated"},
           {"indices.survivors.age=", "'age' is missing"},
           {"indices.survivors.intensity=population^2", "linear in the factors"},
           {"indices.survivors.intensity=1 - 30 * population", "unbounded"},
           {"instruments.bond.index=nobody", "unknown index 'nobody'"},
           {"instruments.cash={type: asset, asset: fund}", "always there"},
           {"products.endowment.0.while_in=alive", "exactly one of"},
           {"products.endowment.0.in_state=deda", "did you mean 'dead'?"},
           {"products.endowment.0={while_in: alive, pay: 1, frequency: 12}",
            "both 'frequency' and 'timing'"},
           {"products.endowment.0={on_transition: [dead, alive], pay: 1}",
            "no transition from 'dead'"},
           {"products.endowment.0.pay=1 / (guarantee - 100)", "for model point 'savers'"},
           {"portfolio.0.product=endowmnet", "did you mean 'endowment'?"},
           {"portfolio.0.count=-1", "count must be from 0"},
           {"portfolio.0.duraton=3", "did you mean 'duration'?"},
           {"portfolio.0.fund=3", "is both market.assets.fund and a column"},
           {"portfolio.1={id: b, product: endowment, age: 1, term: 1, count: 1}",
            "'guarantee' is missing"},
           {"portfolio.5.age=3", "is a list of 1"},
           {"portfolio=[]", "an empty list"},
           {"simulation.paths=1.5e3x", "finite number"},
           {"simulation.paths=1e11", "must be from 2"},
           {"simulation.seed=-1", "whole number"},
           {"simulation.steps_per_year=5000", "lower steps_per_year"},
           {"simulation", "not KEY=YAML"}}) {
    INFO(assignment);
    CHECK(contains(refusal([set = assignment] { check_as_command(config("flagship", {set})); }),
                   message));
  }
  CHECK(contains(refusal([] { Study::read("no-such-study.yaml"); }),
                 "cannot read 'no-such-study.yaml'"));
  CHECK(contains(refusal([] { config("flagship", {"tables.standard={file: none.xml}"}); }),
                 "tables.standard.file: cannot read"));
}

TEST_CASE("a study that is too large, too deep or explodes through aliases is refused") {
  std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n";
  std::string tables = "tables={a0: age";
  for (int n = 1; n < 15; ++n) {
    bomb +=
        fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}]\n", n, n - 1);
    tables += fmt::format(", a{0}: a{1} * a{1} + a{1}", n, n - 1);
  }
  CHECK(contains(refusal_of_text(bomb), "with its aliases expanded"));
  CHECK(contains(refusal([&] { plain({tables + "}"}); }), "with its tables written out"));
  CHECK(contains(refusal_of_text("a: &a [*a]"), "an alias contains itself"));
  CHECK(contains(refusal_of_text("a: " + std::string(100, '[') + std::string(100, ']')),
                 "nested more than"));
  CHECK(contains(refusal_of_text(std::string((8U << 20U) + 1, '#')), "over the limit of 8 MiB"));
  CHECK(contains(refusal_of_text(""), "a study is a YAML map"));
}

TEST_CASE("the hash follows what a study says, not how it is laid out") {
  const auto hash = [](const std::string& text, const Overrides& overrides) {
    return contents_of(Study::parse(text, overrides)).hash;
  };
  const std::string original = hash(flagship_text(), {});
  CHECK(hash("\xEF\xBB\xBF# more\r\n" + flagship_text() + "\n---\n",
             {"portfolio.0.count='10000'"}) == original);
  std::string pasted = flagship_text();
  CHECK(hash(pasted.replace(pasted.find(" + 2.7e-6"), 1, "\u00A0"), {}) == original);
  CHECK(hash(flagship_text(), {"portfolio.0.count=10001"}) != original);
}

TEST_CASE("model points can share keys through anchors and merges") {
  const Study study =
      plain({"portfolio=[&a {id: a, product: p, age: 50, term: 10, count: 1}, {<<: *a, id: b, "
             "count: 2}]"});
  CHECK(close_to(exact_value(study), 3 * std::exp(-0.5), 1e-12));
}

TEST_CASE("a damaged study or data file is read or refused, and never anything else") {
  const Folder folder;
  std::filesystem::copy(config_path("from-files"), folder.path());
  const std::string alphabet = "{}[]:,-&*!|>\"'#%.09e \n\t<=/;()^";
  std::mt19937 random(4);
  int refused = 0;
  for (int n = 0; n < 900; ++n) {
    const std::string name = folder.names()[n / 3 % 6];
    const std::string original = folder.read(name);
    std::string damaged = original;
    for (int edit = 0; edit <= n % 3; ++edit) {
      const std::size_t at = random() % damaged.size();
      damaged.replace(at, random() % 3, random() % 3, alphabet[random() % alphabet.size()]);
    }
    INFO(damaged);
    folder.write(name, damaged);
    const bool guarantee = name == "guarantee.yaml" || name == "surface.csv";
    refused += refusal([&] {
                 Study::read(folder.path() / (guarantee ? "guarantee.yaml" : "study.yaml"));
               }) == "accepted"
                   ? 0
                   : 1;
    folder.write(name, original);
  }
  CHECK(refused > 225);
  CHECK(refused < 825);
}

}  // namespace lifehedge::test
