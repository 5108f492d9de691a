#include "host/input/study/read_study.hpp"

#include <cmath>

#include <fmt/core.h>

#include "host/base/hash.hpp"
#include "host/base/limits.hpp"
#include "host/input/study/price_calls.hpp"
#include "host/input/study/read_accounts.hpp"
#include "host/input/study/readers.hpp"
#include "host/input/study/short_rate.hpp"
#include "host/input/study/supplied_market.hpp"
#include "host/io/text_file.hpp"
#include "host/model/shifts.hpp"
#include "lifehedge/error.hpp"
#include "lifehedge/study.hpp"

namespace lifehedge::host {
namespace {

bool has_dates_within_years(const Product& product) {
  const auto is_frequent = [](const Payment& payment) {
    const Expression& frequency = payment.frequency.tree;
    if (const Expression& every = payment.every.tree)
      return every->kind != Node::Kind::number || every->number != std::floor(every->number);
    return frequency && (frequency->kind != Node::Kind::number || frequency->number > 1);
  };
  return std::ranges::any_of(product.payments, is_frequent) ||
         std::ranges::any_of(product.events, is_frequent, &Event::dates);
}

Study study_from(const Value& document, const std::string& file, Files& files) {
  const Fields root(document,
                    {"version",      "valuation_date", "market",   "tables",      "factors",
                     "correlations", "transitions",    "indices",  "instruments", "products",
                     "portfolio",    "experience",     "group_by", "scenarios",   "strategies",
                     "replay_under", "simulation",     "horizon",  "key_rates",   "deficiency"});
  static_cast<void>(root["version"]);

  Study study;
  study.file = file;
  if (const Value* date = root.find("valuation_date")) study.today = date_of(*date);
  study.simulation.place = {file, 0, 0, "simulation.steps_per_year"};
  if (const Value* simulation = root.find("simulation"))
    study.simulation = read_simulation(*simulation);
  const std::unique_ptr<Records> records = open_records(root["portfolio"], study.today, files);
  Names names(*records);
  read_model(root, files, names, study);
  names.allow_study_calls(study);
  read_transitions(root["transitions"], root["products"], names, study);
  read_products(root["products"], names, study);

  study.columns = names.columns();
  study.labels = names.labels();

  records->counts_months = std::ranges::any_of(study.products, has_dates_within_years);
  const std::vector<std::size_t> rows = read_portfolio(root["portfolio"], *records, study);
  if (const Value* columns = root.find("group_by")) read_segments(*columns, *records, rows, study);
  check_reached(study);
  settle_first_values(study);
  settle_curve_reach(names.curve_reaches(), study);
  warn_of_frozen_ages(study);
  take_exits(study);
  read_risk_keys(root, study);
  read_instruments(root.find("instruments"), study);
  read_strategies(root.find("strategies"), study);
  check_observable(study);
  settle_polynomials(study);
  apply_short_rate(study);
  settle_assets(study);
  check_correlations(study);
  if (const Value* experience = root.find("experience")) read_experience(*experience, files, study);
  for (const char* key : {"market", "tables", "portfolio", "experience"}) {
    if (const Value* part = root.find(key)) append(files.warnings, warn_of_unused_keys(*part));
  }
  study.warnings.insert(study.warnings.begin(), files.warnings.begin(), files.warnings.end());

  std::string inputs = canonical_text(document);
  for (const InputFile& input : files.opened) inputs += input.hash;
  study.hash = hash_of(inputs);
  study.files = files.opened;
  return study;
}

/// Refuses a key that cannot be changed: `replay_under` must keep the book and the instruments, and
/// a scenario must keep the paths.
void check_changeable(const std::string& key, bool of_replay, const Place& place) {
  if (!is_dotted_key(key))
    refuse(place, in_quotes(key) + " is no dotted key, such as market.assets.fund.spot");
  const auto is_under = [&](const std::string& section) {
    return key == section || key.starts_with(section + ".");
  };
  const std::vector<std::string> dynamics{"market",       "tables",      "factors",
                                          "correlations", "transitions", "indices"};
  if (std::ranges::any_of(dynamics, is_under)) return;
  if (of_replay)
    refuse(place, fmt::format("a replay can change only the model, and not {}; {}", in_quotes(key),
                              suggestion("", dynamics)));
  if (key != "simulation.steps_per_year" &&
      std::ranges::any_of(
          std::vector<std::string>{"scenarios", "group_by", "strategies", "replay_under",
                                   "simulation", "horizon", "key_rates", "deficiency"},
          is_under))
    refuse(place, "a scenario values the book on the study's own paths, and cannot change " +
                      in_quotes(key));
}

Value changed_by(const Value& changes, bool of_replay, Value document) {
  std::erase_if(document.items, [&](const Value& entry) {
    return entry.name == "scenarios" || entry.name == "group_by" ||
           (!of_replay && entry.name == "strategies");
  });
  if (changes.kind != Value::Kind::map || changes.items.empty())
    refuse(changes.place,
           "expected a map of dotted keys and their new values, as in "
           "{market.assets.fund.volatility: 0.25}");
  for (const Value& change : changes.items) {
    check_changeable(change.name, of_replay, key_place(changes, change));
    replace_key(document, change.name, change, key_place(changes, change));
  }
  return document;
}

/// It is read once now, so that a fault in it is found before any path is run.
Scenario scenario_from(const std::shared_ptr<const Value>& document, const Value& entry,
                       bool of_replay, const Files& files, Study& study) {
  const auto read = [document, &entry, of_replay, file = study.file, folder = files.folder,
                     contents = files.contents, before = study.curve,
                     valuations = study.simulation.valuations] {
    Files again{folder, {}, {}, contents};
    Study changed = study_from(changed_by(entry, of_replay, *document), file, again);
    changed.simulation.valuations = valuations;
    if (!of_replay) reprice_bond_funds(changed, before);
    return changed;
  };
  try {
    const Study changed = read();
    if (!of_replay) warn_of_unmoved_accounts(changed, entry, study);
    study.hash = hash_of(study.hash + changed.hash);
    for (const InputFile& file : changed.files) {
      if (std::ranges::count(study.files, file.name, &InputFile::name) == 0)
        study.files.push_back(file);
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}\n(in {})", error.what(),
                                 of_replay ? entry.name : "scenario " + in_quotes(entry.name)));
  }
  std::string changes;
  for (const Value& change : entry.items)
    changes += fmt::format("{}{} = {}", changes.empty() ? "" : ", ", change.name,
                           change.items.empty() ? change.text : "...");
  return {entry.name, changes, read};
}

