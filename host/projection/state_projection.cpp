#include "host/projection/state_projection.hpp"

#include <algorithm>

namespace lifehedge::host {

StateProjection::StateProjection(int states, int state_today)
    : occupancy_(StateVector::Unit(states, state_today)) {
  start_year();
}

void StateProjection::start_year() {
  const auto states = occupancy_.size();
  year_ = {occupancy_, StateMatrix::Identity(states, states), StateVector::Zero(states)};
}

void StateProjection::end_step(const StateMatrix& probabilities, bool ends_year) {
  occupancy_ = probabilities.transpose().lazyProduct(occupancy_).eval();
  year_.moves = year_.moves.lazyProduct(probabilities).eval();
  if (!ends_year) return;
  earlier_.push_back(year_);
  start_year();
}

ByYear StateProjection::occupancies() const {
  ByYear rows;
  for (const Year& year : earlier_) rows.emplace_back(year.occupancy.begin(), year.occupancy.end());
  rows.emplace_back(year_.occupancy.begin(), year_.occupancy.end());
  return rows;
}

ByYear StateProjection::reserves() const {
  ByYear rows = occupancies();
  StateVector later = StateVector::Zero(occupancy_.size());
  for (std::size_t y = rows.size(); y-- > 0;) {
    const Year& year = y == earlier_.size() ? year_ : earlier_[y];
    later = (year.paid + year.moves.lazyProduct(later)).eval();
    for (int state = 0; state < later.size(); ++state) rows[y][state] *= later[state];
  }
  return rows;
}

void add_by_year(ByYear& sum, const ByYear& part) {
  if (sum.size() < part.size()) sum.resize(part.size(), std::vector<double>(part[0].size()));
  for (std::size_t year = 0; year < part.size(); ++year) {
    for (std::size_t state = 0; state < part[year].size(); ++state)
      sum[year][state] += part[year][state];
  }
}

ByYear lives_of(const Study& study, const Book& book, const Book::Cohort& cohort,
                ByYear occupancies) {
  std::vector<double> ending(occupancies.size());
  for (const int c : cohort.contracts) {
    for (const Book::Holding& holding : book.contracts[c].holdings) {
      const ModelPoint& point = study.portfolio[holding.point];
      ending[std::min(point.whole_years(), size_of(ending) - 1)] += point.count;
    }
  }
  double in_force = 0;
  for (std::size_t year = occupancies.size(); year-- > 0;) {
    in_force += ending[year];
    for (double& lives : occupancies[year]) lives *= in_force;
  }
  return occupancies;
}

}  // namespace lifehedge::host
