#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>

#include "host/base/limits.hpp"
#include "host/expression/expression.hpp"

namespace lifehedge::host {
namespace {

struct Function {
  std::string_view name;
  Op op;
  std::size_t arguments;
  bool takes_more;
};

constexpr std::array<Function, 9> functions{{{"if", Op::choose, 3, false},
                                             {"min", Op::minimum, 2, true},
                                             {"max", Op::maximum, 2, true},
                                             {"abs", Op::absolute, 1, false},
                                             {"exp", Op::exp, 1, false},
                                             {"log", Op::log, 1, false},
                                             {"sqrt", Op::sqrt, 1, false},
                                             {"floor", Op::floor, 1, false},
                                             {"normal", Op::normal_tail, 1, false}}};

/// A function that a `CallResolver` gives its meaning.
struct StudyFunction {
  std::string_view name;
  bool has_subject;
  bool has_argument;  ///< After a subject it is optional.
  std::string_view takes;
};

constexpr std::array<StudyFunction, 5> study_functions{
    {{"peak", true, true, "an asset's name, and optionally a starting value"},
     {"average", true, true, "an asset's name, and optionally a starting value"},
     {"annuity", true, true, "a table's name, and optionally an annual rate"},
     {"probability", true, false, "a table's name"},
     {"bond", false, true, "the years that it has to run"}}};

struct Comparison {
  std::string_view sign;
  Op op;
  bool swapped;
};

constexpr std::array<Comparison, 6> comparisons{{{"<=", Op::less_equal, false},
                                                 {">=", Op::less_equal, true},
                                                 {"==", Op::equal, false},
                                                 {"!=", Op::not_equal, false},
                                                 {"<", Op::less, false},
                                                 {">", Op::less, true}}};

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Bytes past ASCII count as letters, so names can be in any language.
bool starts_name(char c) {
  const auto byte = static_cast<unsigned char>(c);
  return std::isalpha(byte) != 0 || c == '_' || byte >= 0x80;
}

bool continues_name(char c) {
  return starts_name(c) || is_digit(c);
}

/// Recursive descent. From loosest to tightest: comparison, sum, product, sign, power.
class Parser {
 public:
  Parser(std::string_view text, const Place& place, const Resolver& resolve,
         const CallResolver& resolve_call)
      : text_(text), place_(place), resolve_(resolve), resolve_call_(resolve_call) {}

  Expression whole() {
    Expression result = comparison();
    if (peek() == '=') fail("'=' is no operator; compare with '=='");
    if (peek() == ',') fail("unexpected ','; write decimals with a point and no separators");
    if (peek() == '%') fail("'%' is no operator; write 3% as 0.03");
    if (peek() == ')') fail("')' has no '(' before it");
    if (at_ < text_.size()) fail("expected an operator, one of + - * / ^ < <= > >= == !=");
    return result;
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    refuse(place_, fmt::format("in {}, at character {}: {}", in_quotes(text_), at_ + 1, cause));
  }

  char peek() {
    while (at_ < text_.size() && std::isspace(static_cast<unsigned char>(text_[at_])) != 0) ++at_;
    return at_ < text_.size() ? text_[at_] : '\0';
  }

