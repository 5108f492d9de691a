#include "kernels/cuda/kernel_text.cuh"

#include <fmt/format.h>

#include <cstring>
#include <set>
#include <span>

#include "kernels/compile/executor_text.hpp"

namespace lifehedge::kernels {
namespace {

/// Longer arrays are read at indices that the compiler cannot know, and change with every book.
constexpr std::size_t most_constant_records = 512;

/// Returns the 32-bit words of some records, as the elements of an array.
template <class T>
std::string words_of(std::span<const T> records) {
  std::vector<std::uint32_t> words((records.size_bytes() + 3) / 4);
  for (std::size_t n = 0; n < records.size(); ++n) {
    T record = records[n];
#if __has_builtin(__builtin_clear_padding)
    // Stray bytes would make the same kernel look new to the cache.
    __builtin_clear_padding(&record);
#endif
    std::memcpy(reinterpret_cast<char*>(words.data()) + n * sizeof(T), &record, sizeof(T));
  }
  return fmt::format("{}", fmt::join(words, ","));
}

/// Writes statements that give fields of the kernel's `launch` their known values. A field is named
/// by its offset, which is the same on the host and on a device, in either precision.
class KnownFields {
 public:
  KnownFields(const Plan& plan, const Settings& settings, const Geometry& geometry)
      : knows_instructions_(plan.instructions.size() <= most_constant_records) {
    // One kernel serves all the parts of a book, and tomorrow's book too.
    const bool by_policy = !plan.policies.pools.empty();
    std::set<const void*> varying;
    if (by_policy)
      visit_fields([&](const auto& field) { varying.insert(&field); },
                   static_cast<const PolicyList<Vector>&>(plan.policies));
    // One kernel serves the traces of any dates, rows and branches.
    const bool is_trace = settings.pass == Pass::trace;
    if (is_trace) {
      varying.insert(
          {&plan.shape, &plan.terms, &plan.hedging.trace_of_date, &plan.hedging.branch_dates});
      Shape shape = plan.shape;
      shape.trace = {};
      add(shape, launch_.plan.shape);
      text_ += "launch.plan.shape.trace = given.plan.shape.trace;\n";
    }
    visit_fields(
        [&](const auto& known, const auto& field) {
          if (!varying.contains(&known)) add(known, field);
        },
        plan, launch_.plan);
    if (!by_policy || plan.policies.is_sampled())
      add(geometry.partition_blocks, launch_.geometry.partition_blocks);
    if (!by_policy) {
      add(geometry.shares, launch_.geometry.shares);
      add(geometry.threads, launch_.geometry.threads);
    }
    add(geometry.shared_bytes, launch_.geometry.shared_bytes);
    add(settings.pass, launch_.settings.pass);
    add(settings.trades, launch_.settings.trades);
    if (!is_trace) add(settings.branch, launch_.settings.branch);
    if (!only_values(settings.pass)) add(0, launch_.settings.kept_values);
    add(settings.strata.is_on, launch_.settings.strata.is_on);
  }

  const std::string& text() const { return text_; }

 private:
  template <class T>
  std::ptrdiff_t offset_of(const T& field) const {
    return reinterpret_cast<const char*>(&field) - reinterpret_cast<const char*>(&launch_);
  }

  template <class T>
  void add(const T& known, const T& field) {
    if constexpr (!std::is_floating_point_v<T>) {
      text_ += fmt::format(
          "{{\nconstexpr unsigned words[] = {{{}}};\nset_field<{}>(launch, {}, words);\n}}\n",
          words_of<T>({&known, 1}), sizeof(T), offset_of(field));
    }
  }

  template <class T, class Element>
  void add(const std::vector<T>& known, const Span<Element>& field) {
    if (std::is_floating_point_v<T> || known.size() > most_constant_records) return;
    // Knowing only a program's length, the compiler would copy the interpreter for each
    // instruction.
    if (std::is_same_v<T, Program> && !knows_instructions_) return;
    add(static_cast<int>(known.size()), field.size);
    if (known.empty()) return;
    text_ += fmt::format(
        "{{\nalignas(16) static constexpr unsigned words[] = {{{}}};\nconst void* const data = "
        "words;\n"
        "set_field<sizeof(data)>(launch, {}, &data);\n}}\n",
        words_of<T>(known), offset_of(field.data));
  }

  bool knows_instructions_;
  Launch<float> launch_;
  std::string text_;
};

}  // namespace

std::string kernel_text(const Plan& plan, const Settings& settings, const Geometry& geometry,
                        bool in_double) {
  const bool by_policy = !plan.policies.pools.empty();
  const Pass body =
      settings.pass == Pass::pricing || settings.pass == Pass::trace ? Pass::replay : settings.pass;
  const bool hedges_policies = by_policy && !only_values(settings.pass);
  return (hedges_policies ? "#define LIFEHEDGE_HEDGES_POLICIES\n" : "") +
         fmt::format(
             "#include \"kernels/cuda/walk.cuh\"\n{0}using namespace lifehedge::kernels;\n"
             "static_assert(sizeof(Launch<{1}>) == {2});\n"
             "extern \"C\" __global__ void __launch_bounds__(block_threads, least_blocks)\n"
             "walk(const __grid_constant__ Launch<{1}> given) {{\nLaunch<{1}> launch = "
             "given;\n{3}{4};\n}}\n",
             by_policy ? executor_text(plan, settings.pass) : "", in_double ? "double" : "float",
             sizeof(Launch<float>), KnownFields(plan, settings, geometry).text(),
             by_policy ? "walk_by_policy(launch, CompiledProducts())"
                       : fmt::format("walk_cohorts<Pass({})>(launch)", static_cast<int>(body)));
}

}  // namespace lifehedge::kernels
