// A program written against release 0.4.0, which names every public declaration that the release
// added, with its type. It must compile and run unchanged against every later one: program FIXTURES
// SCRATCH

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iostream>
#include <lifehedge/command.hpp>
#include <lifehedge/data_frame.hpp>
#include <lifehedge/lifehedge.hpp>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace {

using namespace lifehedge;
using std::function;
using std::optional;
using std::string;
using std::vector;

/// Compiles only if each member has this type.
template <class Type, class... Owners>
constexpr bool typed(Type Owners::*... members) {
  return ((members != nullptr) && ...);
}

static_assert(typed<double>(&NestedCheck::level, &NestedCheck::fitted, &HorizonLoss::years,
                            &MartingaleTest::time, &KeyRate::maturity));
static_assert(typed<std::uint64_t>(&NestedCheck::path));
static_assert(typed<bool>(&NestedCheck::by_hedged_loss, &HorizonLoss::importance_sampling,
                          &RunInfo::importance_sampling, &Options::sensitivities,
                          &CommandInputs::over_time));
static_assert(typed<string>(&RunInfo::kernel, &RunInfo::compiler, &MartingaleTest::asset,
                            &TransitionSensitivity::from, &TransitionSensitivity::to,
                            &GroupSensitivities::column, &GroupSensitivities::label,
                            &ModelPointSensitivity::name, &DataFrame::name,
                            &DataFrame::Column::name));
static_assert(typed<Statistic>(&NestedCheck::nested, &NestedCheck::difference,
                               &MartingaleTest::ratio, &KeyRate::value,
                               &TransitionSensitivity::value));
static_assert(typed<optional<Statistic>>(&Risk::avoidable, &Sensitivities::rho));
static_assert(typed<vector<NamedStatistic>>(&Sensitivities::delta, &Sensitivities::gamma,
                                            &Sensitivities::vega));
static_assert(typed<HedgingError>(&HorizonLoss::unhedged, &HorizonLoss::hedged));
static_assert(typed<Sensitivities>(&GroupSensitivities::values, &BookSensitivities::book));
static_assert(typed<vector<NestedCheck>>(&HorizonLoss::nested));
static_assert(typed<NestedCheck>(&HorizonLoss::today));
static_assert(typed<optional<HorizonLoss>>(&Hedge::horizon));
static_assert(typed<vector<KeyRate>>(&Sensitivities::key_rates));
static_assert(typed<vector<TransitionSensitivity>>(&Sensitivities::transitions));
static_assert(typed<vector<Statistic>>(&ModelPointSensitivity::values));
static_assert(typed<vector<GroupSensitivities>>(&BookSensitivities::groups));
static_assert(typed<vector<ModelPointSensitivity>>(&BookSensitivities::model_points));
static_assert(typed<vector<MartingaleTest>>(&Result::martingale_test));
static_assert(typed<optional<BookSensitivities>>(&Result::sensitivities));
static_assert(typed<vector<DataFrame::Column>>(&DataFrame::columns));
static_assert(typed<optional<DataFrame::Column>>(&DataFrame::index));
static_assert(typed<std::variant<vector<double>, vector<std::int64_t>, vector<string>>>(
    &DataFrame::Column::values));
static_assert(typed<optional<string>>(&CommandInputs::yaml));
static_assert(typed<FrameFinder>(&CommandInputs::find_frame));
static_assert(typed<function<void(std::string_view, double)>>(&CommandInputs::progress));
static_assert(typed<vector<string>>(&CommandOutput::warnings));
static_assert(typed<function<string()>>(&CommandOutput::summary, &CommandOutput::json,
                                        &CommandOutput::brief_json, &CommandOutput::report));
static_assert(typed<function<vector<DataFrame>()>>(&CommandOutput::tables));
static_assert(typed<function<void(const std::filesystem::path&)>>(&CommandOutput::write));

void require(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

/// A certain payment of 100 in two years, at a rate of 3%, to each life of book.csv.
constexpr const char* certain_payment = R"(version: 1
market: {rate: 0.03}
transitions: [{from: alive, to: dead, intensity: 0}]
products: {p: [{at: maturity, pay: 100}]}
portfolio: {file: book.csv}
)";

std::shared_ptr<const DataFrame> three_lives(const std::filesystem::path& file) {
  if (file.filename() != "book.csv") return nullptr;
  return std::make_shared<const DataFrame>(DataFrame{"book",
                                                     {{"id", vector<string>{"a"}},
                                                      {"product", vector<string>{"p"}},
                                                      {"age", vector<double>{50}},
                                                      {"term", vector<double>{2}},
                                                      {"count", vector<std::int64_t>{3}}}});
}

double first_value(const vector<DataFrame>& tables) {
  for (const DataFrame& table : tables)
    for (const DataFrame::Column& column : table.columns)
      if (table.name == "model_points" && column.name == "value")
        return std::get<vector<double>>(column.values).at(0);
  throw std::logic_error("no table has the model points' values");
}

void run(const std::filesystem::path& fixtures, const std::filesystem::path& scratch) {
  const CommandOutput output =
      run_command({"value", "study.yaml", "--paths=1000"}, {certain_payment, three_lives});
  // Single precision rounds to about 1e-7 of the value.
  require(std::abs(first_value(output.tables()) / (300 * std::exp(-0.06)) - 1) < 1e-6,
          "the value is wrong");
  output.write(scratch / "results");
  require(exists(scratch / "results" / "results.json"), "no results were written");

  Options options;
  options.sensitivities = true;
  const Result result = value(Study::read(fixtures / "accounts.yaml"), options);
  require(result.sensitivities && result.sensitivities->book.delta.at(0).value.estimate < 0,
          "a guarantee's delta is not negative");

  require(run_program({"check", fixtures / "capital.yaml"}) == 0, "the program failed");
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  try {
    run(argv[1], argv[2]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
