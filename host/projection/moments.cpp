#include "host/projection/moments.hpp"

#include <algorithm>
#include <climits>
#include <cmath>

namespace lifehedge::host {

double monomials_up_to(int degree, std::size_t factors) {
  double count = 1;
  for (std::size_t n = 1; n <= factors; ++n) count *= 1 + degree / static_cast<double>(n);
  return std::round(count);
}

MomentTable::MomentTable(const PolynomialProcess& process, const std::vector<int>& factors,
                         int degree) {
  Polynomial linear = constant_polynomial(1);
  std::vector<int> diffusing;
  for (const int f : factors) {
    linear.terms[powers_of(f)] = 1;
    if (process.diffuses(f)) diffusing.push_back(f);
  }
  Polynomial all = linear;
  for (int n = 1; n < degree; ++n) all = all * linear;
  space_ = space_of(process, all, INT_MAX);
  std::vector<double> sums(space_.size());
  for (const auto& [from, to, rate] : space_.generator)
    norm_ = std::max(norm_, sums[from] += std::abs(rate));
  Table& today = known_[0] = Table::Zero(space_.size(), 1 + std::ssize(diffusing));
  today(0, 0) = 1;
  for (int n = 0; n < std::ssize(diffusing); ++n) today(row_of(powers_of(diffusing[n])), 1 + n) = 1;
}

/// Over a piece with a norm of at most 2, 28 terms reach the rounding of 64 bits.
void MomentTable::advance(Table& table, double years) const {
  const int pieces = static_cast<int>(std::ceil(years * norm_ / 2));
  Table term = table;
  Table next = table;
  for (int piece = 0; piece < pieces; ++piece) {
    term = table;
    for (int order = 1; order <= 28; ++order) {
      next.setZero();
      for (const auto& [from, to, rate] : space_.generator) {
        for (int column = 0; column < table.cols(); ++column)
          next(from, column) += rate * term(to, column);
      }
      term = static_cast<long double>(years) / pieces / order * next;
      table += term;
      if ((term.array().abs() <= 1e-19L * table.array().abs()).all()) break;
    }
  }
}

const MomentTable::Table& MomentTable::at(double time) {
  constexpr std::ptrdiff_t most_numbers = 10'000'000;
  if (std::ssize(known_) * known_[0].size() > most_numbers)
    known_.erase(std::next(known_.begin()), known_.end());
  const auto earlier = std::prev(known_.upper_bound(time));
  if (earlier->first == time) return earlier->second;
  Table& table = known_[time] = earlier->second;
  advance(table, time - earlier->first);
  return table;
}

}  // namespace lifehedge::host
