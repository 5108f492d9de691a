#include <algorithm>

#include "host/base/vectors.hpp"
#include "host/plan/basis/lognormal/program_writer.hpp"

namespace lifehedge::host::lognormal {

/// Turns the items that some results need into instructions, and reuses registers that are free.
class ProgramWriter::Emitter {
 public:
  Emitter(const std::vector<Item>& items, const std::vector<Quantity>& results)
      : items_(items), uses_(items.size()), operands_(items.size()), fused_(items.size()) {
    for (const Quantity& result : results) ++uses_[source(result.id())];
    for (int id = size_of(items) - 1; id >= 0; --id) {
      for (const int operand : items[id].operands) {
        if (uses_[id] > 0 && operand >= 0) ++uses_[source(operand)];
      }
    }
    // A product that only one sum reads becomes part of a multiply-add.
    for (int id = 0; id < size_of(items); ++id) {
      if (uses_[id] == 0 || items[id].op != Op::add) continue;
      for (const int operand : items[id].operands) {
        const int product = source(operand);
        if (items[product].op != Op::multiply || uses_[product] != 1) continue;
        fused_[product] = true;
        break;
      }
    }
    for (int id = 0; id < size_of(items); ++id) {
      if (uses_[id] > 0 && !fused_[id]) emit(id);
    }
    for (int n = 0; n < size_of(results); ++n) {
      const kernels::Operand from = operands_[source(results[n].id())];
      program.instructions.push_back({Op::copy, -1 - n, from, from, from});
    }
  }

  WrittenProgram program;

 private:
  using Kind = kernels::Operand::Kind;

  /// A frozen item is only another name for its operand.
  int source(int id) const {
    while (items_[id].kind == Item::Kind::operation && items_[id].op == Op::copy)
      id = items_[id].operands[0];
    return id;
  }

  kernels::Operand read(int id) {
    const kernels::Operand operand = operands_[source(id)];
    if (--uses_[source(id)] == 0 && operand.kind == Kind::scratch) free_.push_back(operand.index);
    return operand;
  }

  void emit(int id) {
    const Item& item = items_[id];
    if (item.kind == Item::Kind::known) {
      operands_[id] = {Kind::input, size_of(program.inputs)};
      program.inputs.push_back(*item.typical);
      return;
    }
    if (item.kind == Item::Kind::state) {
      operands_[id] = {Kind::state, size_of(program.states)};
      program.states.push_back(item.state);
      return;
    }
    kernels::Instruction instruction{item.op, 0, {}, {}, {}};
    auto [a, b] = item.operands;
    if (b >= 0 && fused_[source(b)]) std::swap(a, b);
    if (fused_[source(a)]) {
      const Item& product = items_[source(a)];
      instruction = {Op::multiply_add, 0, read(product.operands[0]), read(product.operands[1]),
                     read(b)};
    } else {
      instruction.c = instruction.a = read(a);
      instruction.b = b < 0 ? instruction.a : read(b);
    }
    if (free_.empty()) free_.push_back(program.registers++);
    instruction.target = free_.back();
    free_.pop_back();
    operands_[id] = {Kind::scratch, instruction.target};
    program.instructions.push_back(instruction);
  }

  const std::vector<Item>& items_;
  std::vector<int> uses_;
  std::vector<kernels::Operand> operands_;
  std::vector<bool> fused_;
  std::vector<int> free_;
};

WrittenProgram ProgramWriter::finish(const std::vector<Quantity>& results) const {
  return Emitter(items_, results).program;
}

}  // namespace lifehedge::host::lognormal
