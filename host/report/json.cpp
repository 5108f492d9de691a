#include "host/report/json.hpp"

#include <fmt/compile.h>

#include <algorithm>

#include "host/report/json_values.hpp"
#include "host/report/result_tables.hpp"
#include "host/report/rows_text.hpp"
#include "lifehedge/result.hpp"

namespace lifehedge {
namespace {

using host::dumped;
using host::format_version;
using host::Json;
using host::json_of;

Json json_of(const std::vector<TailStatistic>& tail) {
  Json list = Json::array();
  for (const auto& [level, value] : tail) {
    list.push_back({{"level", level}});
    list.back().update(json_of(value));
  }
  return list;
}

Json json_of(const Risk& risk) {
  Json json{{"unhedged", json_of(risk.unhedged)},
            {"residual", json_of(risk.residual)},
            {"systematic", json_of(risk.systematic)},
            {"unsystematic", json_of(risk.unsystematic)},
            {"variance_removed", json_of(risk.variance_removed)}};
  if (risk.avoidable) json["avoidable"] = json_of(*risk.avoidable);
  for (const auto& [from, to, variance] : risk.transitions)
    json["transitions"].push_back({{"from", from}, {"to", to}, {"variance", json_of(variance)}});
  if (risk.undiversifiable) json["undiversifiable"] = json_of(*risk.undiversifiable);
  if (risk.limit_per_policy) json["limit_per_policy"] = json_of(*risk.limit_per_policy);
  if (const std::optional<RiskSources>& sources = risk.sources) {
    json["sources"] = {{"market", json_of(sources->market)},
                       {"factors", Json::object()},
                       {"interplay", json_of(sources->interplay)},
                       {"not_seeing", json_of(sources->not_seeing)},
                       {"lives", json_of(sources->lives)}};
    for (const auto& [name, variance] : sources->factors)
      json["sources"]["factors"][name] = json_of(variance);
  }
  if (const std::optional<InformationRisk>& others = risk.information) {
    json["information"] = {{"seeing", json_of(others->seeing)},
                           {"never_learning", json_of(others->never_learning)},
                           {"cost_of_not_seeing", json_of(others->cost_of_not_seeing)},
                           {"saved_by_learning", json_of(others->saved_by_learning)}};
  }
  return json;
}

Json json_of(const HedgingError& error) {
  Json json{{"mean", json_of(error.mean)}, {"deviation", json_of(error.deviation)}};
  if (error.quantiles.empty()) return json;
  json["skewness"] = json_of(error.skewness);
  json["quantiles"] = json_of(error.quantiles);
  json["expected_shortfall"] = json_of(error.expected_shortfall);
  return json;
}

Json json_of(const std::vector<Holding>& holdings) {
  Json json = Json::object();
  for (const Holding& holding : holdings) json[holding.instrument] = json_of(holding.units);
  return json;
}

Json json_of(const ProjectedYear& year) {
  Json json{{"year", year.year}, {"reserve", json_of(year.reserve)}, {"states", Json::object()}};
  for (const auto& [state, lives, reserve] : year.states) {
    json["states"][state]["lives"] = json_of(lives);
    if (reserve) json["states"][state]["reserve"] = json_of(*reserve);
  }
  return json;
}

void add_deficiency(const Deficiency& deficiency, Json& json) {
  if (!deficiency.unhedged.empty()) json["deficiency"]["unhedged"] = json_of(deficiency.unhedged);
  if (!deficiency.hedged.empty()) json["deficiency"]["hedged"] = json_of(deficiency.hedged);
}

void add_strategies(const std::vector<StrategyResult>& strategies, Json& json) {
  for (const StrategyResult& strategy : strategies) {
    json["strategies"][strategy.name] = {{"residual", json_of(strategy.residual)},
                                         {"costs", json_of(strategy.costs)},
                                         {"difference",
                                          {{"residual", json_of(strategy.residual_difference)},
                                           {"mean", json_of(strategy.mean_difference)}}},
                                         {"error", json_of(strategy.error)}};
    Json& own = json["strategies"][strategy.name];
    if (strategy.objective) own["objective"] = json_of(*strategy.objective);
    add_deficiency(strategy.deficiency, own);
  }
}

/// One path has no variances.
void remove_variances(Json& json) {
  for (const char* key : {"unhedged", "residual"}) json.erase(key);
  json["error"].erase("deviation");
  if (json.contains("difference")) json["difference"].erase("residual");
  if (!json.contains("strategies")) return;
  for (Json& strategy : json["strategies"]) remove_variances(strategy);
}

Json json_of(const ModelRisk& under) {
  Json json{{"unhedged", json_of(under.unhedged)},
            {"residual", json_of(under.residual)},
            {"error", json_of(under.error)}};
  add_strategies(under.strategies, json);
  add_deficiency(under.deficiency, json);
  if (!under.supplied) return json;
  json["paths"] = under.supplied->paths;
  json["years"] = under.supplied->years;
  if (under.supplied->paths == 1) remove_variances(json);
  return json;
}

Json json_of(const HorizonLoss& loss) {
  Json json{
      {"years", loss.years},
      {"importance_sampling", loss.importance_sampling},
      {"unhedged", json_of(loss.unhedged)},
      {"hedged", json_of(loss.hedged)},
      {"today", {{"fitted", loss.today.fitted}, {"difference", json_of(loss.today.difference)}}},
      {"nested", Json::array()}};
  for (const NestedCheck& check : loss.nested)
    json["nested"].push_back({{"loss", check.by_hedged_loss ? "hedged" : "unhedged"},
                              {"level", check.level},
                              {"path", check.path},
                              {"fitted", check.fitted},
                              {"nested", json_of(check.nested)},
                              {"difference", json_of(check.difference)}});
  return json;
}

Json json_of(const Sensitivities& values) {
  Json json;
  for (const auto& [name, list] :
       {std::pair{"delta", &values.delta}, {"gamma", &values.gamma}, {"vega", &values.vega}}) {
    json[name] = Json::object();
    for (const auto& [asset, value] : *list) json[name][asset] = json_of(value);
  }
  if (values.rho) json["rho"] = json_of(*values.rho);
  for (const auto& [maturity, value] : values.key_rates)
    json["key_rates"].push_back({{"maturity", maturity}, {"value", json_of(value)}});
  for (const auto& [from, to, value] : values.transitions) {
    json["transitions"].push_back({{"from", from}, {"to", to}});
    json["transitions"].back().update(json_of(value));
  }
  return json;
}

/// Says how each of the book's figures was found, which holds for its groups too.
void add_methods(const BookSensitivities& all, Json& json) {
  const auto mark = [&](const std::string& name, Json& figure) {
    figure["method"] = host::method_of(all, name);
  };
  for (const std::string kind : {"delta", "gamma", "vega"}) {
    for (const auto& item : json[kind].items()) mark(kind + "." + item.key(), item.value());
  }
  if (all.book.rho) mark("rho", json["rho"]);
  for (std::size_t k = 0; k < all.book.key_rates.size(); ++k)
    mark(fmt::format("key_rates.{:g}", all.book.key_rates[k].maturity),
         json["key_rates"][k]["value"]);
  for (std::size_t t = 0; t < all.book.transitions.size(); ++t)
    mark(fmt::format("transitions.{}", t), json["transitions"][t]);
}

void add_hedge(const Hedge& hedge, Json& json) {
  json["hedge"] = json_of(hedge.holdings);
  json["hedge"]["cash"] = json_of(hedge.cash);
  json["prices"] = Json::object();
  for (const Holding& holding : hedge.holdings) json["prices"][holding.instrument] = holding.price;
  for (const auto& [state, reserve, holdings] : hedge.by_state)
    json["by_state"][state] = {{"reserve", json_of(reserve)}, {"hedge", json_of(holdings)}};
  if (!hedge.has_risk) return;
  json["risk"] = json_of(hedge.risk);
  for (const Holding& holding : hedge.holdings) {
    if (holding.removes) json["risk"]["removed_by"][holding.instrument] = json_of(*holding.removes);
    if (!holding.note.empty()) json["notes"][holding.instrument] = holding.note;
  }
  json["error"] = json_of(hedge.error);
  if (hedge.horizon) json["horizon"] = json_of(*hedge.horizon);
  add_strategies(hedge.strategies, json);
  if (hedge.model_risk) json["replay_under"] = json_of(*hedge.model_risk);
}

Json json_of(const Result& result) {
  Json json{
      {"format", format_version}, {"value", json_of(result.value)}, {"products", Json::object()}};
  for (const auto& [name, value] : result.products) json["products"][name] = json_of(value);
  for (const auto& [name, value] : result.by_payment) json["by_payment"][name] = json_of(value);
  for (const auto& [column, values] : result.groups) {
    for (const auto& [label, value] : values) json["groups"][column][label] = json_of(value);
  }
  for (const auto& [name, value, difference] : result.scenarios)
    json["scenarios"][name] = {{"value", json_of(value)}, {"difference", json_of(difference)}};
  for (const auto& [name, loss] : result.scenario_losses)
    json["scenarios"][name]["loss"] = json_of(loss);
  if (result.sensitivities) {
    json["sensitivities"] = json_of(result.sensitivities->book);
    add_methods(*result.sensitivities, json["sensitivities"]);
    for (const auto& [column, label, values] : result.sensitivities->groups)
      json["sensitivities"]["groups"][column][label] = json_of(values);
  }
  if (result.hedge) add_hedge(*result.hedge, json);
  add_deficiency(result.deficiency, json);
  for (const Belief& belief : result.beliefs) {
    json["belief"][belief.factor] =
        belief.values.empty() ? Json{{"mean", belief.mean}, {"deviation", belief.deviation}}
                              : Json(belief.probabilities);
  }
  if (result.approximation)
    json["approximation"] = {{"degree", result.approximation->degree},
                             {"error", result.approximation->error}};
  const RunInfo& run = result.run;
  json["run"] = {{"version", run.version},     {"method", run.method},
                 {"backend", run.backend},     {"device", run.device},
                 {"precision", run.precision}, {"workers", run.workers},
                 {"ranks", run.ranks},         {"passed_over", run.passed_over},
                 {"paths", run.paths},         {"antithetic", run.antithetic},
                 {"sobol", run.sobol},         {"fit_paths", run.fit_paths},
                 {"steps", run.steps},         {"seed", run.seed},
                 {"seconds", run.seconds},     {"input_hash", run.input_hash},
                 {"kernel", run.kernel},       {"compiler", run.compiler}};
  json["run"]["importance_sampling"] = run.importance_sampling;
  json["run"]["own_paths"] = run.own_paths;
  json["run"]["sampled_policies"] = run.sampled_policies;
  json["run"]["value_paths"] = run.value_paths;
  json["run"]["time"] = run.time;
  json["run"]["valuation_date"] = run.valuation_date.empty() ? Json() : Json(run.valuation_date);
  json["run"]["overrides"] = run.overrides;
  json["run"]["inputs"] = Json::array();
  for (const auto& [file, hash] : result.inputs)
    json["run"]["inputs"].push_back({{"file", file}, {"hash", hash}});
  json["run"]["files"] = run.files;
  for (const auto& [asset, time, ratio] : result.martingale_test)
    json["martingale_test"].push_back(
        {{"asset", asset}, {"time", time}, {"ratio", json_of(ratio)}});
  json["warnings"] = result.warnings;
  Json flows = Json::array();
  for (const CashFlow& flow : result.cash_flows) {
    flows.push_back({{"year", flow.year},
                     {"amount", json_of(flow.amount)},
                     {"present_value", json_of(flow.present_value)}});
  }
  json["cash_flows"] = std::move(flows);
  for (const ProjectedYear& year : result.projection) json["projection"].push_back(json_of(year));
  json["model_points"] = Json::array();
  return json;
}

}  // namespace

Json host::result_json(const Result& result) {
  return lifehedge::json_of(result);
}

std::string host::brief_json(const Result& result) {
  return dumped(result_json(result));
}

std::string to_json(const Result& result) {
  return host::json_with_files(result, result.run.files);
}

std::string host::json_with_files(const Result& result, const std::vector<std::string>& files) {
  // Model points are written as text, since a JSON tree of a large book would take ten times the
  // memory and the time.
  Json json = result_json(result);
  json["run"]["files"] = files;
  std::string text = dumped(json);
  text.erase(text.rfind(']'));
  const auto quoted = [](const std::string& name) {
    const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
    if (std::ranges::all_of(name, is_plain)) return '"' + name + '"';
    return Json(name).dump(-1, ' ', false, Json::error_handler_t::replace);
  };
  append_rows(text, result.model_points.size(), [&](fmt::memory_buffer& out, int row) {
    const ModelPointValue& point = result.model_points[row];
    fmt::format_to(
        fmt::appender(out),
        FMT_COMPILE(
            R"({}    {{"id": {}, "product": {}, "value": {{"estimate": {}, "std_error": {}}}}})"),
        row == 0 ? "\n" : ",\n", quoted(point.id), quoted(point.product),
        point.value.estimate + 0.0, point.value.std_error);
  });
  text += "\n  ]\n}\n";
  return text;
}

Json host::machine_json(const Machine& machine) {
  Json gpus = Json::array();
  for (const kernels::Gpu& gpu : machine.cuda.gpus) {
    gpus.push_back({{"id", gpu.id},
                    {"name", gpu.name},
                    {"architecture", gpu.architecture},
                    {"multiprocessors", gpu.multiprocessors},
                    {"memory", gpu.memory},
                    {"problem", gpu.problem}});
  }
  return {{"cpu",
           {{"name", machine.processor},
            {"threads", machine.threads},
            {"instruction_sets", machine.instruction_sets}}},
          {"cuda", {{"devices", gpus}, {"problem", machine.cuda.problem}}},
          {"llvm", {{"name", machine.llvm.name}, {"problem", machine.llvm.problem}}},
          {"nvrtc", {{"name", machine.nvrtc.name}, {"problem", machine.nvrtc.problem}}}};
}

std::string host::to_json(const Machine& machine) {
  Json json{{"format", format_version}};
  json.update(machine_json(machine));
  return dumped(json);
}

std::string host::to_json(const std::vector<Finding>& findings) {
  Json checks = Json::array();
  for (const Finding& finding : findings) {
    checks.push_back(
        {{"backend", finding.backend}, {"study", finding.study}, {"faults", finding.faults}});
  }
  return dumped({{"format", format_version}, {"checks", checks}});
}

std::string host::to_json(const Description& description) {
  Json json{{"format", format_version},       {"model_points", description.model_points},
            {"lives", description.lives},     {"steps", description.steps},
            {"input_hash", description.hash}, {"understood", Json::object()}};
  for (const Description::Topic& topic : description.topics)
    json["understood"][topic.name] = topic.lines;
  json["warnings"] = description.warnings;
  return dumped(json);
}

}  // namespace lifehedge
