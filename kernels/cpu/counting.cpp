// The path code on a lane of one path that counts its own arithmetic.

#include "kernels/cpu/backend.hpp"
#include "kernels/cpu/run_batch.hpp"
#include "kernels/cpu/scalar_lanes.hpp"

namespace lifehedge::kernels::counting {
namespace {

// NOLINTNEXTLINE(*-avoid-non-const-global-variables): an operator has no other way to reach it
thread_local std::uint64_t operations = 0;

struct Counted {
  using Real = float;
  float x;

  Counted() = default;
  template <class Number>
  explicit Counted(Number number) : x(static_cast<float>(number)) {}
};

Counted counted(float result) {
  ++operations;
  return Counted(result);
}

Counted operator+(Counted a, Counted b) {
  return counted(a.x + b.x);
}
Counted operator-(Counted a, Counted b) {
  return counted(a.x - b.x);
}
Counted operator*(Counted a, Counted b) {
  return counted(a.x * b.x);
}
Counted operator/(Counted a, Counted b) {
  return counted(a.x / b.x);
}
Counted sqrt(Counted a) {
  return counted(std::sqrt(a.x));
}
Counted exp(Counted a) {
  return counted(std::exp(a.x));
}
Counted log(Counted a) {
  return counted(std::log(a.x));
}
Counted log_of_positive(Counted a) {
  return log(a);
}

bool operator<(Counted a, Counted b) {
  return a.x < b.x;
}
bool operator>(Counted a, Counted b) {
  return a.x > b.x;
}
bool operator==(Counted a, Counted b) {
  return a.x == b.x;
}
bool is_nan(Counted a) {
  return std::isnan(a.x);
}
float largest(Counted a) {
  return a.x;
}
Counted select(bool mask, Counted yes, Counted no) {
  return mask ? yes : no;
}
Counted min(Counted a, Counted b) {
  return a < b ? a : b;
}
Counted max(Counted a, Counted b) {
  return a > b ? a : b;
}
Counted abs(Counted a) {
  return Counted(std::fabs(a.x));
}
Counted floor(Counted a) {
  return Counted(std::floor(a.x));
}
Counted copy_sign(Counted size, Counted sign) {
  return Counted(std::copysign(size.x, sign.x));
}

struct CountedLanes {
  using Real = float;
  using Lane = Counted;
  using Narrow = CountedLanes;
  static constexpr int width = 1;

  static Lane load(const Real* from) { return Lane(*from); }
  static void store(Lane lane, Real* to) { *to = lane.x; }
  static Real sum(Lane lane) { return lane.x; }
  static Lane offsets(Lane whole) { return whole; }

  static Cubic<Lane> cubic(const Real* table, Lane offset) {
    const Cubic<float> cell = ScalarLanes<float>::cubic(table, offset.x);
    return {Lane(cell.c0), Lane(cell.c1), Lane(cell.c2), Lane(cell.c3)};
  }

  static void draw(std::uint64_t seed, std::uint32_t step, std::uint32_t block,
                   const std::uint64_t* subsequences, int size, const std::array<Lane*, 4>& rows) {
    for (int i = 0; i < size; ++i) {
      ScalarLanes<float>::draw(seed, step, block, subsequences + i, 1,
                               {&rows[0][i].x, &rows[1][i].x, &rows[2][i].x, &rows[3][i].x});
    }
  }
};

}  // namespace
}  // namespace lifehedge::kernels::counting

double lifehedge::kernels::count_operations(const Plan& plan, const Job& job, int paths) {
  HostViews<float> views;
  const std::vector<float> strategy(job.strategy.begin(), job.strategy.end());
  const auto view = views.of<PlanView<float>>(plan);
  Scratch scratch(plan, sizeof(float), paths);
  std::vector<double> totals(totals_size(plan, job.settings));
  counting::operations = 0;
  run_batch<counting::CountedLanes>({&view, job.settings, strategy.data(), job.first_path,
                                     job.first_path + paths, &scratch, totals.data()});
  return static_cast<double>(counting::operations);
}
