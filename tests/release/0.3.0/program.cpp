// A program written against release 0.3.0, which names every public declaration of that release
// with its type. It must compile and run unchanged against every later one: program FIXTURES
// SCRATCH

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iostream>
#include <lifehedge/error.hpp>
#include <lifehedge/lifehedge.hpp>
#include <lifehedge/result.hpp>
#include <lifehedge/run.hpp>
#include <lifehedge/study.hpp>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace {

using namespace lifehedge;
using std::optional;
using std::string;
using std::uint64_t;
using std::vector;

/// Compiles only if each member has this type.
template <class Type, class... Owners>
constexpr bool typed(Type Owners::*... members) {
  return ((members != nullptr) && ...);
}

static_assert(typed<double>(&Statistic::estimate, &Statistic::std_error, &Holding::price,
                            &TailStatistic::level, &Band::time, &RemainingRisk::time, &Belief::mean,
                            &Belief::deviation, &Approximation::error, &RunInfo::seconds));
static_assert(typed<int>(&CashFlow::year, &ProjectedYear::year, &Approximation::degree,
                         &RunInfo::workers, &RunInfo::steps, &RunInfo::ranks, &Options::threads));
static_assert(typed<uint64_t>(&PartialValue::paths, &RunInfo::paths, &RunInfo::fit_paths,
                              &RunInfo::seed, &Options::saved_paths));
static_assert(typed<bool>(&Hedge::has_risk, &RunInfo::antithetic, &RunInfo::sobol,
                          &Options::over_time));
static_assert(typed<string>(&NamedStatistic::name, &ModelPointValue::id, &ModelPointValue::product,
                            &ProjectedState::state, &Holding::instrument, &Holding::note,
                            &TransitionRisk::from, &TransitionRisk::to, &StrategyResult::name,
                            &Band::quantity, &StateHedge::state, &Belief::factor, &Grouping::column,
                            &ScenarioValue::name, &InputHash::file, &InputHash::hash,
                            &RunInfo::version, &RunInfo::method, &RunInfo::backend,
                            &RunInfo::device, &RunInfo::precision, &RunInfo::passed_over,
                            &RunInfo::input_hash));
static_assert(typed<Statistic>(
    &NamedStatistic::value, &ModelPointValue::value, &CashFlow::amount, &CashFlow::present_value,
    &ProjectedState::lives, &ProjectedYear::reserve, &Holding::units, &TransitionRisk::variance,
    &InformationRisk::seeing, &InformationRisk::never_learning,
    &InformationRisk::cost_of_not_seeing, &InformationRisk::saved_by_learning, &RiskSources::market,
    &RiskSources::interplay, &RiskSources::not_seeing, &RiskSources::lives, &Risk::unhedged,
    &Risk::residual, &Risk::systematic, &Risk::unsystematic, &Risk::variance_removed,
    &TailStatistic::value, &HedgingError::mean, &HedgingError::deviation, &HedgingError::skewness,
    &StrategyResult::residual, &StrategyResult::costs, &StrategyResult::residual_difference,
    &StrategyResult::mean_difference, &ModelRisk::unhedged, &ModelRisk::residual, &Band::mean,
    &RemainingRisk::variance, &StateHedge::reserve, &Hedge::cash, &ScenarioValue::value,
    &ScenarioValue::difference, &PartialValue::value, &Result::value));
static_assert(typed<optional<Statistic>>(&ProjectedState::reserve, &Holding::removes,
                                         &Risk::undiversifiable, &Risk::limit_per_policy));
static_assert(typed<vector<double>>(&HedgingError::histogram, &SavedPaths::cells, &Belief::values,
                                    &Belief::probabilities));
static_assert(typed<vector<string>>(&SavedPaths::columns, &Result::warnings));
static_assert(typed<vector<NamedStatistic>>(&RiskSources::factors, &Grouping::values,
                                            &Result::products));
static_assert(typed<vector<TailStatistic>>(&HedgingError::quantiles,
                                           &HedgingError::expected_shortfall, &Band::quantiles));