/// Removes `market.paths`, however its keys are divided, from the changes of `replay_under`.
std::optional<Value> take_paths(Value& changes) {
  Value taken;
  taken.kind = Value::Kind::map;
  std::erase_if(changes.items, [&](const Value& change) {
    const bool is_paths =
        change.name == "market.paths" || change.name.starts_with("market.paths.") ||
        (change.name == "market" && change.items.size() == 1 && change.find("paths") != nullptr);
    if (is_paths) replace_key(taken, change.name, change, key_place(changes, change));
    return is_paths;
  });
  const Value* market = taken.find("market");
  const Value* paths = market != nullptr ? market->find("paths") : nullptr;
  return paths != nullptr ? std::optional(*paths) : std::nullopt;
}

void add_replayed_paths(const Value& map, const Files& files, Study& study) {
  Files own{files.folder, {}, {}, files.contents};
  study.replayed_paths = read_replayed_paths(map, study, own);
  for (const InputFile& file : own.opened) study.hash = hash_of(study.hash + file.hash);
  append(study.files, own.opened);
  append(study.warnings, own.warnings);
}

void add_scenarios(const Value& source, const Files& files, Study& study) {
  if (source.find("scenarios") == nullptr && source.find("replay_under") == nullptr) return;
  const auto document = std::make_shared<Value>(source);
  if (const auto changes = std::ranges::find(document->items, "replay_under", &Value::name);
      changes != document->items.end() && changes->kind == Value::Kind::map) {
    if (const std::optional<Value> paths = take_paths(*changes)) {
      add_replayed_paths(*paths, files, study);
      if (changes->items.empty()) document->items.erase(changes);
    }
  }
  for (const Value& entry : entries_of(document->find("scenarios"), limits::scenarios))
    study.scenarios.push_back(scenario_from(document, entry, false, files, study));
  if (const Value* changes = document->find("replay_under"))
    study.replay_under = scenario_from(document, *changes, true, files, study);
}

/// If an override's key is that of a book's, a table's or a curve's file, removes the figures or
/// the formula that the file replaces. Other keys stay, such as a table's `multiple`.
void make_way_for_file(Value& document, const std::string& key) {
  const bool of_table =
      key.starts_with("tables.") && key.ends_with(".file") && std::ranges::count(key, '.') == 2;
  if (!of_table && key != "portfolio.file" && key != "market.rate.curve") return;
  Value* owner = &document;
  for (std::size_t start = 0, end = 0; (end = key.find('.', start)) != std::string::npos;
       start = end + 1) {
    const auto found =
        std::ranges::find(owner->items, key.substr(start, end - start), &Value::name);
    if (found == owner->items.end()) return;
    owner = &*found;
  }
  std::erase_if(owner->items, [&](const Value& entry) {
    return owner->kind == Value::Kind::list || entry.name == "annual" || entry.name == "values" ||
           entry.name == "first_age" || entry.name == "by" || entry.name == "tables";
  });
  owner->kind = Value::Kind::map;
  owner->text.clear();
}

}  // namespace

Study read_study(std::string_view bytes, const std::string& file,
                 const std::filesystem::path& folder, const std::vector<std::string>& overrides,
                 const FrameFinder& find_frame) {
  const Place whole{file, 0, 0, {}};
  if (bytes.size() > limits::study_bytes) {
    refuse(whole, fmt::format("the study is over the limit of {} MiB", limits::study_bytes >> 20U));
  }
  Files files = files_with(find_frame, folder);
  Value document = parse_document(files.decoded(bytes, file), file);
  if (document.kind != Value::Kind::map) {
    refuse(whole, "a study is a YAML map that begins 'version: 1'; 'lifehedge example' lists some");
  }
  for (const std::string& assignment : overrides) {
    make_way_for_file(document, assignment.substr(0, assignment.find('=')));
    apply_override(document, assignment);
  }
  check_version(document);
  Study study = study_from(document, file, files);
  study.overrides = overrides;
  study.own_hash = hash_of(bytes);
  study.simulation.valuations +=
      size_of(entries_of(document.find("scenarios"), limits::scenarios)) +
      size_of(payment_names(study.products));
  add_scenarios(document, files, study);
  // The scenarios keep the contents, and every file in them has now been opened.
  files.contents->find_frame = {};
  return study;
}

}  // namespace lifehedge::host

namespace lifehedge {

Study::Study(host::Study contents)
    : contents_(std::make_shared<host::Study>(std::move(contents))) {}

Study Study::read(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  return Study(host::read_study(host::read_bytes(file, host::limits::study_bytes, {}),
                                file.string(), file.parent_path(), overrides));
}

Study Study::parse(const std::string& yaml, const std::vector<std::string>& overrides,
                   const std::filesystem::path& folder) {
  return Study(host::read_study(yaml, "study", folder, overrides));
}

const host::Study& contents_of(const Study& study) {
  return *study.contents_;
}

}  // namespace lifehedge
