// The meaning of each opcode, from NVIDIA's "Parallel Thread Execution ISA". Approximate functions
// are computed exactly, except where the document fixes the bits that they drop.

#include "tests/kernels/cuda/ptx/arithmetic.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <unordered_map>
#include <utility>

#include "tests/kernels/cuda/ptx/memory.hpp"

namespace lifehedge::ptx {
namespace {

using std::int16_t, std::int32_t, std::int64_t, std::int8_t;
using std::uint16_t, std::uint32_t, std::uint64_t, std::uint8_t;
__extension__ using Int128 = __int128;
__extension__ using Uint128 = unsigned __int128;

template <class T>
T from_bits(uint64_t bits) {
  if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<float>(static_cast<uint32_t>(bits));
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<double>(bits);
  else if constexpr (std::is_same_v<T, bool>)
    return (bits & 1U) != 0;
  else
    return static_cast<T>(bits);
}

template <class T>
uint64_t to_bits(T value) {
  if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<uint32_t>(value);
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<uint64_t>(value);
  else
    return static_cast<uint64_t>(value);
}

template <class Function, class... Arguments, std::size_t... Index>
void on_lanes(Register& target, const Sources& sources, Mask mask,
              std::index_sequence<Index...> /*indices*/) {
  const std::array<const uint64_t*, sizeof...(Index)> in{sources[Index]->data()...};
  for_lanes(mask, [&](int lane) {
    target[lane] = to_bits(Function()(from_bits<Arguments>(in[Index][lane])...));
  });
}

template <class Function, class Result, class... Arguments>
Compute lanewise(Result (Function::* /*call*/)(Arguments...) const) {
  return [](Register& target, const Sources& sources, Mask mask) {
    on_lanes<Function, Arguments...>(target, sources, mask,
                                     std::index_sequence_for<Arguments...>());
  };
}

/// A conversion to an integer saturates, and takes NaN to 0.
template <class To, class From>
To saturated(From x) {
  using Limits = std::numeric_limits<To>;
  if (std::isnan(x)) return 0;
  if (x <= static_cast<From>(Limits::min())) return Limits::min();
  return x >= static_cast<From>(Limits::max()) ? Limits::max() : static_cast<To>(x);
}

template <class Real>
Real flushed(Real x) {
  return std::fpclassify(x) == FP_SUBNORMAL ? std::copysign(Real(0), x) : x;
}

template <class T>
T low_bits(uint32_t count) {
  return count >= 8 * sizeof(T) ? ~T{0} : (T{1} << count) - 1;
}

template <class T>
T divisor(T b) {
  if (b == 0) throw Fault("an integer is divided by zero");
  return b;
}

class Table {
 public:
  Table() {
    add_predicates();
    add_bits<uint16_t>(".b16");
    add_bits<uint32_t>(".b32");
    add_bits<uint64_t>(".b64");
    add_integer<int16_t, int32_t>(".s16");
    add_integer<uint16_t, uint32_t>(".u16");
    add_integer<int32_t, int64_t>(".s32");
    add_integer<uint32_t, uint64_t>(".u32");
    add_integer<int64_t, Int128>(".s64");
    add_integer<uint64_t, Uint128>(".u64");
    add_floating<float>(".f32");
    add_floating<double>(".f64");
    add_conversions_from<int8_t>(".s8");
    add_conversions_from<uint8_t>(".u8");
    add_others();
  }

  Compute find(const std::string& opcode) const {
    const auto found = functions_.find(opcode);
    return found == functions_.end() ? nullptr : found->second;
  }

 private:
  template <class Function>
  void add(const char* operation, const char* type, Function /*function*/) {
    insert(operation, type, lanewise(&Function::operator()));
  }

  [[gnu::noinline]] void insert(const char* operation, const char* type, Compute compute) {
    functions_[std::string(operation) + type] = compute;
  }

  void add_predicates() {
    add("mov", ".pred", [](bool a) { return a; });
    add("not", ".pred", [](bool a) { return !a; });
    add("and", ".pred", [](bool a, bool b) { return a && b; });
    add("or", ".pred", [](bool a, bool b) { return a || b; });
    add("xor", ".pred", [](bool a, bool b) { return a != b; });
  }