static_assert(typed<vector<Holding>>(&StateHedge::holdings, &Hedge::holdings));
static_assert(typed<vector<StrategyResult>>(&ModelRisk::strategies, &Hedge::strategies));
static_assert(typed<HedgingError>(&StrategyResult::error, &ModelRisk::error, &Hedge::error));
static_assert(typed<vector<ProjectedState>>(&ProjectedYear::states));
static_assert(typed<vector<TransitionRisk>>(&Risk::transitions));
static_assert(typed<optional<InformationRisk>>(&Risk::information));
static_assert(typed<optional<RiskSources>>(&Risk::sources));
static_assert(typed<Risk>(&Hedge::risk));
static_assert(typed<vector<StateHedge>>(&Hedge::by_state));
static_assert(typed<optional<ModelRisk>>(&Hedge::model_risk));
static_assert(typed<vector<Band>>(&Hedge::bands));
static_assert(typed<vector<RemainingRisk>>(&Hedge::remaining_risk));
static_assert(typed<SavedPaths>(&Hedge::paths));
static_assert(typed<vector<ModelPointValue>>(&Result::model_points));
static_assert(typed<vector<CashFlow>>(&Result::cash_flows));
static_assert(typed<optional<Hedge>>(&Result::hedge));
static_assert(typed<RunInfo>(&Result::run));
static_assert(typed<vector<ProjectedYear>>(&Result::projection));
static_assert(typed<vector<Belief>>(&Result::beliefs));
static_assert(typed<optional<Approximation>>(&Result::approximation));
static_assert(typed<vector<Grouping>>(&Result::groups));
static_assert(typed<vector<ScenarioValue>>(&Result::scenarios));
static_assert(typed<vector<InputHash>>(&Result::inputs));
static_assert(typed<vector<PartialValue>>(&Result::convergence));
static_assert(typed<Backend>(&Options::backend));
static_assert(typed<Precision>(&Options::precision));
static_assert(typed<Method>(&Options::method));
static_assert(typed<vector<int>>(&Options::devices));
static_assert(typed<std::filesystem::path>(&Options::checkpoint));
static_assert(typed<std::function<void(std::string_view, double)>>(&Options::progress));
static_assert(Backend::cuda != Backend::automatic && Method::single_jump != Method::regression);
static_assert(std::is_base_of_v<std::runtime_error, InputError> &&
              std::is_copy_constructible_v<Study>);

void require(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

bool within_errors(const Statistic& found, double expected) {
  return std::abs(found.estimate - expected) <= 4 * found.std_error + 1e-9 * expected;
}

void run(const std::filesystem::path& fixtures, const std::filesystem::path& scratch) {
  require(!version().empty(), "there is no version");

  // A certain payment of 100 in two years, at a rate of 3%.
  const string yaml = R"(version: 1
market: {rate: 0.03}
transitions: [{from: alive, to: dead, intensity: 0}]
products: {p: [{at: maturity, pay: 100}]}
portfolio: [{id: a, product: p, age: 50, term: 2, count: 1}]
)";
  const double bond = 100 * std::exp(-0.06);
  require(within_errors(value(Study::parse(yaml)).value, bond), "the value is wrong");
  require(
      within_errors(hedge(Study::parse(yaml, {"portfolio.0.count=3"}, fixtures)).value, 3 * bond),
      "the override is lost");

  // The members are given in their order, as a program may.
  int reports = 0;
  const Options options{Backend::cpu,
                        Precision::double_,
                        1,
                        {},
                        scratch / "checkpoint",
                        [&](std::string_view, double) { ++reports; },
                        Method::regression,
                        true,
                        2};
  Options analytic;
  analytic.precision = Precision::single;
  analytic.method = Method::analytic;
  const Result exact = value(Study::read(fixtures / "flagship.yaml"), analytic);
  const Result result =
      hedge(Study::read(fixtures / "flagship.yaml", {"simulation.seed=2"}), options);
  require(within_errors(result.value, exact.value.estimate), "the two methods disagree");
  require(reports > 0 && exists(scratch / "checkpoint"), "there is no progress or no checkpoint");
  require(result.hedge && result.hedge->holdings.size() == 2 && !result.hedge->bands.empty() &&
              !result.hedge->paths.cells.empty(),
          "the hedge is incomplete");
  require(to_json(result).find("\"residual\"") != string::npos, "the JSON is incomplete");
  write_results(result, scratch / "results");
  require(exists(scratch / "results" / "results.json"), "no results were written");

  try {
    Study::parse(yaml, {"market.rat=1"});
  } catch (const InputError&) {
    return;
  }
  require(false, "an unknown key was accepted");
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  try {
    std::filesystem::remove(std::filesystem::path(argv[2]) / "checkpoint");
    run(argv[1], argv[2]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
