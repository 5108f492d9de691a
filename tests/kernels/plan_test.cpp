#include "kernels/plan.hpp"

#include <cstddef>

#include <vector>

#include "tests/support/catch.hpp"

namespace lifehedge::test {

TEST_CASE("a plan's visitor reaches every field once, so none is lost on the way to a device") {
  const kernels::Plan plan;
  struct Field {
    std::size_t offset, size, alignment;
  };
  std::vector<Field> fields;
  kernels::visit_fields(
      [&]<class T>(const T& field) {
        const std::size_t offset =
            reinterpret_cast<const char*>(&field) - reinterpret_cast<const char*>(&plan);
        fields.push_back({offset, sizeof(T), alignof(T)});
      },
      plan);
  // The fields must come in their order, with only padding between them.
  std::size_t end = 0;
  for (const auto [offset, size, alignment] : fields) {
    CHECK(offset == (end + alignment - 1) / alignment * alignment);
    end = offset + size;
  }
  CHECK((end + alignof(kernels::Plan) - 1) / alignof(kernels::Plan) * alignof(kernels::Plan) ==
        sizeof plan);
}

}  // namespace lifehedge::test
