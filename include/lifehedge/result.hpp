#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

// Amounts are discounted to today unless a name says otherwise, and risks are variances. Later
// releases add members at the end of these structs.

namespace lifehedge {

struct Statistic {
  double estimate = 0;
  double std_error = 0;  ///< Of sampling noise alone; 0 where the method is exact.
};

struct NamedStatistic {
  std::string name;
  Statistic value;
};

struct ModelPointValue {
  std::string id;
  std::string product;
  Statistic value;  ///< The value of all its lives together.
};

/// The expected payments after time `year - 1` and up to time `year`. Year 0 is today.
struct CashFlow {
  int year = 0;
  Statistic amount;  ///< Not discounted.
  Statistic present_value;
};

/// The lives in one state at a whole year from today, on policies whose term has not ended before.
struct ProjectedState {
  std::string state;
  Statistic lives;
  /// The part of the year's reserve that is held for them, if the run found it.
  std::optional<Statistic> reserve;
};

/// Expectations at a whole year from today, just after that day's payments.
struct ProjectedYear {
  int year = 0;
  Statistic reserve;  ///< The value of all later payments, in money of that day.
  std::vector<ProjectedState> states;
};

struct Holding {
  std::string instrument;
  Statistic units;
  double price = 0;  ///< The price of one unit today.
  /// By the regression: how much higher the residual risk would be without it, with the rest
  /// refitted.
  std::optional<Statistic> removes{};
  std::string note{};  ///< Why none of it is held at some times, if so.
};

struct TransitionRisk {
  std::string from;
  std::string to;
  Statistic variance;
};

/// The residual risks of two other hedgers, on the same paths, when a factor is hidden.
struct InformationRisk {
  Statistic seeing;              ///< The residual of a hedger who sees the factor.
  Statistic never_learning;      ///< The residual of one who learns nothing from the lives.
  Statistic cost_of_not_seeing;  ///< `residual - seeing`
  Statistic saved_by_learning;   ///< `never_learning - residual`
};

/// Parts of the residual risk that add up to it.
struct RiskSources {
  Statistic market;                     ///< The assets' shocks alone.
  std::vector<NamedStatistic> factors;  ///< Each one's own shocks alone.
  Statistic interplay;   ///< The interaction: what only several of those together cause.
  Statistic not_seeing;  ///< The cost of not seeing a hidden factor.
  Statistic lives;
};

struct Risk {
  Statistic unhedged;
  Statistic residual;
  Statistic systematic;
  Statistic unsystematic;
  Statistic variance_removed;                 ///< `1 - residual / unhedged`
  std::vector<TransitionRisk> transitions{};  ///< The parts of `unsystematic`, if they are known.
  /// From closed forms only. `undiversifiable` is the part of the residual that grows with the
  /// square of the book's size, and `limit_per_policy` is its square root over the number of lives.
  std::optional<Statistic> undiversifiable{};
  std::optional<Statistic> limit_per_policy{};
  std::optional<InformationRisk> information{};
  std::optional<RiskSources> sources{};
  /// By the regression: the part of the residual that the exact locally risk-minimizing strategy,
  /// in the same instruments and at the same dates, would remove.
  std::optional<Statistic> avoidable{};
};

struct TailStatistic {
  double level = 0;
  Statistic value;
};

/// The distribution of payments minus trading gains minus value. A positive error is a loss. Closed
/// forms give only its mean and deviation, and leave the lists empty.
struct HedgingError {
  Statistic mean;
  Statistic deviation;
  Statistic skewness;
  std::vector<TailStatistic> quantiles;
  std::vector<TailStatistic> expected_shortfall;
  /// The probabilities of equally wide intervals between the first and the last of the quantiles.
  std::vector<double> histogram{};
};

/// For each of the study's levels, the mean beyond it of a path's greatest accumulated deficiency:
/// the most that its payments and costs, less gains, come to by any year's end, and at least 0.
struct Deficiency {
  std::vector<TailStatistic> unhedged;
  std::vector<TailStatistic> hedged;  ///< Empty in a valuation.
};

/// One of a study's `strategies`. Differences are from the hedge itself, on the same paths.
struct StrategyResult {
  std::string name;
  Statistic residual;
  HedgingError error;  ///< With the transaction costs.
  Statistic costs;
  Statistic residual_difference;
  Statistic mean_difference;
  /// With an `aversion`: the mean costs, plus half the aversion times the residual.
  std::optional<Statistic> objective{};
  Deficiency deficiency{};
};

/// The law of one quantity of the hedge at one time.
struct Band {
  double time = 0;
  std::string quantity;
  Statistic mean;
  std::vector<TailStatistic> quantiles;
};

struct RemainingRisk {
  double time = 0;
  Statistic variance;
};

/// The first paths of the replay, with a row for each path and date.
struct SavedPaths {
  std::vector<std::string> columns;
  std::vector<double> cells;  ///< Row by row.
};

/// What the hedge or a strategy came to on one supplied path, discounted as that path is.
struct PathOutcome {
  std::string path;      ///< Its label in the file.
  std::string strategy;  ///< Empty for the hedge itself.
  double payments = 0;
  double gains = 0;
  double costs = 0;
  double reserve = 0;  ///< Where the path ends; 0 if it reaches the term.
  double error = 0;    ///< `payments - gains + costs + reserve - value`
  std::optional<double> deficiency{};
};

/// A replay on the user's own paths.
struct SuppliedReplay {
  std::uint64_t paths = 0;  ///< One path has no variances, which are then 0.
  double years = 0;         ///< How far they were followed.
  std::vector<PathOutcome> outcomes;
  /// This and the next are filled if `Options::over_time` is set.
  std::vector<Band> bands{};
  SavedPaths ledger{};  ///< Of the first paths, which it numbers from 1.
};

/// What becomes of the same hedge and strategies under `replay_under`. Errors are from the study's
/// value.
struct ModelRisk {
  Statistic unhedged;
  Statistic residual;
  HedgingError error;
  std::vector<StrategyResult> strategies;
  Deficiency deficiency{};
  std::optional<SuppliedReplay> supplied{};
};

/// The reserve and the holdings for each life, if all the book's lives were in this state today.
/// Today's payments are left out.
struct StateHedge {
  std::string state;
  Statistic reserve;
  std::vector<Holding> holdings;
};

/// The fitted reserve at the horizon on one path, against a simulation that starts from there.
struct NestedCheck {
  bool by_hedged_loss = false;  ///< The path is at a quantile of that loss, or of the unhedged one.
  double level = 0;
  std::uint64_t path = 0;  ///< Counted from 1.
  double fitted = 0;
  Statistic nested;
  Statistic difference;  ///< `fitted - nested`
};

/// The loss up to the study's `horizon`, in the real world: payments, plus the reserve then, less
/// today's value. The hedged loss is also less the trading gains.
struct HorizonLoss {
  double years = 0;
  HedgingError unhedged;
  HedgingError hedged;
  std::vector<NestedCheck> nested;
  /// The same check of today's fitted reserve, against the valuation. A loss is the change in the
  /// fitted reserve, so it is out by a state's difference less this one.
  NestedCheck today{};
  bool importance_sampling = false;
};

struct Hedge {
  std::vector<Holding> holdings;
  Statistic cash;
  Risk risk;
  HedgingError error;
  std::vector<StateHedge> by_state{};  ///< Empty unless several states have reserves.
  bool has_risk = true;                ///< False if the method finds neither `risk` nor `error`.
  std::vector<StrategyResult> strategies{};
  std::optional<ModelRisk> model_risk{};
  std::vector<Band> bands{};  ///< This and the next are filled if `Options::over_time` is set.
  std::vector<RemainingRisk> remaining_risk{};
  SavedPaths paths{};
  std::optional<HorizonLoss> horizon{};
};

/// What is known of a hidden factor today, after any experience.
struct Belief {
  std::string factor;
  double mean = 0;
  double deviation = 0;
  std::vector<double> values;  ///< Of its regimes, if it has any.
  std::vector<double> probabilities;
};

/// The accuracy of a closed form that replaced payments by Chebyshev polynomials.
struct Approximation {
  int degree = 0;    ///< The highest degree that was used.
  double error = 0;  ///< The estimated error of the value.
};

/// The values of the model points that have each label in one column of `group_by`.
struct Grouping {
  std::string column;
  std::vector<NamedStatistic> values;
};

struct ScenarioValue {
  std::string name;
  Statistic value;
  Statistic difference;  ///< The difference from the study's own value, on the same random numbers.
};

struct InputHash {
  std::string file;
  std::string hash;  ///< XXH3-128 of its bytes.
};

/// The value as a part of the paths would give it.
struct PartialValue {
  std::uint64_t paths = 0;
  Statistic value;
};

struct RunInfo {
  std::string version;
  std::string method;
  std::string backend;
  std::string device;
  std::string precision;
  int workers = 0;          ///< Threads or GPUs.
  std::string passed_over;  ///< Why GPUs were not used, unless the CPU was asked for.
  std::uint64_t paths = 0;  ///< 0 if the result needed none.
  std::uint64_t fit_paths = 0;
  int steps = 0;
  std::uint64_t seed = 0;
  double seconds = 0;
  std::string input_hash;
  bool antithetic = false;
  int ranks = 1;
  bool sobol = false;
  std::string kernel{};  ///< "cohorts" or "policies"; empty for closed forms.
  /// What ran the products of the policy kernel: "interpreter", or a compiler and its version.
  std::string compiler{};
  bool importance_sampling = false;      ///< The paths of the value or of the replay were drawn so.
  std::vector<std::string> overrides{};  ///< Each is `KEY=YAML`, in the order that they were given.
  std::string valuation_date{};          ///< Empty if the study has none.
  std::string time{};                    ///< When the run began, as in 2025-12-31T23:00:00Z.
  std::vector<std::string> files{};      ///< Those that were written under `--out`.
  bool own_paths = false;    ///< Small blocks of policies each had `paths` paths of their own.
  int sampled_policies = 0;  ///< Each path of a large book's hedge ran so many policies; or else 0.
  std::uint64_t value_paths = 0;  ///< If a hedge's values were found on other paths; or else 0.
};

/// An asset's mean discounted price on supplied paths, over today's. It should be 1.
struct MartingaleTest {
  std::string asset;
  double time = 0;
  Statistic ratio;
};

struct KeyRate {
  double maturity = 0;
  Statistic value;
};

/// The derivative in a multiple of one transition's intensity, at 1.
struct TransitionSensitivity {
  std::string from;
  std::string to;
  Statistic value;
};

/// The derivatives of a value. Delta and gamma are in each asset's spot, which the accounts in it
/// move with. Vega is in its volatility, and rho in continuously compounded spot rates; a change of
/// 1 is a hundred percentage points.
struct Sensitivities {
  std::vector<NamedStatistic> delta;
  std::vector<NamedStatistic> gamma;
  std::vector<NamedStatistic> vega;  ///< Leaves out an asset that has no volatility to move.
  std::optional<Statistic> rho;      ///< None if the study has no curve of its own.
  std::vector<KeyRate> key_rates;    ///< They add up to rho.
  std::vector<TransitionSensitivity> transitions;
};

/// Those of a product, under the column "product", or of a label in a column of `group_by`.
struct GroupSensitivities {
  std::string column;
  std::string label;
  Sensitivities values;
};

/// One derivative for each model point, with a name such as "delta.fund".
struct ModelPointSensitivity {
  std::string name;
  std::vector<Statistic> values;
};

struct BookSensitivities {
  Sensitivities book;
  std::vector<GroupSensitivities> groups;
  std::vector<ModelPointSensitivity> model_points;  ///< All but the key rates.
  /// The figures that the adjoint pass found, with names such as "delta.fund" and "key_rates.5".
  /// The others are central differences.
  std::vector<std::string> by_adjoint{};
};

struct Result {
  Statistic value;
  std::vector<NamedStatistic> products;
  std::vector<ModelPointValue> model_points;
  std::vector<CashFlow> cash_flows;
  std::optional<Hedge> hedge;
  RunInfo run;
  std::vector<std::string> warnings;
  std::vector<ProjectedYear> projection{};
  std::vector<Belief> beliefs{};
  std::optional<Approximation> approximation{};
  std::vector<Grouping> groups{};
  std::vector<ScenarioValue> scenarios{};
  std::vector<InputHash> inputs{};
  std::vector<PartialValue> convergence{};
  std::vector<MartingaleTest> martingale_test{};
  std::optional<BookSensitivities> sensitivities{};
  /// For each of `scenarios`: its difference, counted only for the model points whose value rises.
  std::vector<NamedStatistic> scenario_losses{};
  Deficiency deficiency{};
  /// The value of the payments and events that have each `name`.
  std::vector<NamedStatistic> by_payment{};
};

std::string to_json(const Result& result);

/// Writes `results.json`, `report.html` and the CSV files, each whole or not at all. Throws
/// `InputError`, and writes nothing, if one of them is among the result's inputs.
void write_results(const Result& result, const std::filesystem::path& folder);

}  // namespace lifehedge
