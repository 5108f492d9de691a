#include "host/cli/command_line.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <iostream>
#include <map>
#include <sstream>

#include "host/base/limits.hpp"
#include "host/base/place.hpp"
#include "host/cli/bench.hpp"
#include "host/cli/calibrate.hpp"
#include "host/cli/commands.hpp"
#include "host/cli/interruption.hpp"
#include "host/cli/sweep.hpp"
#include "lifehedge/lifehedge.hpp"

namespace lifehedge {
namespace host {
namespace {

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
      refuse({name, 0, 0, {}}, in_quotes(word) + " is not available; " + suggestion(word, known));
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
  add_short("--target-risk-error", "simulation.target_risk_error", "X");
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
      ->check(CLI::Range(1, limits::threads).description(""))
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

/// Returns false if the program was asked only for help or its version, which it has then printed.
bool parse(CLI::App& app, const std::vector<std::string>& arguments, const Request& request) {
  const auto refuse_usage = [](std::string text) {
    text.erase(text.find_last_not_of('\n') + 1);
    throw InputError(text);
  };
  try {
    app.parse(std::vector(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::ParseError& error) {
    if (!request.is_program) refuse_usage(error.what());
    std::ostringstream fault;
    if (app.exit(error, std::cout, fault) == 0) return false;
    refuse_usage(fault.str());
  }
  if (app.get_subcommands().empty()) refuse_usage(app.help());
  return true;
}

struct Ran {
  CommandOutput output{};
  bool passed = true;  ///< False if a self-test or a benchmark found a fault.
};

Ran run_arguments(const std::vector<std::string>& arguments, Request& request) {
  CLI::App app("Values life insurance portfolios and finds their risk-minimizing hedges.",
               "lifehedge");
  app.set_version_flag("--version", "lifehedge " + std::string(version()));
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(32);
  app.footer("To begin: lifehedge example flagship > study.yaml && lifehedge hedge study.yaml");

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
  CLI::Option* save_paths = hedge
                                ->add_option("--save-paths", request.options.saved_paths,
                                             "Write the first paths in full, to paths.csv")
                                ->type_name("N")
                                ->check(CLI::Range(1, 1'000'000'000).description(""));
  if (request.is_program) save_paths->needs("--out");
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
  CalibrateCommand calibrate(app, request);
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
  BenchCommand bench(app);
  if (!parse(app, arguments, request)) return {};
  request.options.progress = request.inputs.progress;

  if (explain->count() > 0) return {explain_command(request, explained, explained_path)};
  if (value->parsed() || hedge->parsed()) return {study_command(request, hedge->parsed())};
  if (sweep->parsed()) return {sweep_command(request, varied)};
  if (check->parsed()) return {check_command(request, checked)};
  if (tree->parsed()) return {tree_command(request)};
  if (calibrate.parsed()) return {calibrate.run()};
  if (devices->parsed()) return {devices_command()};
  if (!selftest->parsed() && !bench.parsed()) return {example_command(example)};
  if (!request.is_program) refuse({}, "only the program runs bench and selftest");
  return {{}, bench.parsed() ? bench.run() : selftest_command(request.json, selftest_paths)};
}

void print(const CommandOutput& output, const Request& request) {
  const std::string text = !output.summary ? "" : request.json ? output.json() : output.summary();
  try {
    if (!request.out.empty() && output.files) {
      std::vector<std::string> warnings = write_files(request.out, output.files(), output.inputs);
      std::erase_if(warnings, [&](const std::string& warning) {
        return std::ranges::count(output.warnings, warning) > 0;
      });
      say(warnings);
    }
  } catch (const std::exception&) {
    // The summary is printed first, so that a full disk cannot cost the user a long run's answer.
    std::cout << text << std::flush;
    throw;
  }
  if (!(std::cout << text << std::flush))
    throw std::runtime_error("cannot write to standard output");
}

}  // namespace

int run_as_program(const std::vector<std::string>& arguments, Request request) {
  request.is_program = true;
  const Ran ran = run_arguments(arguments, request);
  print(ran.output, request);
  return ran.passed ? 0 : failure;
}

int exit_status_of(const std::function<int()>& program) {
  try {
    return program();
  } catch (const InputError& error) {
    std::cerr << error.what() << '\n';
    return bad_input;
  } catch (const Interrupted& interruption) {
    std::cerr << "lifehedge: " << interruption.what() << '\n';
    return 128 + interruption.signal;
  } catch (const std::bad_alloc&) {
    std::cerr << "lifehedge: out of memory; use fewer threads or steps, or split the book\n";
  } catch (const std::exception& error) {
    std::cerr << "lifehedge: " << error.what() << '\n';
  }
  return failure;
}

}  // namespace host

CommandOutput run_command(const std::vector<std::string>& arguments, const CommandInputs& inputs) {
  host::Request request;
  request.inputs = inputs;
  CommandOutput output = host::run_arguments(arguments, request).output;
  if (output.files)
    output.write = [files = output.files, read = output.inputs](
                       const std::filesystem::path& folder) { write_files(folder, files(), read); };
  return output;
}

int run_program(const std::vector<std::string>& arguments, const FrameFinder& find_frame) {
  host::Request request;
  request.inputs.find_frame = find_frame;
  return host::exit_status_of([&] { return host::run_as_program(arguments, request); });
}

}  // namespace lifehedge
