#include <cctype>
#include <cstring>
#include <map>
#include <set>
#include <unordered_map>

#include "tests/kernels/cuda/ptx/arithmetic.hpp"
#include "tests/kernels/cuda/ptx/kernel.hpp"
#include "tests/kernels/cuda/ptx/text.hpp"

namespace lifehedge::ptx {
namespace {

using Kind = Instruction::Kind;
using Words = std::vector<std::string_view>;
constexpr std::size_t nowhere = std::string_view::npos;

[[noreturn]] void refuse(std::string_view opcode) {
  throw Fault("unknown opcode '" + std::string(opcode) + "'");
}

Category category_of(const Words& parts) {
  const std::string_view operation = parts.front();
  if (operation == "mov" || operation.starts_with("cvt")) return Category::move;
  if (operation == "setp" || operation == "selp" || parts.back() == "pred")
    return Category::comparison;
  return parts.back().starts_with('f') ? Category::floating_point : Category::integer;
}

class Parser {
 public:
  Parser(std::string_view module, const std::string& name, const PlaceVariable& place)
      : module_(module), place_(place) {
    kernel_.name = name;
    for (const std::string_view special : special_registers) define(special, 0);
  }

  Kernel parse() {
    const std::size_t entry = module_.find(".entry " + kernel_.name + "(");
    if (entry == nowhere) throw Fault("the module has no kernel " + kernel_.name);
    const std::size_t body = module_.find("\n{", entry);
    read_heading(module_.substr(entry, body - entry));
    std::size_t start = body + 1;
    for (std::ptrdiff_t depth = 0; depth > 0 || start == body + 1;) {
      const std::size_t end = module_.find('\n', start);
      if (end == nowhere) throw Fault("the kernel " + kernel_.name + " has no end");
      std::string_view line = module_.substr(start, end - start);
      line = trimmed(line.substr(0, line.find("//")));
      start = end + 1;
      depth += std::ranges::count(line, '{') - std::ranges::count(line, '}');
      if (line.starts_with(".loc\t") || line.starts_with(".loc ")) continue;
      for (const std::string_view statement : pieces_of(line, ";")) read_statement(statement);
    }
    for (const auto& [at, label] : branches_)
      kernel_.instructions[at].destination = labels_.at(label);
    find_joins(kernel_.instructions);
    return std::move(kernel_);
  }

 private:
  int define(std::string_view name, std::uint64_t value) {
    kernel_.registers.push_back(value);
    return names_[name] = static_cast<int>(kernel_.registers.size() - 1);
  }

  /// Gives a declaration the next aligned place in a space, and returns the end of that place.
  std::size_t append(const Declaration& declared, std::size_t used) {
    const std::size_t offset =
        (used + declared.alignment - 1) / declared.alignment * declared.alignment;
    define(declared.name, offset);
    return offset + declared.size();
  }

  void read_heading(std::string_view heading) {
    const std::size_t open = heading.find('(');
    std::size_t used = 0;
    for (const std::string_view text :
         pieces_of(heading.substr(open + 1, heading.find(')') - open - 1), ",")) {
      const Declaration declared(text);
      used = append(declared, used);
      kernel_.parameters.push_back({used - declared.size(), declared.size()});
    }
    if (const std::size_t bound = heading.find(".maxntid"); bound != nowhere)
      kernel_.most_threads = literal(pieces_of(heading.substr(bound), " ,\n").at(1));
  }

  void read_statement(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of("{} \t"), text.size()));
    if (text.empty() || text.starts_with(".pragma")) return;
    if (text.ends_with(':')) {
      labels_[trimmed(text, ":")] = static_cast<int>(kernel_.instructions.size());
    } else if (text.starts_with(".reg")) {
      for (const std::string_view word : pieces_of(text, " \t,"))
        declared_.insert(word.substr(0, word.find('<')));
    } else if (text.starts_with(".local")) {
      kernel_.local_bytes = append(Declaration(text), kernel_.local_bytes);
    } else {
      kernel_.instructions.push_back(read_instruction(text));
    }
  }

  /// Returns the address of a variable that the module declares outside its kernels.
  std::uint64_t place_variable(std::string_view name) const {
    const std::size_t at = module_.find(" " + std::string(name) + "[");
    if (at == nowhere) throw Fault("unknown operand '" + std::string(name) + "'");
    const std::size_t start = module_.rfind('\n', at) + 1;
    const std::string_view line = module_.substr(start, module_.find(';', at) - start);
    if (line.starts_with(".extern .shared")) return 0;
    if (line.find(".global ") == nowhere && line.find(".const ") == nowhere) refuse(line);
    const Declaration declared(line);
    std::vector<std::byte> contents(declared.size());
    for (std::size_t n = 0; n < declared.values.size(); ++n) {
      const std::uint64_t bits = literal(declared.values[n]);
      std::memcpy(&contents.at(n * declared.element), &bits, declared.element);
    }
    return place_(contents);
  }

  int register_of(std::string_view operand) {
    if (const auto found = names_.find(operand); found != names_.end()) return found->second;
    if (operand[0] == '-' || std::isdigit(operand[0]) != 0)
      return define(operand, literal(operand));
    const std::string_view stem = operand.substr(0, operand.find_last_not_of("0123456789") + 1);
    if (operand == "_" || declared_.contains(operand) || declared_.contains(stem))
      return define(operand, ~std::uint64_t{0});
    return define(operand, place_variable(operand));
  }

