#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/date.hpp"
#include "host/base/place.hpp"
#include "host/expression/table.hpp"
#include "kernels/records/core.hpp"

namespace lifehedge::host {

using kernels::Op;

/// A set of state variables, with a bit for each. Assets come first, then factors, indices and path
/// statistics.
using Variables = std::uint64_t;

constexpr Variables only(int variable) {
  return Variables{1} << static_cast<unsigned>(variable);
}

/// The bit that stands for all of a policy's accounts and variables, which count as random.
constexpr Variables own_variables = only(63);

/// What an expression reads.
struct Uses {
  bool time = false;
  bool age = false;  ///< Also by way of a table.
  bool duration = false;
  bool columns = false;
  Variables variables = 0;

  bool varies() const { return time || age || duration || variables != 0; }
};

struct Node;
using Expression = std::shared_ptr<const Node>;

/// A function of operands that are not random.
using KnownFunction = std::function<double(std::span<const double>)>;
struct Curve;
using SharedCurve = std::shared_ptr<const Curve>;
/// Makes a function for a yield curve.
using CurveFunction = std::function<KnownFunction(const SharedCurve&)>;

struct Node {
  enum class Kind {
    number,
    time,
    age,
    duration,
    column,
    table,
    variable,
    own,
    function,
    operation
  };
  Kind kind = Kind::number;
  double number = 0;
  int index = 0;  ///< Of a column, a variable, or one of a policy's own names.
  std::shared_ptr<const AgeTable> table;
  KnownFunction function;
  CurveFunction on_curve;  ///< Set if `function` reads the yield curve.
  Op op = Op::copy;
  std::vector<Expression> operands;
  Uses uses;
  int size = 1;  ///< Nodes below and including this one.
};

Expression make_number(double number);
Expression make_symbol(Node::Kind kind, int index = 0);
/// A variable whose value depends on when the policy has its anniversaries.
Expression make_peak(int variable);
Expression make_table(std::shared_ptr<const AgeTable> table);
Expression make_operation(Op op, std::vector<Expression> operands);
/// The operand changes with time, so the function is not called while the study is read.
Expression make_function(std::function<double(double)> function, Expression operand);
Expression make_function(KnownFunction function, std::vector<Expression> operands);
Expression make_curve_function(CurveFunction on_curve, const SharedCurve& curve,
                               std::vector<Expression> operands);
/// Returns the same operation or function of other operands.
Expression with_operands(const Node& node, std::vector<Expression> operands);

/// Returns the expression with today's age fixed, whichever life it is later evaluated for.
Expression at_age(const Expression& expression, double age);

/// An expression with its text and where that stands.
struct Formula {
  Expression tree;
  std::string text;
  Place place;
};

/// Gives the meaning of a name, or of a form such as `hazard(NAME)`, or refuses it.
using Resolver = std::function<Expression(const std::string& name)>;

/// A call of a function that depends on the study, such as `peak(fund, 120)` or `bond(10)`.
struct StudyCall {
  std::string function;
  std::string subject;  ///< The name of an asset or a table, if the function takes one.
  Expression argument;  ///< Null if it is left out.
};

using CallResolver = std::function<Expression(const StudyCall&)>;

Formula parse_formula(std::string_view text, const Place& place, const Resolver& resolve,
                      const CallResolver& resolve_call = {});

/// Whether expressions could refer to something by this name.
bool is_identifier(std::string_view name);

double evaluate(const Node& node, double time, const Life& life, std::span<const double> variables);

/// Evaluates an expression that reads no variable at many times, none of which is a birthday or an
/// anniversary. It is several times quicker than one time after another.
void evaluate_at(const Node& node, std::span<const double> times, const Life& life,
                 std::span<double> values);

}  // namespace lifehedge::host
