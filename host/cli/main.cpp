#include <CLI/CLI.hpp>
#include <iostream>
#include <map>

#include "host/base/limits.hpp"
#include "host/base/place.hpp"
#include "host/cli/bench.hpp"
#include "host/cli/calibrate.hpp"
#include "host/cli/commands.hpp"
#include "host/cli/interruption.hpp"
#include "host/cli/sweep.hpp"
#include "host/run/ranks/ranks.hpp"
#include "lifehedge/lifehedge.hpp"

namespace {

using lifehedge::host::CheckFor;
using lifehedge::host::Request;

constexpr int failure = 1;
constexpr int bad_input = 2;

/// An option that takes one of a few words.
template <class Value>
void add_choice(CLI::App& command, const std::string& name, Value& target,
                const std::map<std::string, Value>& words, const std::string& help) {
  std::vector<std::string> known;
  known.reserve(words.size());
  for (const auto& [word, value] : words) known.push_back(word);
  const auto choose = [=, &target](const std::string& word) {
    if (!words.contains(word)) {
      lifehedge::host::refuse({name, 0, 0, {}}, lifehedge::host::in_quotes(word) +
                                                    " is not available; " +
                                                    lifehedge::host::suggestion(word, known));
    }
    target = words.at(word);
  };
  command.add_option_function<std::string>(name, choose, help)
      ->type_name(CLI::detail::join(known, "|"));
}

/// A command that reads one YAML file.
CLI::App* add_file_command(CLI::App& app, const std::string& name, const std::string& help,
                           Request& request) {
  CLI::App* command = app.add_subcommand(name, help);
  command->option_defaults()->take_last();
  command->add_option(name == "tree" ? "TREE" : "STUDY", request.study, "A file in YAML")
      ->required()
      ->type_name("")
      ->multi_option_policy(CLI::MultiOptionPolicy::Throw);
  command->add_flag("--json", request.json, "Print JSON instead of a summary");
  if (name != "check") {
    command
        ->add_option("--out", request.out,
                     name == "tree" ? "Write results.json and the CSV files there"
                                    : "Write report.html, results.json and CSV files there")
        ->type_name("DIR");
  }
  command->add_option("--set", request.overrides, "Override one dotted key; repeatable")
      ->type_name("KEY=YAML")
      ->allow_extra_args(false)
      ->take_all();
  return command;
}

CLI::App* add_study_command(CLI::App& app, const std::string& name, const std::string& help,
                            Request& request) {
  using lifehedge::Backend;
  using lifehedge::Method;
  using lifehedge::Precision;
  CLI::App* command = add_file_command(app, name, help, request);
  const auto add_short = [&](const std::string& option, const std::string& key,
                             const std::string& type) {
    const auto set = [key, &request](const std::string& value) {
      request.overrides.push_back(key + "=" + value);
    };
    command->add_option_function<std::string>(option, set, "Short for --set " + key + "=" + type)
        ->type_name(type);
  };
  add_short("--paths", "simulation.paths", "N");
  add_short("--seed", "simulation.seed", "N");
  add_short("--target-error", "simulation.target_error", "X");
  command
      ->add_option_function<std::vector<std::string>>(
          "--group-by",
          [&request](const std::vector<std::string>& columns) {
            request.overrides.push_back("group_by=[" + CLI::detail::join(columns, ", ") + "]");
          },
          "Also give the value for each label in these columns")
      ->type_name("COLUMN,COLUMN")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->take_all();
  command->add_option("--threads", request.options.threads, "Default: the cores that may be used")
      ->check(CLI::Range(1, lifehedge::host::limits::threads).description(""))
      ->type_name("N");
  add_choice(*command, "--backend", request.options.backend,
             {{"auto", Backend::automatic}, {"cpu", Backend::cpu}, {"cuda", Backend::cuda}},
             "Default: auto");
  command->add_option("--devices", request.options.devices, "The GPUs to use. Default: all")
      ->type_name("ID,ID")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->take_all();
  add_choice(*command, "--precision", request.options.precision,
             {{"single", Precision::single}, {"double", Precision::double_}},
             "Of the path arithmetic. Default: single");
  add_choice(*command, "--method", request.options.method,
             {{"regression", Method::regression},
              {"analytic", Method::analytic},
              {"single-jump", Method::single_jump}},
             "Default: regression");
  command
      ->add_option_function<std::string>(
          "--checkpoint",
          [&request](const std::string& file) { request.options.checkpoint = file; },
          "Save progress there, and continue from it if it exists")
      ->type_name("FILE");
  return command;
}

int run(int argc, char** argv, const lifehedge::host::Ranks& ranks) {
  CLI::App app("Values life insurance portfolios and finds their risk-minimizing hedges.",
               "lifehedge");
  app.set_version_flag("--version", "lifehedge " + std::string(lifehedge::version()));
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(32);
  app.footer("To begin: lifehedge example flagship > study.yaml && lifehedge hedge study.yaml");
  Request request;
  request.choose = [&](const lifehedge::Options& options) { return ranks.choose(options); };
  std::string example;
  CLI::App* value =
      add_study_command(app, "value", "Value the book, each product and each model point", request);
  std::string explained;
  std::uint64_t explained_path = 0;
  CLI::Option* explain =
      value->add_option("--explain", explained, "Show one policy date by date instead")
          ->type_name("ID");
  value->add_option("--path", explained_path, "Explain it on this path, not the central one")
      ->type_name("N")
      ->check(CLI::Range(1, 1'000'000'000).description(""))
      ->needs(explain);
  CLI::App* hedge = add_study_command(
      app, "hedge", "Also find the risk-minimizing strategy, and the risk it leaves", request);
  hedge
      ->add_option("--save-paths", request.options.saved_paths,
                   "Write the first paths in full, to paths.csv")
      ->type_name("N")
      ->check(CLI::Range(1, 1'000'000'000).description(""))
      ->needs("--out");
  for (CLI::App* command : {value, hedge})
    command->add_flag("--sensitivities", request.options.sensitivities,
                      "Also find delta, gamma, vega, rho, key rates and each transition's effect");
  std::vector<std::string> varied;
  CLI::App* sweep = add_study_command(app, "sweep", "Hedge at every point of a grid", request);
  sweep->add_option("--vary", varied, "A dotted key, or method, and its values; repeatable")
      ->type_name("KEY=A,B,C")
      ->required()
      ->allow_extra_args(false)
      ->take_all();
  sweep->get_option("--out")->description("Write sweep.csv there, not here, and a report too");
  CLI::App* check =
      add_study_command(app, "check", "Read everything and say what was understood", request);
  CheckFor checked = CheckFor::any;
  add_choice(*check, "--for", checked, {{"hedge", CheckFor::hedge}, {"value", CheckFor::value}},
             "Refuse just what that command would");
  const CLI::App* tree = add_file_command(app, "tree", "Solve a scenario tree exactly", request);
  lifehedge::host::CalibrateCommand calibrate(app);
  app.add_subcommand("example", "List the built-in studies, or print one")
      ->add_option("NAME", example)
      ->type_name("");
  CLI::App* devices = app.add_subcommand("devices", "List what paths can run on");
  CLI::App* selftest =
      app.add_subcommand("selftest", "Check every usable back end against exact answers");
  for (CLI::App* command : {devices, selftest})
    command->add_flag("--json", request.json, "Print JSON instead of a summary");
  std::uint64_t selftest_paths = 100'000;
  selftest->add_option("--paths", selftest_paths, "Default: 100000")
      ->check(CLI::Range(100, 100'000'000).description(""))
      ->type_name("N");
  lifehedge::host::BenchCommand bench(app);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : bad_input;
  }
  if (app.get_subcommands().empty()) {
    std::cerr << app.help();
    return bad_input;
  }
  namespace host = lifehedge::host;
  bool passed = true;
  if (explain->count() > 0) {
    std::cout << host::explain_command(request, explained, explained_path);
  } else if (value->parsed() || hedge->parsed()) {
    std::cout << host::run_command(request, hedge->parsed());
  } else if (sweep->parsed()) {
    std::cout << host::sweep_command(request, varied);
  } else if (check->parsed()) {
    std::cout << host::check_command(request, checked);
  } else if (tree->parsed()) {
    std::cout << host::tree_command(request);
  } else if (calibrate.parsed()) {
    std::cout << calibrate.run();
  } else if (devices->parsed()) {
    std::cout << host::devices_command(request.json);
  } else if (selftest->parsed()) {
    passed = host::selftest_command(request.json, selftest_paths);
  } else if (bench.parsed()) {
    passed = bench.run();
  } else {
    std::cout << host::example_command(example);
  }
  if (!std::cout.flush()) throw std::runtime_error("cannot write to standard output");
  return passed ? 0 : failure;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const lifehedge::host::Ranks ranks;
    if (ranks.leads()) return run(argc, argv, ranks);
    ranks.serve();
    return 0;
  } catch (const lifehedge::InputError& error) {
    std::cerr << error.what() << '\n';
    return bad_input;
  } catch (const lifehedge::host::Interrupted& interruption) {
    std::cerr << "lifehedge: " << interruption.what() << '\n';
    return 128 + interruption.signal;
  } catch (const std::bad_alloc&) {
    std::cerr << "lifehedge: out of memory; use fewer threads or steps, or split the book\n";
  } catch (const std::exception& error) {
    std::cerr << "lifehedge: " << error.what() << '\n';
  }
  return failure;
}
