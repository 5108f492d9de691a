#pragma once

#include <map>
#include <string>
#include <vector>

#include "host/expression/expression.hpp"
#include "host/input/portfolio/records.hpp"
#include "host/io/document.hpp"
#include "host/model/contracts.hpp"

namespace lifehedge::host {

struct Study;

/// The names that a study's expressions can use.
class Names {
 public:
  /// A policy's own names, with their slots.
  using Scope = std::map<std::string, int>;

  Scope scope;  ///< These hide columns of the same name.
  /// A product's `define`. Each is parsed where it is used, and hides a column of its name.
  std::map<std::string, const Value*> definitions;

  explicit Names(const Records& records);

  /// Refuses the name of a map's entry if it is taken, or is not an identifier.
  void check_free(const Value& entry) const;

  /// Defines the name of a map's entry, which must be free.
  void define(const Value& entry, Expression meaning);

  /// Gives a meaning to `function(subject)`.
  void define(std::string_view function, std::string_view subject, Expression meaning);

  /// From now on, expressions may call the functions that need this study, such as `peak` and
  /// `bond`.
  void allow_study_calls(Study& study) { study_ = &study; }

  Formula parse(const Value& value);

  /// Parses what is fixed for each model point: an expression of its columns, and of its age and
  /// duration today.
  Formula parse_fixed(const Value& value);

  /// Parses the first value of an account or a variable. It is fixed as above, but may read the
  /// assets' prices and the first values of these earlier names.
  PolicyVariable parse_first_value(const Value& value,
                                   const std::map<std::string, PolicyVariable>& earlier);

  /// Refuses a definition that is no expression or that refers to itself, even if nothing uses it.
  void check_definitions();

  /// For each `bond` and `annuity` so far: the years that it looks ahead along the curve.
  const std::vector<Expression>& curve_reaches() const { return curve_reaches_; }

  /// A column of words, as the position of each among these labels.
  Expression category(const Value& name, std::vector<std::string> labels);

  /// The model points' columns that expressions have used so far, by their index.
  const std::vector<std::string>& columns() const { return columns_; }
  const std::vector<std::vector<std::string>>& labels() const { return labels_; }

 private:
  struct Definition {
    Expression meaning;
    std::string key;  ///< Empty if it is built in.
  };

  Expression column(const std::string& name, std::vector<std::string> labels);
  /// Gives the meaning of a name that stands in a value.
  using NameResolver = std::function<Expression(const std::string&, const Value&)>;

  Formula parse_with(const Value& value, const NameResolver& meaning_of, const CallResolver& calls);
  Formula parse_with(const Value& value, const NameResolver& meaning_of);
  Expression resolve(const std::string& name, const Value& value);
  Expression statistic(const StudyCall& call, const Value& value);

  const Records& records_;
  Study* study_ = nullptr;
  std::map<std::string, Definition> defined_;
  std::vector<std::string> columns_;
  std::vector<std::vector<std::string>> labels_;
  std::vector<Expression> curve_reaches_;
};

}  // namespace lifehedge::host
