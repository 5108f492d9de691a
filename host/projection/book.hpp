#pragma once

#include <vector>

#include "host/expression/analyse.hpp"
#include "host/model/study.hpp"

namespace lifehedge::host {

/// The portfolio, sorted into cohorts, schedules and contracts so that nothing is worked out twice.
/// In each of those, `model` is the first model point that needed it, and stands for all that share
/// it.
struct Book {
  /// Lives with the same intensities and the same state today.
  struct Cohort {
    const ModelPoint* model = nullptr;
    std::vector<int> schedules;
    std::vector<int> contracts;
    double horizon = 0;  ///< The longest term.
  };

  /// One payment rule for a cohort, a term and any duration that it needs, apart from its scale.
  struct Schedule {
    const ModelPoint* model = nullptr;
    const Payment* payment = nullptr;
    Factored amount;
    double units = 0;  ///< Its scale, summed over all lives.
  };

  struct ScaledSchedule {
    int schedule = 0;
    double scale = 0;
  };

  struct Holding {
    int point = 0;
    double units = 0;  ///< For each life.
  };

  /// Model points of a cohort whose payments are multiples of each other.
  struct Contract {
    const ModelPoint* model = nullptr;
    int cohort = 0;
    std::vector<ScaledSchedule> legs;
    std::vector<Holding> holdings;
    double units = 0;
  };

  std::vector<Cohort> cohorts;
  std::vector<Schedule> schedules;
  std::vector<Contract> contracts;
};

Book sort_book(const Study& study);

/// Returns a book of some thousand model points, each its own cohort, for the checks that would be
/// slow on all of a large one. It has the extremes of each product's ages and terms.
Book sample_of_book(const Study& study);

/// Returns the variables that the intensities and the book's payments read.
Variables read_in(const Study& study, const Book& book);

}  // namespace lifehedge::host