  template <class T>
  void add_moves(const char* type) {
    add("mov", type, [](T a) { return a; });
    add("selp", type, [](T a, T b, bool first) { return first ? a : b; });
    add("setp.eq", type, [](T a, T b) { return a == b; });
    add("setp.ne", type, [](T a, T b) { return a < b || a > b; });
  }

  template <class T>
  void add_order(const char* type) {
    add_moves<T>(type);
    add("setp.lt", type, [](T a, T b) { return a < b; });
    add("setp.le", type, [](T a, T b) { return a <= b; });
    add("setp.gt", type, [](T a, T b) { return a > b; });
    add("setp.ge", type, [](T a, T b) { return a >= b; });
  }

  template <class T>
  void add_bits(const char* type) {
    add_moves<T>(type);
    add("not", type, [](T a) -> T { return ~a; });
    add("and", type, [](T a, T b) -> T { return a & b; });
    add("or", type, [](T a, T b) -> T { return a | b; });
    add("xor", type, [](T a, T b) -> T { return a ^ b; });
    add("shl", type,
        [](T a, uint32_t n) -> T { return n >= 8 * sizeof(T) ? 0 : uint64_t{a} << n; });
    add("popc", type, [](T a) { return std::popcount(a); });
    add("clz", type, [](T a) { return std::countl_zero(a); });
    add("bfi", type, [](T field, T into, uint8_t at, uint8_t length) -> T {
      if (at >= 8 * sizeof(T)) return into;
      const uint64_t place = low_bits<uint64_t>(length) << at;
      return (into & ~place) | (uint64_t{field} << at & place);
    });
  }

  /// Sums and low products are taken without a sign, where they wrap as PTX's do.
  template <class T, class Wide>
  void add_integer(const char* type) {
    constexpr uint32_t bits = 8 * sizeof(T);
    add_order<T>(type);
    add_conversions_from<T>(type);
    add("add", type, [](uint64_t a, uint64_t b) -> T { return a + b; });
    add("sub", type, [](uint64_t a, uint64_t b) -> T { return a - b; });
    add("neg", type, [](uint64_t a) -> T { return 0 - a; });
    add("mul.lo", type, [](uint64_t a, uint64_t b) -> T { return a * b; });
    add("mad.lo", type, [](uint64_t a, uint64_t b, uint64_t c) -> T { return a * b + c; });
    add("mul.hi", type, [](T a, T b) -> T { return Wide{a} * b >> bits; });
    add("div", type, [](T a, T b) -> T { return Wide{a} / divisor(b); });
    add("rem", type, [](T a, T b) -> T { return Wide{a} % divisor(b); });
    add("min", type, [](T a, T b) { return std::min(a, b); });
    add("max", type, [](T a, T b) { return std::max(a, b); });
    add("shr", type, [](T a, uint32_t n) -> T { return Wide{a} >> std::min(n, +bits); });
    if constexpr (bits < 64) {
      add("mul.wide", type, [](T a, T b) { return Wide{a} * b; });
      add("mad.wide", type, [](T a, T b, uint64_t c) -> Wide { return Wide{a} * b + c; });
    }
    if constexpr (std::is_signed_v<T>) {
      add("abs", type, [](T a) -> T { return a < 0 ? -Wide{a} : a; });
    } else {
      add("bfe", type, [](T a, uint8_t at, uint8_t length) -> T {
        return at >= bits ? 0 : a >> at & low_bits<uint64_t>(length);
      });
    }
  }

  template <class T>
  void add_conversions_from(const char* type) {
    for (const char* to : {"cvt.s16", "cvt.u16", "cvt.s32", "cvt.u32", "cvt.s64", "cvt.u64"})
      add(to, type, [](T a) { return a; });
    add("cvt.rn.f32", type, [](T a) { return static_cast<float>(a); });
    add("cvt.rn.f64", type, [](T a) { return static_cast<double>(a); });
  }