  bool take(std::string_view token) {
    peek();
    if (!text_.substr(at_).starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  Expression operation(Op op, std::vector<Expression> operands) const {
    Expression result = make_operation(op, std::move(operands));
    if (result->size > limits::expression_nodes) {
      fail(fmt::format("with its tables written out it has over {} parts; simplify it",
                       limits::expression_nodes));
    }
    return result;
  }

  const Comparison* take_comparison() {
    for (const Comparison& candidate : comparisons) {
      if (take(candidate.sign)) return &candidate;
    }
    return nullptr;
  }

  Expression comparison() {
    Expression left = sum();
    const Comparison* found = take_comparison();
    if (found == nullptr) return left;
    Expression right = sum();
    if (take_comparison() != nullptr) fail("comparisons do not chain; write (a < b) * (b < c)");
    if (found->swapped) left.swap(right);
    return operation(found->op, {left, right});
  }

  Expression sum() {
    Expression left = product();
    while (peek() == '+' || peek() == '-') {
      const Op op = text_[at_++] == '+' ? Op::add : Op::subtract;
      left = operation(op, {left, product()});
    }
    return left;
  }

  Expression product() {
    Expression left = signed_power();
    while (peek() == '*' || peek() == '/') {
      if (take("**")) fail("'**' is no operator; write powers with '^'");
      const Op op = text_[at_++] == '*' ? Op::multiply : Op::divide;
      left = operation(op, {left, signed_power()});
    }
    return left;
  }

  Expression signed_power() {
    if (++depth_ > limits::expression_depth) {
      fail(fmt::format("nested more than {} deep; simplify it", limits::expression_depth));
    }
    Expression result;
    if (take("-")) {
      result = operation(Op::multiply, {make_number(-1), signed_power()});
    } else if (take("+")) {
      result = signed_power();
    } else {
      result = primary();
      if (take("^")) result = operation(Op::power, {result, signed_power()});
    }
    --depth_;
    return result;
  }

  Expression primary() {
    if (take("(")) {
      Expression inner = comparison();
      if (!take(")")) fail("expected ')'");
      return inner;
    }
    if (is_digit(peek()) || peek() == '.') return number();
    if (!starts_name(peek())) fail("expected a number, a name or '('");
    const std::string name = word();
    if (!take("(")) return resolve_(name);
    if (const auto* found = std::ranges::find(study_functions, name, &StudyFunction::name);
        found != study_functions.end())
      return study_call(*found);
    if (name != "hazard") return call(name);
    const std::string subject = starts_name(peek()) ? word() : "";
    if (subject.empty() || !take(")")) fail(name + " takes one name, of an index");
    return resolve_(fmt::format("{}({})", name, subject));
  }

  Expression study_call(const StudyFunction& function) {
    StudyCall found{std::string(function.name), {}, nullptr};
    if (!resolve_call_)
      fail(found.function + " can stand only in a payment, or in the intensity of a transition");
    if (function.has_subject && starts_name(peek())) found.subject = word();
    if (!function.has_subject || (function.has_argument && take(",")))
      found.argument = comparison();
    if ((function.has_subject && found.subject.empty()) || !take(")"))
      fail(fmt::format("{} takes {}", function.name, function.takes));
    if ((function.name == "peak" || function.name == "average") && found.argument &&
        found.argument->uses.varies())
      fail("a starting value may read only the model point's columns");
    return resolve_call_(found);
  }

  std::string word() {
    const std::size_t start = at_;
    while (at_ < text_.size() && continues_name(text_[at_])) ++at_;
    return std::string(text_.substr(start, at_ - start));
  }

  Expression number() {
    double value = 0;
    const auto [end, error] =
        std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc()) fail("expected a finite number");
    at_ = static_cast<std::size_t>(end - text_.data());
    return make_number(value);
  }

  Expression call(const std::string& name) {
    const auto* function = std::ranges::find(functions, name, &Function::name);
    if (function == functions.end()) {
      std::vector<std::string> known{"hazard"};
      known.reserve(1 + study_functions.size() + functions.size());
      for (const StudyFunction& candidate : study_functions) known.emplace_back(candidate.name);
      for (const Function& candidate : functions) known.emplace_back(candidate.name);
      fail(fmt::format("unknown function {}; {}", in_quotes(name), suggestion(name, known)));
    }
    std::vector<Expression> arguments{comparison()};
    while (take(",")) arguments.push_back(comparison());
    if (!take(")")) fail("expected ',' or ')'");
    if (arguments.size() < function->arguments ||
        (arguments.size() > function->arguments && !function->takes_more)) {
      fail(fmt::format("{} takes {}{} argument{}, not {}", name,
                       function->takes_more ? "at least " : "", function->arguments,
                       function->arguments == 1 ? "" : "s", arguments.size()));
    }
    if (function->op == Op::normal_tail)
      arguments[0] = operation(Op::multiply, {make_number(-1), arguments[0]});
    if (!function->takes_more) return operation(function->op, arguments);
    Expression result = arguments[0];
    for (std::size_t i = 1; i < arguments.size(); ++i) {
      result = operation(function->op, {result, arguments[i]});
    }
    return result;
  }

  std::string_view text_;
  const Place& place_;
  const Resolver& resolve_;
  const CallResolver& resolve_call_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

bool is_identifier(std::string_view name) {
  return !name.empty() && starts_name(name[0]) && std::ranges::all_of(name, continues_name);
}

Formula parse_formula(std::string_view text, const Place& place, const Resolver& resolve,
                      const CallResolver& resolve_call) {
  if (text.size() > limits::expression_length) {
    refuse(place, fmt::format("the expression has {} characters, and the limit is {}; shorten it",
                              text.size(), limits::expression_length));
  }
  return {Parser(text, place, resolve, resolve_call).whole(), std::string(text), place};
}

}  // namespace lifehedge::host
