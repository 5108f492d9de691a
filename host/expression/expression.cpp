#include "host/expression/expression.hpp"

#include <algorithm>
#include <array>
#include <boost/container/small_vector.hpp>
#include <cmath>
#include <numbers>
#include <utility>

#include "kernels/path/core/operations.hpp"

namespace lifehedge::host {
namespace {

struct Application {
  std::array<double, 3> x;

  template <Op Operation>
  double run() const {
    if constexpr (Operation == Op::power) {
      return kernels::unless_nan(x[0], x[1], std::pow(x[0], x[1]));
    } else if constexpr (Operation == Op::normal_tail) {
      return std::erfc(x[0] / std::numbers::sqrt2) / 2;
    } else {
      return kernels::apply<Operation>(x[0], x[1], x[2]);
    }
  }
};

/// An operand at many times: its values, or with a stride of 0 the one value that it always has.
struct OperandValues {
  const double* values = nullptr;
  std::size_t stride = 0;

  double operator[](std::size_t n) const { return values[n * stride]; }
};

struct Applications {
  std::array<OperandValues, 3> x;
  std::span<double> results;

  template <Op Operation>
  void run() const {
    if (Operation == Op::power && x[0].stride == 0 && x[0][0] > 0) {
      const double log_base = std::log(x[0][0]);
      for (std::size_t n = 0; n < results.size(); ++n) results[n] = std::exp(log_base * x[1][n]);
      return;
    }
    for (std::size_t n = 0; n < results.size(); ++n)
      results[n] = Application{{x[0][n], x[1][n], x[2][n]}}.run<Operation>();
  }
};

std::shared_ptr<Node> node_of(Node::Kind kind, std::vector<Expression> operands) {
  auto node = std::make_shared<Node>();
  node->kind = kind;
  for (const Expression& operand : operands) {
    node->uses.time |= operand->uses.time;
    node->uses.age |= operand->uses.age;
    node->uses.duration |= operand->uses.duration;
    node->uses.columns |= operand->uses.columns;
    node->uses.variables |= operand->uses.variables;
    node->size += operand->size;
  }
  node->operands = std::move(operands);
  return node;
}

double call_function(const Node& node, double time, const Life& life,
                     std::span<const double> variables) {
  boost::container::small_vector<double, 8> x;
  x.reserve(node.operands.size());
  for (const Expression& operand : node.operands)
    x.push_back(evaluate(*operand, time, life, variables));
  return node.function({x.data(), x.size()});
}

}  // namespace

Expression make_number(double number) {
  auto node = std::make_shared<Node>();
  node->number = number;
  return node;
}

Expression make_symbol(Node::Kind kind, int index) {
  auto node = std::make_shared<Node>();
  node->kind = kind;
  node->index = index;
  node->uses = {kind == Node::Kind::time, kind == Node::Kind::age, kind == Node::Kind::duration,
                kind == Node::Kind::column, kind == Node::Kind::variable ? only(index) : 0};
  if (kind == Node::Kind::own) node->uses.variables = own_variables;
  return node;
}

Expression make_peak(int variable) {
  auto node = std::make_shared<Node>(*make_symbol(Node::Kind::variable, variable));
  node->uses.duration = true;
  return node;
}

Expression make_table(std::shared_ptr<const AgeTable> table) {
  auto node = std::make_shared<Node>();
  node->kind = Node::Kind::table;
  node->table = std::move(table);
  const AgeTable& own = *node->table;
  node->uses.age = !own.ultimate.empty() && !own.age;
  node->uses.duration = !own.select.empty();
  node->uses.time = own.age != nullptr;
  for (const Expression& part : {own.age, own.multiple}) {
    if (!part) continue;
    node->uses.age |= part->uses.age;
    node->uses.duration |= part->uses.duration;
    node->uses.columns |= part->uses.columns;
  }
  return node;
}

Expression make_operation(Op op, std::vector<Expression> operands) {
  auto node = node_of(Node::Kind::operation, std::move(operands));
  node->op = op;
  if (!node->uses.varies() && !node->uses.columns) return make_number(evaluate(*node, 0, {}, {}));
  return node;
}

Expression make_function(std::function<double(double)> function, Expression operand) {
  return make_function(
      [function = std::move(function)](std::span<const double> x) { return function(x[0]); },
      std::vector{std::move(operand)});
}

Expression make_function(KnownFunction function, std::vector<Expression> operands) {
  auto node = node_of(Node::Kind::function, std::move(operands));
  node->function = std::move(function);
  return node;
}

Expression make_curve_function(CurveFunction on_curve, const SharedCurve& curve,
                               std::vector<Expression> operands) {
  auto node = node_of(Node::Kind::function, std::move(operands));
  node->function = on_curve(curve);
  node->on_curve = std::move(on_curve);
  return node;
}

Expression with_operands(const Node& node, std::vector<Expression> operands) {
  if (node.kind == Node::Kind::operation) return make_operation(node.op, std::move(operands));
  auto other = node_of(node.kind, std::move(operands));
  other->function = node.function;
  other->on_curve = node.on_curve;
  return other;
}

Expression at_age(const Expression& expression, double age) {
  if (!expression->uses.age) return expression;
  Expression now = make_operation(Op::add, {make_number(age), make_symbol(Node::Kind::time)});
  if (expression->kind == Node::Kind::age) return now;
  if (const std::shared_ptr<const AgeTable>& table = expression->table) {
    // The floors add nothing, but show where the force changes.
    const Expression time = make_symbol(Node::Kind::time);
    const Expression years = make_operation(
        Op::add,
        {make_operation(
             Op::floor,
             {make_operation(Op::add, {make_number(table->as_read({age, 0, {}}).age), time})}),
         make_operation(Op::floor, {make_operation(Op::add, {time, make_number(table->today)})})});
    return make_function(
        [table, age](double t) {
          return table->force({age, 0, {}}, t);
        },
        make_operation(Op::add, {time, make_operation(Op::multiply, {make_number(0), years})}));
  }
  std::vector<Expression> operands;
  for (const Expression& operand : expression->operands) operands.push_back(at_age(operand, age));
  return with_operands(*expression, std::move(operands));
}

double evaluate(const Node& node, double time, const Life& life,
                std::span<const double> variables) {
  switch (node.kind) {
    case Node::Kind::number: return node.number;
    case Node::Kind::time: return snapped(time);
    case Node::Kind::age: return snapped(life.age + time);
    case Node::Kind::duration: return snapped(life.duration + time);
    case Node::Kind::column: return life.columns[node.index];
    case Node::Kind::table: return node.table->force(life, time);
    case Node::Kind::variable: return variables[node.index];
    case Node::Kind::own: return life.own.empty() ? NAN : life.own[node.index];
    case Node::Kind::function: return call_function(node, time, life, variables);
    case Node::Kind::operation: break;
  }
  Application application{};
  for (std::size_t i = 0; i < node.operands.size(); ++i) {
    application.x[i] = evaluate(*node.operands[i], time, life, variables);
  }
  return kernels::dispatch(node.op, application);
}

void evaluate_at(const Node& node, std::span<const double> times, const Life& life,
                 std::span<double> values) {
  if (node.kind == Node::Kind::age || node.kind == Node::Kind::duration) {
    const double today = node.kind == Node::Kind::age ? life.age : life.duration;
    for (std::size_t n = 0; n < times.size(); ++n) values[n] = today + times[n];
    return;
  }
  if (node.kind != Node::Kind::operation) {
    for (std::size_t n = 0; n < times.size(); ++n) values[n] = evaluate(node, times[n], life, {});
    return;
  }
  std::array<double, 3> fixed{};
  std::array<std::vector<double>, 3> buffers;
  Applications applications{{}, values};
  bool is_result_free = true;
  for (std::size_t i = 0; i < fixed.size(); ++i) {
    applications.x[i] = {&fixed[i], 0};
    if (i >= node.operands.size()) continue;
    const Node& operand = *node.operands[i];
    if (!operand.uses.varies()) {
      fixed[i] = evaluate(operand, 0, life, {});
      continue;
    }
    if (!std::exchange(is_result_free, false)) buffers[i].resize(times.size());
    const std::span<double> own = buffers[i].empty() ? values : buffers[i];
    evaluate_at(operand, times, life, own);
    applications.x[i] = {own.data(), 1};
  }
  kernels::dispatch(node.op, applications);
}

}  // namespace lifehedge::host
