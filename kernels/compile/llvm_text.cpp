#include "kernels/compile/llvm_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>

namespace lifehedge::kernels {
namespace {

bool is_left_to_path_code(Op op) {
  return op == Op::power || op == Op::exp || op == Op::log || op == Op::binomial ||
         op == Op::multiply_add || op == Op::normal_tail;
}

/// Writes one function. Each register that lasts between blocks is a stack slot, which LLVM turns
/// into a machine register. In the text, `$V` is a lane, `$R` a number and `$M` a mask.
class LlvmWriter {
 public:
  LlvmWriter(const Plan& plan, int program, LaneShape lane)
      : plan_(plan), program_(plan.policies.programs[program]), lane_(lane) {
    // AVX2 has too few registers for both vectors of a lane, so they take turns if they can.
    const bool is_avx2 = lane.width * (lane.in_double ? 8 : 4) == 64;
    if (is_avx2 && !has_calls()) parts_ = 2;
    lane_.width /= parts_;
  }

  std::string module() {
    // As variables, constants stay whole vectors in memory, which an instruction can read at no
    // cost.
    for (int r = 0; r < program_.constants.count; ++r)
      line("@constant{} = internal global $V {}, align $A", r,
           constant(plan_.numbers[program_.constants.first + r]));
    text_ +=
        "define void @part(i32* noalias %stages, i32 %count, $R* noalias %numbers, $R* noalias "
        "%own, "
        "$V* noalias %scratch, i32 %uniform_position, void (i32, $V*)* %function) #0 {\nentry:\n"
        "%lanes = alloca $V, i32 3, align 64\n";
    for (int r = 0; r < program_.carried; ++r) {
      line("%kept{} = alloca $V", r);
      line("store $V zeroinitializer, $V* %kept{}", r);
    }
    text_ +=
        "%number = alloca i64\n%uniform = alloca i64\n"
        "%uniform64 = sext i32 %uniform_position to i64\nstore i64 0, i64* %number\n"
        "store i64 %uniform64, i64* %uniform\nbr label %stage\n"
        "stage:\n%s = phi i32 [0, %entry], [%s1, %next]\n%s3 = mul i32 %s, 3\n"
        "%at0 = getelementptr i32, i32* %stages, i32 %s3\n"
        "%at1 = getelementptr i32, i32* %at0, i32 1\n%at2 = getelementptr i32, i32* %at0, i32 2\n"
        "%block = load i32, i32* %at0\n%from32 = load i32, i32* %at1\n"
        "%steps = load i32, i32* %at2\n%to32 = add i32 %from32, %steps\n"
        "%from = sext i32 %from32 to i64\n%to = sext i32 %to32 to i64\n"
        "switch i32 %block, label %next [\n";
    for (int b = 0; b < program_.blocks.count; ++b) line("i32 {0}, label %block{0}", b);
    line("]");
    for (int b = 0; b < program_.blocks.count; ++b) write_block(b);
    text_ +=
        "next:\n%s1 = add i32 %s, 1\n%more = icmp slt i32 %s1, %count\n"
        "br i1 %more, label %stage, label %done\ndone:\nret void\n}\n"
        "declare $V @llvm.fabs.$S($V)\ndeclare $V @llvm.sqrt.$S($V)\n"
        "declare $V @llvm.floor.$S($V)\n"
        "attributes #0 = {nounwind alignstack=64 \"stackrealign\" "
        "\"min-legal-vector-width\"=\"512\" "
        "\"prefer-vector-width\"=\"512\"}\n";
    text_ +=
        "define void @policy(i32* %stages, i32 %count, $R* %numbers, $R* %own, $V* %scratch, "
        "i32 %uniform_position, void (i32, $V*)* %function) #0 {\n";
    for (int part = 0; part < parts_; ++part)
      line(
          "call void @part(i32* %stages, i32 %count, $R* %numbers, $R* %own, $V* {}, "
          "i32 %uniform_position, void (i32, $V*)* %function)",
          value("getelementptr $V, $V* %scratch, i32 {}", part));
    line("ret void\n}}");
    return with_types();
  }

 private:
  using Kind = PolicyInstruction::Kind;

  template <class... Arguments>
  void line(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    text_ += fmt::format(format, std::forward<Arguments>(arguments)...) + "\n";
  }

