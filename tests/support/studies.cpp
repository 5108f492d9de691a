#include "tests/support/studies.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

namespace lifehedge::test {

std::filesystem::path program_folder() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path();
}

std::filesystem::path config_path(const std::string& name) {
  return canonical(program_folder() / "../configs") / name;
}

Study config(const std::string& name, const Overrides& overrides) {
  return Study::read(config_path(name + ".yaml"), overrides);
}

Study plain(const Overrides& overrides, const std::filesystem::path& folder) {
  return Study::parse(R"(version: 1
market: {rate: 0.03}
transitions:
  - {from: alive, to: dead, intensity: 0.02}
products:
  p:
    - {at: maturity, pay: 1}
portfolio:
  - {id: life, product: p, age: 50, term: 10, count: 1}
simulation: {paths: 4000}
)",
                      overrides, folder);
}

Study small_flagship(Overrides overrides) {
  overrides.insert(overrides.begin(),
                   {"simulation={paths: 4000, steps_per_year: 4}", "portfolio.0.term=5"});
  return config("flagship", overrides);
}

Overrides operator+(Overrides first, const Overrides& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Options on_cpu(Precision precision, int threads) {
  Options options;
  options.backend = Backend::cpu;
  options.precision = precision;
  options.threads = threads;
  return options;
}

Options by(Method method) {
  Options options = on_cpu();
  options.method = method;
  return options;
}

double exact_value(const Study& study) {
  const Result result = value(study, on_cpu());
  if (result.run.paths != 0 || result.value.std_error != 0)
    throw std::logic_error("the value is not exact");
  return result.value.estimate;
}

const Hedge& hedge_of(const Result& result) {
  if (!result.hedge) throw std::logic_error("the result has no hedge");
  return *result.hedge;
}

namespace {

void add_sensitivities(const BookSensitivities& found, std::vector<NamedStatistic>& all) {
  for (const auto& [maturity, value] : found.book.key_rates)
    all.push_back({fmt::format("key rate {}", maturity), value});
  for (const auto& [name, values] : found.model_points) {
    for (std::size_t n = 0; n < values.size(); ++n)
      all.push_back({fmt::format("{} of point {}", name, n), values[n]});
  }
}

void add_horizon(const std::optional<HorizonLoss>& horizon, std::vector<NamedStatistic>& all) {
  if (!horizon) return;
  all.insert(all.end(), {{"unhedged loss", horizon->unhedged.deviation},
                         {"hedged loss", horizon->hedged.deviation}});
  for (const NestedCheck& check : horizon->nested)
    all.push_back({fmt::format("nested {}", check.level), check.nested});
}

void add_sources(const std::optional<RiskSources>& sources, std::vector<NamedStatistic>& all) {
  if (!sources) return;
  all.insert(all.end(), {{"from the market", sources->market},
                         {"from interplay", sources->interplay},
                         {"from lives", sources->lives}});
  for (const auto& [name, variance] : sources->factors) all.push_back({"from " + name, variance});
}

void add_studies(const Result& result, const Hedge& hedge, std::vector<NamedStatistic>& all) {
  const auto add_tails = [&](const std::string& name, const std::vector<TailStatistic>& tails) {
    for (const auto& [level, value] : tails)
      all.push_back({fmt::format("{} {}", name, level), value});
  };
  add_tails("unhedged deficiency", result.deficiency.unhedged);
  add_tails("hedged deficiency", result.deficiency.hedged);
  const auto add_strategies = [&](const std::string& start,
                                  const std::vector<StrategyResult>& strategies) {
    for (const StrategyResult& own : strategies) {
      const std::string name = start + own.name;
      all.insert(all.end(), {{name + " residual", own.residual},
                             {name + " costs", own.costs},
                             {name + " mean", own.error.mean},
                             {name + " residual difference", own.residual_difference},
                             {name + " mean difference", own.mean_difference}});
      if (own.error.quantiles.size() > 2)
        all.push_back({name + " quantile", own.error.quantiles[2].value});
      if (own.objective) all.push_back({name + " objective", *own.objective});
      add_tails(name + " deficiency", own.deficiency.hedged);
    }
  };
  add_strategies("", hedge.strategies);
  if (const std::optional<ModelRisk>& under = hedge.model_risk) {
    all.insert(all.end(), {{"residual under another", under->residual},
                           {"mean under another", under->error.mean}});
    add_tails("deficiency under another", under->deficiency.hedged);
    if (under->supplied) all.push_back({"mean on supplied paths", under->error.mean});
    add_strategies("under another, ", under->strategies);
  }
}

}  // namespace

std::vector<NamedStatistic> statistics_of(const Result& result) {
  std::vector<NamedStatistic> all = result.products;
  all.push_back({"value", result.value});
  for (const auto& [name, value] : result.by_payment) all.push_back({"paid as " + name, value});
  for (const ModelPointValue& point : result.model_points)
    all.push_back({"point " + point.id, point.value});
  for (const auto& [column, values] : result.groups) {
    for (const auto& [label, value] : values)
      all.push_back({fmt::format("{} {}", column, label), value});
  }
  for (const auto& [name, value, difference] : result.scenarios)
    all.insert(all.end(), {{"under " + name, value}, {"change by " + name, difference}});
  for (const auto& [name, loss] : result.scenario_losses) all.push_back({"loss by " + name, loss});
  for (const CashFlow& flow : result.cash_flows) {
    all.push_back({fmt::format("flow {}", flow.year), flow.amount});
    all.push_back({fmt::format("present value {}", flow.year), flow.present_value});
  }
  for (const ProjectedYear& year : result.projection) {
    all.push_back({fmt::format("reserve {}", year.year), year.reserve});
    for (const auto& [state, lives, reserve] : year.states) {
      all.push_back({fmt::format("lives {} {}", state, year.year), lives});
      if (reserve) all.push_back({fmt::format("reserve {} {}", state, year.year), *reserve});
    }
  }
  if (result.sensitivities) add_sensitivities(*result.sensitivities, all);
  if (!result.hedge) return all;
  add_horizon(result.hedge->horizon, all);
  for (const auto& [state, reserve, held] : result.hedge->by_state) {
    all.push_back({"reserve if " + state, reserve});
    for (const Holding& holding : held)
      all.push_back({fmt::format("{} if {}", holding.instrument, state), holding.units});
  }
  for (const auto& [from, to, variance] : result.hedge->risk.transitions)
    all.push_back({fmt::format("risk {} to {}", from, to), variance});
  if (const std::optional<InformationRisk>& others = result.hedge->risk.information) {
    all.insert(all.end(), {{"seeing", others->seeing},
                           {"never learning", others->never_learning},
                           {"cost of not seeing", others->cost_of_not_seeing},
                           {"saved by learning", others->saved_by_learning}});
  }
  add_sources(result.hedge->risk.sources, all);
  for (const Holding& holding : result.hedge->holdings) {
    if (holding.removes) all.push_back({"removed by " + holding.instrument, *holding.removes});
  }
  add_studies(result, *result.hedge, all);
  const std::vector<Holding>& holdings = result.hedge->holdings;
  const Statistic& cash = result.hedge->cash;
  const Risk& risk = result.hedge->risk;
  const HedgingError& error = result.hedge->error;
  for (const Holding& holding : holdings)
    all.push_back({"holding " + holding.instrument, holding.units});
  all.insert(all.end(), {{"cash", cash},
                         {"unhedged", risk.unhedged},
                         {"residual", risk.residual},
                         {"systematic", risk.systematic},
                         {"unsystematic", risk.unsystematic},
                         {"variance removed", risk.variance_removed},
                         {"mean", error.mean},
                         {"deviation", error.deviation},
                         {"skewness", error.skewness}});
  for (const auto& [level, value] : error.quantiles)
    all.push_back({fmt::format("quantile {}", level), value});
  for (const auto& [level, value] : error.expected_shortfall)
    all.push_back({fmt::format("shortfall {}", level), value});
  return all;
}

std::string fingerprint(Result result) {
  result.run.seconds = 0;
  result.run.time.clear();
  result.run.workers = 0;
  return to_json(result);
}

std::string all_warnings(const Result& result) {
  std::string text;
  for (const std::string& warning : result.warnings) text.append(warning).append("\n");
  return text;
}

std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

Folder::Folder() {
  std::string pattern = std::filesystem::temp_directory_path() / "lifehedge-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

Folder::~Folder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path Folder::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

std::string Folder::read(const std::string& name) const {
  return read_file(path_ / name);
}

std::vector<std::string> Folder::names() const {
  std::vector<std::string> found;
  for (const auto& entry : std::filesystem::directory_iterator(path_))
    found.push_back(entry.path().filename());
  std::ranges::sort(found);
  return found;
}

std::string read_file(const std::filesystem::path& file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

std::string xtbml(int first_age, const std::vector<double>& probabilities) {
  std::string text = "<XTbML><Table><MetaData><AxisDef id=\"Age\"/></MetaData><Values><Axis>\n";
  for (const double probability : probabilities)
    text += fmt::format("<Y t=\"{}\">{}</Y>\n", first_age++, probability);
  return text + "</Axis></Values></Table></XTbML>\n";
}

}  // namespace lifehedge::test
