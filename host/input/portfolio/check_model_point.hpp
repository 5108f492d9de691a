#pragma once

#include "host/model/study.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {

/// A product's formula is out of its range for a model point.
class FormulaFault : public InputError {
 public:
  FormulaFault(const std::string& message, const Formula& formula)
      : InputError(message), formula_(&formula) {}

  const Formula& formula() const { return *formula_; }

 private:
  const Formula* formula_;
};

/// Refuses a model point whose own figures make no sense for its product, or that the engine could
/// not value correctly.
void check_model_point(const ModelPoint& point, const Study& study);

}  // namespace lifehedge::host