  /// Adds an instruction, and returns the name of its result.
  template <class... Arguments>
  std::string value(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    std::string name = fmt::format("%v{}", values_++);
    text_ += name + " = ";
    line(format, std::forward<Arguments>(arguments)...);
    return name;
  }

  std::string constant(double number) const {
    const double rounded = lane_.in_double ? number : static_cast<float>(number);
    const std::string element = fmt::format("$R 0x{:016X}", std::bit_cast<std::uint64_t>(rounded));
    std::string vector = "<" + element;
    for (int n = 1; n < lane_.width; ++n) vector += ", " + element;
    return vector + ">";
  }

  /// Whether the program leaves some operation to the path code, which takes whole lanes.
  bool has_calls() const {
    for (const PolicyBlock& block : span_of(plan_.policies.blocks)[program_.blocks]) {
      for (const PolicyInstruction& in : span_of(plan_.policies.instructions)[block.instructions]) {
        if (is_left_to_path_code(in.op)) return true;
      }
    }
    return false;
  }

  bool is_constant(int r) const { return r < program_.constants.count; }
  bool is_kept(int r) const { return !is_constant(r) && is_constant(r - program_.carried); }

  std::string read(int r) {
    if (is_constant(r)) return value("load $V, $V* @constant{}, align $A", r);
    if (is_kept(r)) return value("load $V, $V* %kept{}", r - program_.constants.count);
    return temporaries_.at(r);
  }

  std::string broadcast(std::string_view array, const std::string& base, int offset) {
    const std::string place =
        value("getelementptr $R, $R* {}, i64 {}", array, value("add i64 {}, {}", base, offset));
    return value("shufflevector $V {}, $V undef, <{} x i32> zeroinitializer",
                 value("insertelement $V undef, $R {}, i32 0", value("load $R, $R* {}", place)),
                 lane_.width);
  }

  std::string scratch_at(const std::string& index, int stride, int offset) {
    return value(
        "getelementptr $V, $V* %scratch, i64 {}",
        value("add i64 {}, {}", value("mul i64 {}, {}", index, parts_ * stride), parts_ * offset));
  }

  std::string select(std::string_view test, const std::string& a, const std::string& b,
                     const std::string& yes, const std::string& no) {
    return value("select $M {}, $V {}, $V {}", value("fcmp {} $V {}, {}", test, a, b), yes, no);
  }

  std::string compare(std::string_view test, const std::string& a, const std::string& b) {
    return select("uno", a, b, value("fadd $V {}, {}", a, b),
                  select(test, a, b, constant(1), constant(0)));
  }

  /// The processor's own minimum and maximum pass on a NaN in their second operand.
  std::string extreme(std::string_view test, int first, int second) {
    if (is_constant(second)) std::swap(first, second);
    const std::string a = read(first);
    const std::string b = read(second);
    const std::string found = select(test, a, b, a, b);
    const bool is_number =
        is_constant(first) && !std::isnan(plan_.numbers[program_.constants.first + first]);
    return is_number ? found : select("uno", a, a, a, found);
  }

  /// Leaves the operation to the path code.
  std::string call(const PolicyInstruction& in) {
    int n = 0;
    for (const int r : {in.a, in.b, in.c}) {
      const std::string operand = read(r);
      line("store $V {}, $V* {}, align $A", operand,
           value("getelementptr $V, $V* %lanes, i32 {}", n++));
    }
    line("call void %function(i32 {}, $V* %lanes)", static_cast<int>(in.op));
    return value("load $V, $V* %lanes, align $A");
  }

  std::string compute(const PolicyInstruction& in) {
    std::string a = read(in.a);
    const std::string b = read(in.b);
    switch (in.op) {
      case Op::copy: return a;
      case Op::add: return value("fadd contract $V {}, {}", a, b);
      case Op::subtract: return value("fsub contract $V {}, {}", a, b);
      case Op::multiply: return value("fmul contract $V {}, {}", a, b);
      case Op::divide: return value("fdiv {}$V {}, {}", is_smooth_ ? "arcp " : "", a, b);
      case Op::less: return compare("olt", a, b);
      case Op::less_equal: return compare("ole", a, b);
      case Op::equal: return compare("oeq", a, b);
      case Op::not_equal: return compare("one", a, b);
      case Op::minimum: return extreme("olt", in.a, in.b);
      case Op::maximum: return extreme("ogt", in.a, in.b);
      case Op::absolute: return value("call $V @llvm.fabs.$S($V {})", a);
      case Op::sqrt: return value("call $V @llvm.sqrt.$S($V {})", a);
      case Op::floor: return value("call $V @llvm.floor.$S($V {})", a);
      case Op::choose: return select("uno", a, a, a, select("oeq", a, constant(0), read(in.c), b));
      case Op::if_less: return select("olt", a, b, read(in.c), constant(0));
      default: return call(in);
    }
  }

