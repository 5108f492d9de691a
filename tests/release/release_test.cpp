// Each folder here holds small studies, the commands that a release ran on them, and what it saved.
// Those files never change. Every later release must open them, and give the same keys and figures.

#include <fmt/core.h>

#include <cmath>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// A copy of a release's files. Commands run there on the portable target, as they did for the
/// release.
class Release {
 public:
  explicit Release(const std::string& version) {
    copy(config_path("../tests/release") / version, folder_.path(),
         std::filesystem::copy_options::recursive);
  }

  const Folder& folder() const { return folder_; }
  nlohmann::json saved(const std::string& name) const {
    return nlohmann::json::parse(folder_.read("saved/" + name + ".json"));
  }
  nlohmann::json run(const std::string& arguments) const {
    const Outcome outcome =
        run_in_shell(fmt::format(R"(cd '{}' && LIFEHEDGE_CPU_TARGET=portable "$@" {} --json)",
                                 folder_.path().string(), arguments),
                     {});
    INFO(arguments << ": " << outcome.err);
    REQUIRE(outcome.status == 0);
    return nlohmann::json::parse(outcome.out);
  }

 private:
  Folder folder_;
};

/// Lists where a result has lost a key or a figure of the one that a release saved.
class Departures {
 public:
  Departures(const nlohmann::json& saved, const nlohmann::json& now)
      : value_(saved.value("/value/estimate"_json_pointer, 1.0)),
        variance_(saved.value("/risk/residual/estimate"_json_pointer, 1.0)) {
    compare(saved, now, "");
  }

  const std::string& list() const { return list_; }
  Verdict none() const { return {list_.empty(), list_}; }

 private:
  void compare(const nlohmann::json& saved, const nlohmann::json& now, const std::string& key) {
    if (saved.is_number() ? !now.is_number() : saved.type() != now.type()) {
      list_ += key + " has another type\n";
    } else if (saved.is_object()) {
      compare_members(saved, now, key);
    } else if (saved.is_array() && !is_prose(key)) {
      if (saved.size() != now.size()) list_ += key + " has another length\n";
      for (std::size_t n = 0; n < std::min(saved.size(), now.size()); ++n)
        compare(saved[n], now[n], fmt::format("{}.{}", key, n));
    } else if (saved.is_number() && !describes_run(key)) {
      check(key, saved, now, 0);
    } else if (saved.is_string() && !is_prose(key) && !describes_run(key) && saved != now) {
      list_ += key + " has another text\n";
    }
  }

  void compare_members(const nlohmann::json& saved, const nlohmann::json& now,
                       const std::string& key) {
    for (const auto& member : saved.items()) {
      const std::string& name = member.key();
      if (!now.contains(name)) {
        list_ += fmt::format("{}.{} is gone\n", key, name);
      } else if (name == "estimate" && saved.at("std_error").is_number()) {
        check(key, member.value(), now[name],
              std::hypot(saved["std_error"].get<double>(), now.value("std_error", 0.0)));
      } else if (name != "std_error") {
        compare(member.value(), now[name], fmt::format("{}.{}", key, name));
      }
    }
  }

  /// Standard errors leave out rounding. In single precision that is about 1e-6, and a regression
  /// magnifies it; a calibration's search stops within about 1e-5.
  void check(const std::string& key, double saved, double now, double error) {
    if (describes_one_path(key)) return;
    const double rounding = error > 0 ? 1e-4 : 1e-5;
    // A difference that was saved as 0 has the rounding of the figures that it is between.
    const bool is_variance = key.starts_with(".risk") || key.ends_with("residual");
    const double least = 1e-9 * std::max(std::abs(is_variance ? variance_ : value_), 1.0);
    const Verdict verdict = within(now, saved, 4 * error + rounding * std::abs(saved) + least);
    if (!verdict) list_ += fmt::format("{}: {}\n", key, verdict.terms);
  }

  /// Sentences for people may be reworded.
  static bool is_prose(const std::string& key) {
    return key.ends_with(".warnings") || key.ends_with(".note") || key.starts_with(".understood") ||
           key == ".study";
  }
  /// These depend on the machine and the version.
  static bool describes_run(const std::string& key) {
    return key.starts_with(".run.") || key.ends_with(".job");
  }
  /// The nested check is of single paths under one fit, which other random numbers would replace.
  static bool describes_one_path(const std::string& key) {
    return key.starts_with(".horizon.nested.") || key.starts_with(".horizon.today.");
  }

  double value_;
  double variance_;
  std::string list_;
};

std::string released_version() {
  return GENERATE(as<std::string>(), "0.3.0", "0.4.0", "0.5.0");
}

}  // namespace

TEST_CASE("a release's commands still give all the keys that it saved, with the same figures") {
  const Release release(released_version());
  std::istringstream commands(release.folder().read("commands.txt"));
  int count = 0;
  for (std::string name, arguments; commands >> name && std::getline(commands, arguments);
       ++count) {
    INFO(name);
    CHECK(Departures(release.saved(name), release.run(arguments)).none());
  }
  CHECK(count > 0);
}

TEST_CASE("the comparison with a release notices a lost key and a figure that has moved") {
  const nlohmann::json saved = Release("0.3.0").saved("flagship-hedge");
  nlohmann::json now = saved;
  now["risk"].erase("systematic");
  now["value"]["estimate"] =
      saved["value"]["estimate"].get<double>() + 6 * saved["value"]["std_error"].get<double>();
  now["model_points"] = nlohmann::json::array();
  const std::string list = Departures(saved, now).list();
  for (const char* part : {".risk.systematic is gone", ".value: ", ".model_points has another"})
    CHECK(contains(list, part));
}

TEST_CASE("a release's checkpoint opens, and leads to the result that it saved") {
  const Release release(released_version());
  const nlohmann::json resumed =
      release.run("value flagship.yaml --checkpoint saved/flagship-value.checkpoint");
  CHECK(Departures(release.saved("flagship-value"), resumed).none());
}

TEST_CASE("a sweep continues in the folder that a release left") {
  const Release release(released_version());
  const nlohmann::json saved = release.saved("sweep");
  nlohmann::json now =
      release.run("sweep flagship.yaml --vary portfolio.0.count=10,1000,50 --out saved");
  REQUIRE(now.at("runs").size() == 3);
  now["runs"].erase(2);
  CHECK(Departures(saved, now).none());
}

TEST_CASE("a release's benchmark can be compared, and its calibrated study runs") {
  const Release release(released_version());
  const std::string compared =
      release.run("bench compare saved/bench.json saved/bench.json").dump();
  CHECK(contains(compared, R"("speedup":1.0)"));
  release.folder().write("fitted.yaml", release.saved("calibration").at("study"));
  const nlohmann::json fitted = release.run("value fitted.yaml --paths 500");
  CHECK(fitted.at("value").at("estimate").get<double>() > 0);
}

TEST_CASE("a benchmark with whole jobs can be compared with itself and with an earlier one") {
  const Release release("0.5.0");
  CHECK(contains(release.run("bench compare saved/bench-jobs.json saved/bench-jobs.json").dump(),
                 "sensitivities"));
  CHECK(contains(release.run("bench compare saved/bench.json saved/bench-jobs.json").dump(),
                 "speedup"));
}

}  // namespace lifehedge::test
