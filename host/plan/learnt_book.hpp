#pragma once

#include "host/base/progress.hpp"
#include "host/plan/policies/book_samples.hpp"
#include "host/plan/policies/policy_book.hpp"

namespace lifehedge::host {

/// What a hedge of policies learns before it is planned. All the plans of one hedge share it.
struct LearntBook {
  NetworkNumbers networks;
  BookSamples samples;
};

/// Learns the products' networks, and draws a large book's samples. Unless it `learns`, the
/// networks are left at 0, which serves a plan that will not be run.
LearntBook learn_book(const Projection& projection, bool learns, const Progress& progress);

}  // namespace lifehedge::host