  void write(const PolicyInstruction& in, const std::string& index, const std::string& number,
             const std::string& uniform) {
    std::string result;
    switch (in.kind) {
      case Kind::compute: result = compute(in); break;
      case Kind::own_number: result = broadcast("%own", number, in.a); break;
      case Kind::step_number:
        result = broadcast("%numbers", value("mul i64 {}, {}", index, in.c), in.a);
        break;
      case Kind::uniform:
        result = value("load $V, $V* {}, align $A", scratch_at(uniform, 1, in.a));
        break;
      case Kind::read:
        result = value("load $V, $V* {}, align $A", scratch_at(index, in.c, in.a));
        break;
      case Kind::store: {
        const std::string stored = read(in.b);
        line("store $V {}, $V* {}, align $A", stored, scratch_at(uniform, 1, in.a));
        return;
      }
      case Kind::add: {
        const std::string place = scratch_at(index, in.c, in.a);
        const std::string amount = read(in.b);
        line("store $V {}, $V* {}, align $A",
             value("fadd contract $V {}, {}", value("load $V, $V* {}, align $A", place), amount),
             place);
        return;
      }
    }
    if (is_kept(in.target)) {
      line("store $V {}, $V* %kept{}", result, in.target - program_.constants.count);
    } else {
      temporaries_[in.target] = result;
    }
  }

  void write_block(int b) {
    const PolicyBlock& block = plan_.policies.blocks[program_.blocks.first + b];
    const auto instructions = span_of(plan_.policies.instructions)[block.instructions];
    is_smooth_ = std::ranges::none_of(instructions, [](const PolicyInstruction& in) {
      return in.op == Op::less || in.op == Op::less_equal || in.op == Op::equal ||
             in.op == Op::not_equal || in.op == Op::floor || in.op == Op::choose ||
             in.op == Op::log || in.op == Op::sqrt || in.op == Op::power;
    });
    line("block{0}:\n%index{0} = phi i64 [%from, %stage], [%after{0}, %block{0}]", b);
    const std::string number = value("load i64, i64* %number");
    const std::string uniform = value("load i64, i64* %uniform");
    for (const PolicyInstruction& in : instructions)
      write(in, fmt::format("%index{}", b), number, uniform);
    line("store i64 {}, i64* %number", value("add i64 {}, {}", number, block.numbers));
    line("store i64 {}, i64* %uniform", value("add i64 {}, {}", uniform, block.uniforms));
    line("%after{0} = add i64 %index{0}, 1", b);
    line("br i1 {}, label %block{}, label %next", value("icmp slt i64 %after{}, %to", b), b);
  }

  std::string with_types() const {
    const char* real = lane_.in_double ? "double" : "float";
    const int bytes = lane_.in_double ? 8 : 4;
    const std::map<char, std::string> types{
        {'R', real},
        {'V', fmt::format("<{} x {}>", lane_.width, real)},
        {'M', fmt::format("<{} x i1>", lane_.width)},
        {'S', fmt::format("v{}f{}", lane_.width, 8 * bytes)},
        {'A', std::to_string(std::min(lane_.width * bytes, 64))}};
    std::string text;
    for (std::size_t n = 0; n < text_.size(); ++n) {
      if (text_[n] == '$') {
        text += types.at(text_[++n]);
      } else {
        text += text_[n];
      }
    }
    return text;
  }

  const Plan& plan_;
  const PolicyProgram& program_;
  LaneShape lane_;
  int parts_ = 1;  ///< A lane is run in this many parts, each of `lane_.width`.
  std::string text_;
  int values_ = 0;
  /// Nothing in the block jumps on a last bit, so a division may become a multiplication.
  bool is_smooth_ = false;
  std::map<int, std::string> temporaries_;
};

}  // namespace

std::string llvm_text(const Plan& plan, int program, LaneShape lane) {
  return LlvmWriter(plan, program, lane).module();
}

}  // namespace lifehedge::kernels