  void read_registers(const Words& operands, std::array<int, 4>& registers) {
    for (std::size_t n = 0; n < operands.size(); ++n) registers.at(n) = register_of(operands[n]);
  }

  Instruction read_instruction(std::string_view text) {
    Instruction in;
    in.text = text;
    const auto take_word = [&] {
      const std::string_view word = text.substr(0, text.find_first_of(blanks));
      text = trimmed(text.substr(word.size()));
      return word;
    };
    if (text.starts_with('@')) {
      in.negated = text.starts_with("@!");
      in.guard = register_of(trimmed(take_word(), "@!"));
    }
    const std::string_view opcode = take_word();
    const Words parts = pieces_of(opcode, ".");
    const Words operands = operands_of(text);
    if (opcode == "bra" || opcode == "bra.uni") {
      in.kind = Kind::branch;
      in.category = Category::branch;
      branches_[kernel_.instructions.size()] = operands.at(0);
    } else if (opcode == "ret" || opcode == "exit") {
      in.kind = Kind::exit;
      in.category = Category::branch;
    } else if (opcode == "bar.sync" && text == "0") {
      in.kind = Kind::barrier;
      in.category = Category::synchronization;
    } else if (parts[0] == "ld" || parts[0] == "st" || parts[0] == "atom" || parts[0] == "red") {
      read_access(opcode, parts, operands, in);
    } else {
      read_computation(std::string(opcode), parts, operands, in);
    }
    return in;
  }

  void read_computation(std::string opcode, const Words& parts, const Words& operands,
                        Instruction& in) {
    if (operands.size() < 2) refuse(opcode);
    in.category = category_of(parts);
    Words sources(operands.begin() + 1, operands.end());
    if (opcode == "mov.b64" && operands[0].starts_with('{')) {
      in.kind = Kind::unpack;
    } else if (opcode == "mov.b64" && operands[1].starts_with('{')) {
      opcode = "pack.b64";
      sources = pieces_of(operands[1], "{},");
    } else if (parts[0] == "shfl") {
      in.kind = Kind::shuffle;
      in.category = Category::synchronization;
    }
    for (const auto& [mode, rounding] :
         {std::pair{".rm.", FE_DOWNWARD}, {".rp.", FE_UPWARD}, {".rz.", FE_TOWARDZERO}}) {
      if (const std::size_t at = opcode.find(mode); at != nowhere) {
        opcode.replace(at, 4, ".rn.");
        in.rounding = rounding;
      }
    }
    in.compute = function_of(opcode);
    const Words targets = pieces_of(operands[0], "{},|");
    if (in.compute == nullptr || targets.size() > (in.kind == Kind::compute ? 1U : 2U))
      refuse(opcode);
    read_registers(targets, in.targets);
    read_registers(sources, in.sources);
  }

  static void read_modifiers(std::string_view opcode, const Words& parts, Instruction& in) {
    static const std::map<std::string_view, Space> spaces{{"global", Space::global},
                                                          {"const", Space::global},
                                                          {"shared", Space::shared},
                                                          {"local", Space::local},
                                                          {"param", Space::parameter}};
    for (std::size_t n = 1; n + 1 < parts.size(); ++n) {
      if (spaces.contains(parts[n])) {
        in.space = spaces.at(parts[n]);
      } else if (parts[n] == "v2" || parts[n] == "v4") {
        in.elements = parts[n][1] - '0';
      } else if (parts[n] == "add" && in.kind == Kind::atomic_add) {
        in.compute = function_of("add." + std::string(parts.back()));
      } else if (parts[n] != "nc") {
        refuse(opcode);
      }
    }
    in.bytes = bytes_of(parts.back());
    in.is_signed = parts.back().starts_with('s');
    in.is_floating = parts.back().starts_with('f');
    if (in.bytes == 0 || (in.kind == Kind::atomic_add && in.compute == nullptr)) refuse(opcode);
  }

  void read_access(std::string_view opcode, const Words& parts, const Words& operands,
                   Instruction& in) {
    in.kind = parts[0] == "st" ? Kind::store : Kind::atomic_add;
    if (parts[0] == "ld") in.kind = Kind::load;
    in.category = in.kind == Kind::load ? Category::load : Category::store;
    read_modifiers(opcode, parts, in);
    const bool has_target = parts[0] == "ld" || parts[0] == "atom";
    if (has_target) read_registers(pieces_of(operands.at(0), "{},"), in.targets);
    if (in.kind != Kind::load) read_registers(pieces_of(operands.back(), "{},"), in.sources);
    const Words address = pieces_of(operands.at(has_target ? 1 : 0), "[]+");
    in.address = register_of(address.at(0));
    if (address.size() > 1) in.offset = static_cast<std::int64_t>(literal(address[1]));
  }

  std::string_view module_;
  const PlaceVariable& place_;
  Kernel kernel_;
  std::set<std::string_view> declared_;
  std::unordered_map<std::string_view, int> names_;
  std::unordered_map<std::string_view, int> labels_;
  std::map<std::size_t, std::string_view> branches_;
};

}  // namespace

Kernel parse_kernel(std::string_view module, const std::string& name, const PlaceVariable& place) {
  return Parser(module, name, place).parse();
}

}  // namespace lifehedge::ptx
