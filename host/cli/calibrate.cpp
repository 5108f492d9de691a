#include "host/cli/calibrate.hpp"

#include <CLI/CLI.hpp>
#include <array>

#include "host/cli/commands.hpp"
#include "host/input/study/read_study.hpp"
#include "host/model/study.hpp"
#include "host/report/calibration.hpp"
#include "host/report/calibration_page.hpp"
#include "host/report/frames.hpp"

namespace lifehedge::host {
namespace {

template <class Target>
void add_years(CLI::App& command, const std::string& name, Target& years, const std::string& help) {
  command
      .add_option_function<std::string>(
          name, [name, &years](const std::string& text) { years = read_years(text, name); }, help)
      ->type_name("A-B");
}

void add_file_options(CLI::App& command, const std::string& prefix, CLI::Option* file,
                      FileOptions& options) {
  options.prefix = prefix;
  const std::vector<std::array<std::string, 3>> all{
      {"sheet", "NAME", "Its sheet, if it is a workbook"},
      {"columns", "NAME=HEADER,...", "Its headers, if they are not the usual ones"},
      {"where", "HEADER=VALUE,...", "The rows of it to read"},
      {"encoding", "NAME", "Its code page"},
      {"decimal", "point|comma", "Its decimal mark"}};
  for (const auto& [key, type, help] : all) {
    const auto keep = [&options, name = key](const std::string& text) {
      options.keys[name] = text;
    };
    command.add_option_function<std::string>(prefix + key, keep, help)
        ->type_name(type)
        ->needs(file);
  }
}

CLI::Option* add_rates(CLI::App& command, const std::string& name, const std::string& prefix,
                       RatesSource& source, const std::string& help) {
  source.option = name;
  CLI::Option* file = command.add_option(name, source.file, help)->type_name("FILE");
  add_file_options(command, prefix, file, source.options);
  CLI::Option* exposures =
      command
          .add_option(prefix + "exposures", source.exposures, "Its exposures, if it holds deaths")
          ->type_name("FILE")
          ->needs(file);
  command
      .add_option(prefix + "exposures-sheet", source.exposures_sheet,
                  "Their sheet, if it is another")
      ->type_name("NAME")
      ->needs(exposures);
  command.add_option(prefix + "column", source.column, "The column of it to read")
      ->type_name("NAME")
      ->needs(file);
  command
      .add_option(prefix + "holds", source.holds,
                  "Probabilities or central rates, if it does not say")
      ->check(CLI::IsMember({"q", "m"}).description(""))
      ->type_name("q|m")
      ->needs(file);
  return file;
}

}  // namespace

CalibrateCommand::CalibrateCommand(CLI::App& app, Request& request)
    : request_(request),
      command_(app.add_subcommand("calibrate", "Fit a model to history, and write a study")) {
  command_->require_subcommand(1);
  add_polynomial();
  add_mortality("factors", "Population and insured mortality, as multiples of a table");
  add_mortality("lee-carter", "Lee and Carter's model of the deaths by age and year");
  add_mortality("cbd", "Cairns, Blake and Dowd's model of the same");
}

void CalibrateCommand::add_shared(CLI::App& command, Years& years) {
  command.add_option("--sex", sex_, "Which column or rows of death rates to read")
      ->type_name("NAME");
  add_years(command, "--years", years, "The calendar years to use. Default: all");
  command.add_flag("--json", request_.json, "Print JSON instead of the study");
  command.add_option("--out", request_.out, "Write the study, and the fit's files, there")
      ->type_name("DIR");
}

void CalibrateCommand::add_polynomial() {
  CLI::App& command = *(polynomial_command_ = command_->add_subcommand(
                            "polynomial", "A benchmark and a survivor index"));
  CLI::Option* index = command.add_option("--index", polynomial_.index, "A monthly equity index")
                           ->type_name("FILE")
                           ->required();
  add_file_options(command, "--index-", index, polynomial_.index_options);
  command.add_option("--level", polynomial_.columns.level, "Its column of levels")
      ->type_name("NAME");
  command
      .add_option("--dividends", polynomial_.columns.dividends,
                  "Its column of yearly dividends, or none")
      ->type_name("NAME");
  CLI::Option* survivors =
      command.add_option("--survivors", polynomial_.survivors, "A cohort's survivors by year")
          ->type_name("FILE");
  add_file_options(command, "--survivors-", survivors, polynomial_.survivors_options);
  CLI::Option* population = add_rates(command, "--population", "--", polynomial_.population,
                                      "Or death rates by age and year");
  population->excludes(survivors)->needs(
      command.add_option("--born", polynomial_.born, "The cohort's year of birth")
          ->check(CLI::Range(1000, 9999).description(""))
          ->type_name("YEAR"));
  command.add_option("--slope", polynomial_.slope, "Of the benchmark's polynomial. Default: 0.8")
      ->check(CLI::Range(0.01, 0.99).description(""))
      ->type_name("X");
  command
      .add_option("--horizon", polynomial_.horizon,
                  "For which the model must be valid. Default: 10")
      ->check(CLI::Range(0.1, 200.0).description(""))
      ->type_name("YEARS");
  add_shared(command, polynomial_.years);
}

void CalibrateCommand::add_mortality(const std::string& name, const std::string& help) {
  CLI::App& command = *command_->add_subcommand(name, help);
  add_rates(command, "--population", "--", factors_.population, "Death rates by age and year")
      ->required();
  add_rates(command, "--insured", "--insured-", factors_.insured,
            "The same for a second population");
  add_years(command, "--insured-years", factors_.insured_years,
            "The years that it pools, if it has none");
  command
      .add_option("--table", factors_.table,
                  name == "factors" ? "A file or an expression. Default: the flagship's"
                                    : "Not used by this model")
      ->type_name("TABLE");
  add_years(command, "--ages", factors_.ages, "Default: 60-89");
  add_shared(command, factors_.years);
}

CommandOutput CalibrateCommand::run() {
  polynomial_.find_frame = factors_.find_frame = request_.inputs.find_frame;
  polynomial_.population.sex = factors_.population.sex = factors_.insured.sex = sex_;
  const bool polynomial = polynomial_command_->parsed();
  if (polynomial && polynomial_.survivors.empty() && polynomial_.population.file.empty())
    refuse({},
           "calibrate polynomial needs a cohort: add --survivors FILE, or --population FILE and "
           "--born YEAR");
  std::vector<InputHash> named{
      {polynomial_.index, {}}, {polynomial_.survivors, {}}, {factors_.table, {}}};
  for (const RatesSource* rates :
       {&polynomial_.population, &factors_.population, &factors_.insured})
    append(named, {{rates->file, {}}, {rates->exposures, {}}});
  const Paths read = paths_of(named);
  std::vector<std::string> names{"study.yaml", "calibration.json", "fit.csv"};
  if (!polynomial && !command_->got_subcommand("factors"))
    append(names, {"report.html", "residuals.csv"});
  request_.prepare_out(names, read);
  const Calibration calibration =
      polynomial ? calibrate_polynomial(polynomial_)
      : command_->got_subcommand("factors")
          ? calibrate_factors(factors_)
          : calibrate_mortality(
                command_->got_subcommand("cbd") ? MortalityModel::cbd : MortalityModel::lee_carter,
                factors_);
  CommandOutput output{request_.warn(calibration.warnings), [=] { return summary_of(calibration); },
                       [=] { return to_json(calibration); }};
  // Checks that the study that is written can be read.
  read_study(calibration.study, "the fitted study", {}, {}, request_.inputs.find_frame);
  if (calibration.deaths)
    output.report = [calibration, fit = *calibration.deaths] {
      return calibration_page(calibration, fit);
    };
  output.tables = [=] { return tables_of(calibration); };
  output.files = [forms = output] {
    std::vector<OutputFile> files{{"study.yaml", forms.summary()},
                                  {"calibration.json", forms.json()}};
    if (forms.report) files.push_back({"report.html", forms.report()});
    return with_tables(files, forms.tables());
  };
  output.inputs = read;
  return output;
}

}  // namespace lifehedge::host