  template <class T>
  void add_floating(const char* type) {
    add_order<T>(type);
    add("setp.equ", type, [](T a, T b) { return !(a < b || a > b); });
    add("setp.neu", type, [](T a, T b) { return a != b; });
    add("setp.ltu", type, [](T a, T b) { return !(a >= b); });
    add("setp.leu", type, [](T a, T b) { return !(a > b); });
    add("setp.gtu", type, [](T a, T b) { return !(a <= b); });
    add("setp.geu", type, [](T a, T b) { return !(a < b); });
    add("setp.nan", type, [](T a, T b) { return std::isunordered(a, b); });
    add("setp.num", type, [](T a, T b) { return !std::isunordered(a, b); });
    for (const char* name : {"add", "add.rn"}) add(name, type, [](T a, T b) { return a + b; });
    for (const char* name : {"sub", "sub.rn"}) add(name, type, [](T a, T b) { return a - b; });
    for (const char* name : {"mul", "mul.rn"}) add(name, type, [](T a, T b) { return a * b; });
    add("fma.rn", type, [](T a, T b, T c) { return std::fma(a, b, c); });
    add("div.rn", type, [](T a, T b) { return a / b; });
    add("rcp.rn", type, [](T a) { return 1 / a; });
    add("div.approx", type, [](T a, T b) { return a / b; });
    add("sqrt.rn", type, [](T a) { return std::sqrt(a); });
    add("sqrt.approx", type, [](T a) { return std::sqrt(a); });
    add("neg", type, [](T a) { return -a; });
    add("abs", type, [](T a) { return std::fabs(a); });
    add("min", type, [](T a, T b) { return std::fmin(a, b); });
    add("max", type, [](T a, T b) { return std::fmax(a, b); });
    add("min.NaN", type, [](T a, T b) { return std::isunordered(a, b) ? a + b : std::fmin(a, b); });
    add("max.NaN", type, [](T a, T b) { return std::isunordered(a, b) ? a + b : std::fmax(a, b); });
    add("copysign", type, [](T sign, T size) { return std::copysign(size, sign); });
    add("cvt.rzi.s32", type, [](T a) { return saturated<int32_t>(a); });
    add("cvt.rzi.u32", type, [](T a) { return saturated<uint32_t>(a); });
    add("cvt.rzi.s64", type, [](T a) { return saturated<int64_t>(a); });
    add("cvt.rni.s32", type, [](T a) { return saturated<int32_t>(std::nearbyint(a)); });
    const std::string twice = std::string(type) + type;
    add("cvt.rmi", twice.c_str(), [](T a) { return std::floor(a); });
    add("cvt.rzi", twice.c_str(), [](T a) { return std::trunc(a); });
    add("cvt.rni", twice.c_str(), [](T a) { return std::nearbyint(a); });
    add("cvt.sat", twice.c_str(), [](T a) { return a > 0 ? std::min(a, T(1)) : T(0); });
  }

  void add_others() {
    add("cvt.f64", ".f32", [](float a) { return static_cast<double>(a); });
    add("cvt.rn.f32", ".f64", [](double a) { return static_cast<float>(a); });
    add("ex2.approx", ".f32", [](float a) { return std::exp2(a); });
    add("ex2.approx.ftz", ".f32", [](float a) { return flushed(std::exp2(flushed(a))); });
    add("rcp.approx.ftz", ".f64", [](uint64_t a) {
      constexpr uint64_t high_word = ~uint64_t{0} << 32U;
      return to_bits(flushed(1 / flushed(from_bits<double>(a & high_word)))) & high_word;
    });
    // The form of `mov` whose source is a pair.
    add("pack", ".b64", [](uint32_t low, uint32_t high) { return uint64_t{high} << 32U | low; });
    for (const char* name : {"cvta.global", "cvta.to.global", "cvta.const", "cvta.to.const"})
      add(name, ".u64", [](uint64_t a) { return a; });
    add("cvta.shared", ".u64", [](uint64_t a) { return a + shared_window; });
    add("cvta.to.shared", ".u64", [](uint64_t a) { return a - shared_window; });
    add("cvta.local", ".u64", [](uint64_t a) { return a + local_window; });
    add("cvta.to.local", ".u64", [](uint64_t a) { return a - local_window; });
    add("cvta.param", ".u64", [](uint64_t a) { return a + parameter_window; });
    // The lane that a shuffle reads. It keeps its own value if the other is past the segment's end.
    add("shfl.sync.bfly", ".b32", [](uint32_t lane, uint32_t flips, uint32_t limits) {
      const uint32_t segment = limits >> 8U & 31U;
      const uint32_t other = lane ^ (flips & 31U);
      return other <= ((lane & segment) | (limits & 31U & ~segment)) ? other : lane;
    });
  }

  std::unordered_map<std::string, Compute> functions_;
};

}  // namespace

Compute function_of(const std::string& opcode) {
  static const Table table;
  return table.find(opcode);
}

}  // namespace lifehedge::ptx
