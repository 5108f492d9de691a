#include "host/report/description.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "host/plan/policies/kernel_choice.hpp"
#include "host/report/layout.hpp"

namespace lifehedge::host {
namespace {

using Lines = std::vector<std::string>;

template <class Things, class Describe>
Lines each(const Things& things, const Describe& line_of) {
  Lines lines;
  for (const auto& thing : things) lines.push_back(line_of(thing));
  return lines;
}

std::string counted(double count, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", significant(count, 9), count == 1 ? one : many);
}

std::string when_paid(const Payment& payment, const Study& study) {
  const std::string& state = study.states[payment.state];
  switch (payment.kind) {
    case Payment::Kind::at_maturity: return "at maturity, if " + state;
    case Payment::Kind::at_time: return fmt::format("at t = {:g}, if {}", payment.time, state);
    case Payment::Kind::at_issue: return "at issue, if " + state;
    case Payment::Kind::continuous: return "a year, continuously while " + state;
    case Payment::Kind::instalments:
      return fmt::format("a year while {}, in {} instalment{} in {}", state, payment.frequency.text,
                         payment.frequency.text == "1" ? "" : "s",
                         payment.in_advance ? "advance" : "arrears");
    case Payment::Kind::on_transition: break;
  }
  return fmt::format("on {} -> {}, {}", state,
                     study.states[study.transitions[payment.transition].to],
                     payment.at_year_end ? "at the end of the policy year" : "at once");
}

std::string how_often(const Payment& dates) {
  if (dates.every.tree) return fmt::format("every {} years from issue", dates.every.text);
  return dates.frequency.text == "1" ? "once a year" : dates.frequency.text + " times a year";
}

std::string window_text(const Payment& payment) {
  return (payment.start.tree ? ", from duration " + payment.start.text : "") +
         (payment.end.tree ? ", until duration " + payment.end.text : "") +
         (payment.name.empty() ? "" : ", named " + payment.name);
}

Lines account_lines(const Study& study, const Product& product) {
  Lines lines;
  for (const Account& account : product.accounts) {
    std::string mix;
    for (const Account::Fund& fund : account.funds)
      mix += fmt::format("{} in {}, ", fund.weight.text, study.assets[fund.asset].name);
    lines.push_back(
        fmt::format("{} is an account that starts at {}, with {}{} in cash and a charge of {}",
                    study.own_names[account.slot], account.initial.text, mix,
                    mix.empty() ? "all" : "any rest", account.charge.text));
  }
  for (const AccountSum& sum : product.sums) {
    lines.push_back(study.own_names[sum.slot] + " is the sum of");
    for (const int part : sum.parts)
      lines.back() +=
          (part == sum.parts[0] ? " " : ", ") + study.own_names[product.accounts[part].slot];
  }
  for (const PolicyVariable& variable : product.variables)
    lines.push_back(fmt::format("{} is a variable that starts at {}",
                                study.own_names[variable.slot], variable.initial.text));
  for (const auto& [dates, actions] : product.events) {
    lines.push_back(fmt::format("{} in {}, if {}{}", how_often(dates),
                                dates.in_advance ? "advance" : "arrears", study.states[0],
                                window_text(dates)));
    for (const auto& [slot, formula] : actions)
      lines.back() +=
          fmt::format("; {} {}", slot == Action::pays ? "pays" : study.own_names[slot] + " becomes",
                      formula.text);
  }
  return lines;
}

Lines products(const Study& study) {
  Lines lines;
  for (const Product& product : study.products) {
    for (const std::string& line : account_lines(study, product))
      lines.push_back(product.name + ": " + line);
    for (const Payment& payment : product.payments) {
      lines.push_back(fmt::format("{}: pays {} {}{}", product.name, payment.amount.text,
                                  when_paid(payment, study), window_text(payment)));
    }
  }
  return lines;
}

std::string kind_of(const Study& study, const Instrument& instrument) {
  using Type = Instrument::Type;
  if (instrument.type == Type::asset) return "asset " + study.assets[instrument.underlying].name;
  const std::string maturing = fmt::format(", maturing in {:g} years", instrument.maturity);
  if (instrument.is_option())
    return fmt::format("{} on {} at {:g}{}", instrument.type == Type::put ? "put" : "call",
                       study.assets[instrument.underlying].name, instrument.strike, maturing);
  if (instrument.type == Type::zero_bond) return "zero bond" + maturing;
  return (instrument.type == Type::longevity_bond ? "longevity bond on "
                                                  : "pure endowment on the lives of ") +
         instrument.index.name + maturing;
}

Lines indices(const Study& study) {
  Lines lines = each(study.indices, [](const Index& index) {
    return fmt::format(
        "{}: {}{}", index.name, index.intensity.text,
        index.intensity.tree->uses.age ? fmt::format(", from age {:g}", index.life.age) : "");
  });
  for (const DecayingPolynomial& index : study.polynomial_indices) {
    lines.push_back(fmt::format("{}: {}, decaying at {:.6g}; its hazard is from {:.4g} to {:.4g}",
                                index.name, index.text, *index.decay, index.least_rate,
                                index.most_rate));
  }
  return lines;
}

Lines instrument_lines(const Study& study, const Plan& plan) {
  Lines lines;
  for (std::size_t i = 0; i < plan.instruments.size(); ++i) {
    const Instrument& instrument = study.instruments[i];
    const std::string what = kind_of(study, instrument);
    lines.push_back(fmt::format(
        "{}: {}, price {}{}", instrument.name, what, significant(plan.instruments[i].price, 6),
        plan.instrument_notes[i].empty() ? "" : "; " + plan.instrument_notes[i]));
  }
  return lines;
}

Lines portfolio(const Study& study, const Plan& plan, double lives) {
  const auto range = [&](std::string_view name, const auto& field) {
    double least = field(study.portfolio[0]);
    double most = least;
    for (const ModelPoint& point : study.portfolio) {
      least = std::min(least, field(point));
      most = std::max(most, field(point));
    }
    return fmt::format("{} {}{}", name, significant(least, 9),
                       least < most ? " to " + significant(most, 9) : "");
  };
  Lines lines{
      fmt::format(
          "{}, {}{}",
          counted(static_cast<double>(study.portfolio.size()), "model point", "model points"),
          counted(lives, "life", "lives"),
          plan.kernel.by_policy
              ? ""
              : fmt::format(": {} in {}",
                            counted(plan.contracts, "contract", "different contracts"),
                            counted(plan.cohorts, "cohort", "cohorts"))),
      fmt::format("{}; {}; {}", range("age", [](const ModelPoint& p) { return p.age; }),
                  range("term", [](const ModelPoint& p) { return p.term; }),
                  range("duration", [](const ModelPoint& p) { return p.duration; }))};
  for (std::size_t c = 0; c < study.columns.size(); ++c) {
    if (study.labels[c].empty())
      lines.push_back(range(study.columns[c], [&](const ModelPoint& p) { return p.columns[c]; }));
  }
  return lines;
}

Lines readings(const Study& study) {
  Lines lines;
  for (const InputFile& file : study.files) {
    const std::string line = file.name.substr(file.name.rfind('/') + 1) + ": " + file.reading;
    if (!file.reading.empty() && std::ranges::count(lines, line) == 0) lines.push_back(line);
  }
  return lines;
}

Lines simulation(const Study& study, const Plan& plan) {
  const Simulation& settings = study.simulation;
  Lines lines{
      fmt::format("{} paths, {} to fit, seed {}", grouped(static_cast<double>(settings.paths)),
                  settings.fits_enough ? "as many as are needed"
                                       : grouped(static_cast<double>(settings.fit_paths)),
                  settings.seed),
      fmt::format("{} over {:g} years", counted(plan.flat.shape.steps, "step", "steps"),
                  plan.dates.back())};
  for (const auto& [figure, target] : {std::pair("value", settings.target_error),
                                       std::pair("residual risk", settings.target_risk_error)}) {
    if (!target) continue;
    lines.push_back(fmt::format("paths are run until the {}'s standard error is {:g}{}", figure,
                                (target.is_share ? 100 : 1) * target.error,
                                target.is_share ? "%" : ""));
  }
  if (settings.own_paths == true)
    lines.emplace_back("in a valuation, each small block of policies has paths of its own");
  if (plan.flat.policies.is_sampled())
    lines.push_back(
        fmt::format("in a hedge, each path runs one of {} weighted samples of {} policies",
                    plan.flat.policies.samples,
                    size_of(plan.flat.policies.policies) / plan.flat.policies.samples));
  if (study.risk_horizon > 0)
    lines.push_back(fmt::format("a hedge also finds the loss up to t = {:g}", study.risk_horizon));
  if (plan.values.exact_flows)
    lines.emplace_back("only the lives are random, so the value needs no paths");
  return lines;
}

Lines kernel_lines(const Study& study, const Plan& plan) {
  const auto line = [](std::string_view command, const KernelChoice& choice) {
    return fmt::format("{}{}, as {}", command, choice.by_policy ? "policy by policy" : "cohorts",
                       choice.reason);
  };
  const KernelChoice value = choose_kernel(study, false);
  const KernelChoice hedge = plan.universes.empty() ? choose_kernel(study, true) : plan.kernel;
  if (hedge.reason == value.reason) return {line("", value)};
  return {line("value: ", value), line("hedge: ", hedge)};
}

std::string strategy_line(const Study& study, const UserStrategy& user_strategy) {
  constexpr std::array types{"fitted",      "no hedge",     "plain delta",
                             "closed form", "buy and hold", "variance-optimal"};
  std::string line = fmt::format("{}: {}", user_strategy.name,
                                 types.at(static_cast<std::size_t>(user_strategy.type)));
  if (user_strategy.rebalance)
    line += fmt::format(", rebalanced {:g} times a year", *user_strategy.rebalance);
  for (std::size_t i = 0; i < study.instruments.size(); ++i) {
    if (!user_strategy.holds[i]) line += ", without " + study.instruments[i].name;
    if (user_strategy.holds[i] && user_strategy.costs[i] > 0)
      line += fmt::format(", paying {:g}% on {}", 100 * user_strategy.costs[i],
                          study.instruments[i].name);
  }
  if (user_strategy.aversion > 0)
    line += fmt::format(", with an aversion of {:g}", user_strategy.aversion);
  return line;
}

std::string asset_line(const Asset& asset) {
  std::string process =
      fmt::format("Black-Scholes from {:g}, volatility {:g}%", asset.spot, 100 * asset.volatility);
  if (asset.bond_duration > 0) {
    process = fmt::format("a bond fund from {:g}, duration {:g}, volatility {:.3g}%", asset.spot,
                          asset.bond_duration, 100 * asset.volatility);
  } else if (asset.local) {
    process = fmt::format("from {:g}, {}volatility {}, typically {:.3g}%", asset.spot,
                          asset.has_smile() ? "local " : "", asset.local->formula.text,
                          100 * asset.volatility);
  } else if (asset.heston) {
    process = fmt::format("Heston from {:g}, volatility {:.3g}% today and {:.3g}% in the long run",
                          asset.spot, 100 * std::sqrt(asset.heston->initial),
                          100 * std::sqrt(asset.heston->level));
  } else if (asset.jumps) {
    const Jumps& jumps = *asset.jumps;
    process =
        fmt::format("Merton from {:g}, volatility {:g}%, {:g} jumps a year of {:+.3g}% on average",
                    asset.spot, 100 * jumps.diffusion, jumps.rate, 100 * jumps.mean_size());
  }
  return fmt::format(
      "{}: {}, dividend {:g}%{}{}", asset.name, process, 100 * asset.dividend,
      asset.drift ? fmt::format(", real-world drift {:g}%", 100 * *asset.drift) : "",
      asset.shock != 0 ? fmt::format(", after a shock of {:+g}%", 100 * asset.shock) : "");
}

std::string factor_line(const Factor& factor) {
  const std::string start = factor.name + (factor.observed ? ": " : ": hidden, ");
  if (factor.is_regime()) {
    const Regimes& regimes = factor.regimes;
    std::string text = start + "regimes";
    for (int r = 0; r < regimes.count(); ++r) {
      text += fmt::format("{} {:g} ({:.3g}% today, left at a rate of {:g})", r > 0 ? "," : "",
                          regimes.values[r], 100 * regimes.probabilities[r],
                          0 - regimes.generator[r * regimes.count() + r]);
    }
    return text;
  }
  if (factor.drift)
    return fmt::format("{}a random walk from {:g}, drift {}, volatility {:g}", start,
                       factor.initial, *factor.drift, factor.volatility);
  const std::map<kernels::Process, std::string_view> kinds{
      {kernels::Process::square_root, "square-root"},
      {kernels::Process::gaussian, "Gaussian"},
      {kernels::Process::jacobi, "Jacobi"}};
  return fmt::format("{}{} from {:g}, reverting at speed {:g} to {}, volatility {:g}", start,
                     kinds.at(factor.process), factor.initial, factor.speed, factor.level.text,
                     factor.volatility);
}

}  // namespace

Description describe(const Study& study, const Plan& plan) {
  Description description{{},         study.portfolio.size(), study.lives(), plan.flat.shape.steps,
                          study.hash, plan.warnings};
  description.topics = {
      {"rate", {study.curve.description}},
      {"assets", each(study.assets,
                      [&](const Asset& asset) {
                        return study.supplied
                                   ? fmt::format("{}: supplied, from {:g}", asset.name, asset.spot)
                                   : asset_line(asset);
                      })},
      {"tables", each(study.tables,
                      [](const Table& table) { return table.name + ": " + table.description; })},
      {"factors",
       each(std::span(study.factors)
                .first(study.factors.size() - (study.supplied && study.log_accrual ? 1 : 0)),
            factor_line)},
      {"transitions",
       each(study.transitions,
            [&](const Transition& t) {
              return fmt::format(
                  "{} -> {}: {}{}", study.states[t.from], study.states[t.to], t.intensity.text,
                  t.at_once.tree ? ", and at once a share of " + t.at_once.text : "");
            })},
      {"indices", indices(study)},
      {"instruments", instrument_lines(study, plan)},
      {"products", products(study)},
      {"portfolio", portfolio(study, plan, description.lives)},
      {"kernel", kernel_lines(study, plan)},
      {"simulation", simulation(study, plan)},
      {"files", each(study.files, [](const InputFile& file) { return file.name; })},
      {"read as", readings(study)}};
  const auto name_of = [&](int v) {
    return v < study.factor_variable(0) ? study.assets[v].name : study.factor_of(v).name;
  };
  if (!study.correlations.empty()) {
    description.topics.push_back(
        {"correlations", each(study.correlations, [&](const Correlation& c) {
           return fmt::format("{} and {}: {:g}", name_of(c.first), name_of(c.second), c.rho);
         })});
  }
  if (!study.user_strategies.empty())
    description.topics.push_back(
        {"strategies", each(study.user_strategies, [&](const UserStrategy& user_strategy) {
           return strategy_line(study, user_strategy);
         })});
  if (study.replay_under)
    description.topics.push_back({"replay_under", {study.replay_under->changes}});
  if (const auto& paths = study.replayed_paths)
    description.topics.push_back(
        {"replay paths",
         {fmt::format(
             "{}, with {}{}", paths->paths.size(), fmt::join(paths->columns, ", "),
             paths->has_discount ? " and their own discounting" : ", discounted by the model")}});
  if (!study.deficiency_levels.empty())
    description.topics.push_back(
        {"deficiency",
         {fmt::format("the mean beyond {}", fmt::join(study.deficiency_levels, " and "))}});
  if (!study.scenarios.empty()) {
    description.topics.push_back({"scenarios", each(study.scenarios, [](const Scenario& scenario) {
                                    return scenario.name + ": " + scenario.changes;
                                  })});
  }
  if (!study.experience.empty()) description.topics.push_back({"experience", {study.experience}});
  return description;
}

std::string summary_of(const Description& description) {
  std::string text;
  for (const Description::Topic& topic : description.topics) {
    for (std::size_t n = 0; n < topic.lines.size(); ++n) {
      text += fmt::format("{:<13}{}\n", n == 0 ? topic.name : "", printable(topic.lines[n]));
    }
  }
  return text + "\nThe study is valid.\n";
}

}  // namespace lifehedge::host
