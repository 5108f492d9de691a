#pragma once

#include "kernels/path/core/binomial.hpp"
#include "kernels/path/core/operations.hpp"
#include "kernels/path/core/step.hpp"

// Runs a product's program on one lane, an instruction at a time. Compiled programs do the same,
// and are tested against this.

namespace lifehedge::kernels {

template <class Lane>
struct LaneOperation {
  const Lane& a;
  const Lane& b;
  const Lane& c;
  Lane& out;

  template <Op Operation>
  LIFEHEDGE_INLINE void run() const {
    out = apply<Operation>(a, b, c);
  }
};

template <class Lane>
LIFEHEDGE_INLINE void compute(Op op, const Lane& a, const Lane& b, const Lane& c, Lane& out) {
  if (op == Op::binomial) {
    out = binomial(a, b, c);
  } else if (op == Op::if_less) {
    out = apply<Op::if_less>(a, b, c);
  } else {
    dispatch(op, LaneOperation<Lane>{a, b, c, out});
  }
}

/// The next of a policy's numbers, and the position in lane scratch of its next uniform.
struct PolicyPosition {
  int number = 0;
  int uniform = 0;
};

template <class Tile>
LIFEHEDGE_SHARED void load_constants(const Step<Tile>& step, const PolicyProgram& program) {
  for (int n = 0; n < program.constants.count; ++n)
    step.tile.lane_scratch(step.plan.policies.rows.register_scratch + n) =
        step.number(program.constants.first + n);
}

/// Runs a block once, for the step or year `index`.
template <class Tile>
LIFEHEDGE_SHARED void run_block(const Step<Tile>& step, const PolicyBlock& block, int index,
                                PolicyPosition& position) {
  using Kind = PolicyInstruction::Kind;
  const Tile& tile = step.tile;
  const int first = step.plan.policies.rows.register_scratch;
  LIFEHEDGE_ROLLED
  for (const PolicyInstruction& in : step.plan.policies.instructions[block.instructions]) {
    auto& out = tile.lane_scratch(first + in.target);
    switch (in.kind) {
      case Kind::compute:
        compute(in.op, tile.lane_scratch(first + in.a), tile.lane_scratch(first + in.b),
                tile.lane_scratch(first + in.c), out);
        break;
      case Kind::own_number:
        out = typename Tile::Lane(step.plan.policies.numbers[position.number + in.a]);
        break;
      case Kind::step_number: out = step.number(in.a + in.c * index); break;
      case Kind::uniform: out = tile.lane_scratch(position.uniform + in.a); break;
      case Kind::store:
        tile.lane_scratch(position.uniform + in.a) = tile.lane_scratch(first + in.b);
        break;
      case Kind::read: out = tile.market_scratch(in.a + in.c * index); break;
      case Kind::add:
        tile.lane_scratch(in.a + in.c * index) =
            tile.lane_scratch(in.a + in.c * index) + tile.lane_scratch(first + in.b);
        break;
    }
  }
  position.number += block.numbers;
  position.uniform += block.uniforms;
}

/// Runs one policy from today to its end.
struct Interpreter {
  template <class Tile>
  LIFEHEDGE_SHARED void operator()(const Step<Tile>& step, int program, const Policy& policy,
                                   int uniform_position) const {
    const auto& part = step.plan.policies;
    load_constants(step, part.programs[program]);
    const Span<PolicyBlock> blocks = part.blocks[part.programs[program].blocks];
    PolicyPosition position{policy.numbers, uniform_position};
    for (const PolicyStage& stage : part.stages[policy.stages]) {
      LIFEHEDGE_ROLLED
      for (int n = 0; n < stage.steps.count; ++n)
        run_block(step, blocks[stage.block], stage.steps.first + n, position);
    }
  }
};

}  // namespace lifehedge::kernels
