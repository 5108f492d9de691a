#include "host/projection/book.hpp"

#include <fmt/core.h>
#include <tbb/parallel_for_each.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <exception>
#include <map>
#include <set>
#include <unordered_map>

#include "host/base/parallel.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

using Key = std::vector<double>;

struct KeyHash {
  std::size_t operator()(const Key& key) const {
    std::uint64_t hash = 0;
    // Adding zero turns -0 into 0.
    for (const double number : key)
      hash =
          std::rotl((hash ^ std::bit_cast<std::uint64_t>(number + 0.0)) * 0x9E3779B97F4A7C15U, 29);
    return hash;
  }
};

/// The facts about a model point that some expressions read.
struct Dependence {
  bool age = false;
  bool duration = false;
  std::vector<int> columns;

  void add(const Expression& expression) {
    if (!expression) return;
    age |= expression->uses.age;
    duration |= expression->uses.duration;
    collect_columns(*expression, columns);
  }

  void extend(Key& key, const ModelPoint& point) const {
    if (age) key.push_back(point.age);
    if (duration) key.push_back(point.duration);
    for (const int column : columns) key.push_back(point.columns[column]);
  }
};

struct Rule {
  Factored amount;
  Dependence of_schedule;
  Dependence of_program;
};

bool is_zero(const Node& node) {
  return node.kind == Node::Kind::number && node.number == 0;
}

/// Ratios that differ only by rounding are the same ratio.
double rounded(double ratio) {
  int exponent = 0;
  const double fraction = std::frexp(ratio, &exponent);
  return std::ldexp(std::round(fraction * 0x1p44), exponent - 44);
}

/// By product and payment.
using Rules = std::vector<std::vector<Rule>>;

Rules rules_of(const Study& study) {
  Rules all;
  for (const Product& product : study.products) {
    std::vector<Rule>& rules = all.emplace_back();
    for (const Payment& payment : product.payments) {
      Rule& rule = rules.emplace_back(Rule{factorise(payment.amount.tree, study.random), {}, {}});
      rule.of_schedule.add(rule.amount.shape);
      rule.of_program.add(rule.amount.random);
      // A schedule's contracts share their programs' tables of age.
      rule.of_schedule.age |= rule.of_program.age;
      rule.of_schedule.duration |=
          rule.of_program.duration || payment.kind == Payment::Kind::instalments ||
          payment.kind == Payment::Kind::at_issue || payment.at_year_end || payment.end.tree ||
          (payment.start.tree && !is_zero(*payment.start.tree));
      for (const Formula* timing : {&payment.frequency, &payment.start, &payment.end})
        rule.of_schedule.add(timing->tree);
    }
  }
  return all;
}

/// One cohort's part of the book. Its legs count schedules within the cohort.
struct SortedCohort {
  std::vector<int> points;
  std::vector<Book::Schedule> schedules{};
  std::vector<Book::Contract> contracts{};
  /// Why the last of `points` was refused, if one was.
  std::exception_ptr fault{};
};

class CohortSorter {
 public:
  CohortSorter(const Study& study, const Rules& rules, SortedCohort& cohort)
      : study_(study), rules_(rules), cohort_(cohort) {
    contracts_.reserve(cohort.points.size());
  }

  void add(int index) {
    const ModelPoint& point = study_.portfolio[index];
    const std::vector<Rule>& rules = rules_[point.product];
    std::vector<Book::ScaledSchedule> legs;
    legs.reserve(rules.size());
    double unit = 0;
    for (std::size_t r = 0; r < rules.size(); ++r) {
      legs.push_back({schedule_of(point, r), scale_of(point, r)});
      unit = std::max(unit, std::abs(legs.back().scale));
    }
    if (unit == 0) unit = 1;
    key_.assign(point.segments.begin(), point.segments.end());
    for (std::size_t r = 0; r < rules.size(); ++r) {
      legs[r].scale /= unit;
      key_.insert(key_.end(), {static_cast<double>(legs[r].schedule), rounded(legs[r].scale)});
      rules[r].of_program.extend(key_, point);
    }
    const auto [entry, added] = contracts_.try_emplace(key_, size_of(cohort_.contracts));
    if (added) {
      std::erase_if(legs, [](const Book::ScaledSchedule& leg) { return leg.scale == 0; });
      cohort_.contracts.push_back({&point, 0, std::move(legs), {}, 0});
    }
    Book::Contract& contract = cohort_.contracts[entry->second];
    contract.holdings.push_back({index, unit});
    contract.units += unit * point.count;
    for (const Book::ScaledSchedule& leg : contract.legs)
      cohort_.schedules[leg.schedule].units += leg.scale * unit * point.count;
  }

 private:
  int schedule_of(const ModelPoint& point, std::size_t r) {
    const Rule& rule = rules_[point.product][r];
    key_ = {static_cast<double>(point.product), static_cast<double>(r), point.term};
    rule.of_schedule.extend(key_, point);
    const auto [entry, added] = schedules_.try_emplace(key_, size_of(cohort_.schedules));
    if (added)
      cohort_.schedules.push_back(
          {&point, &study_.products[point.product].payments[r], rule.amount, 0});
    return entry->second;
  }

  double scale_of(const ModelPoint& point, std::size_t r) const {
    const double scale = evaluate(*rules_[point.product][r].amount.scale, 0, point.life(), {});
    if (!std::isfinite(scale)) {
      const Formula& amount = study_.products[point.product].payments[r].amount;
      refuse(point.place,
             fmt::format("{} is not a finite number for model point {}; check its columns",
                         located(amount.place, in_quotes(amount.text)), in_quotes(point.id)));
    }
    return scale;
  }

  const Study& study_;
  const Rules& rules_;
  SortedCohort& cohort_;
  std::unordered_map<Key, int, KeyHash> schedules_, contracts_;
  Key key_;  ///< Reused, to avoid allocations.
};

void sort_cohort(const Study& study, const Rules& rules, SortedCohort& cohort) {
  CohortSorter sorter(study, rules, cohort);
  for (std::size_t n = 0; n < cohort.points.size(); ++n) {
    try {
      sorter.add(cohort.points[n]);
    } catch (const InputError&) {
      cohort.fault = std::current_exception();
      cohort.points.resize(n + 1);
    }
  }
}

/// Returns each model point's cohort. Cohorts are numbered as they first appear.
std::vector<int> cohorts_of(const Study& study) {
  Dependence of_cohort;
  for (const Transition& transition : study.transitions) of_cohort.add(transition.intensity.tree);
  std::unordered_map<Key, int, KeyHash> known;
  std::vector<int> cohorts;
  cohorts.reserve(study.portfolio.size());
  Key key;
  for (const ModelPoint& point : study.portfolio) {
    key = {static_cast<double>(point.state)};
    of_cohort.extend(key, point);
    cohorts.push_back(known.try_emplace(key, static_cast<int>(known.size())).first->second);
  }
  return cohorts;
}

/// Moves the schedules and the contract that a model point was the first to need into the book.
void add_to_book(const ModelPoint& point, int cohort, SortedCohort& sorted, Book& book) {
  Book::Cohort& lives = book.cohorts[cohort];
  if (lives.model == nullptr) lives.model = &point;
  lives.horizon = std::max(lives.horizon, point.term);
  for (std::size_t s = lives.schedules.size();
       s < sorted.schedules.size() && sorted.schedules[s].model == &point; ++s) {
    lives.schedules.push_back(size_of(book.schedules));
    book.schedules.push_back(std::move(sorted.schedules[s]));
  }
  const std::size_t next = lives.contracts.size();
  if (next == sorted.contracts.size() || sorted.contracts[next].model != &point) return;
  lives.contracts.push_back(size_of(book.contracts));
  Book::Contract& contract = book.contracts.emplace_back(std::move(sorted.contracts[next]));
  contract.cohort = cohort;
  for (Book::ScaledSchedule& leg : contract.legs) leg.schedule = lives.schedules[leg.schedule];
}

}  // namespace

Book sort_book(const Study& study) {
  const std::vector<int> cohort_of = cohorts_of(study);
  std::vector<SortedCohort> cohorts(std::ranges::max(cohort_of) + 1);
  for (int n = 0; n < size_of(cohort_of); ++n) cohorts[cohort_of[n]].points.push_back(n);
  const Rules rules = rules_of(study);
  tbb::parallel_for_each(cohorts, [&](SortedCohort& cohort) { sort_cohort(study, rules, cohort); });

  Book book{std::vector<Book::Cohort>(cohorts.size()), {}, {}};
  book.contracts.reserve(study.portfolio.size());
  for (int n = 0; n < size_of(cohort_of); ++n) {
    SortedCohort& sorted = cohorts[cohort_of[n]];
    if (sorted.fault && sorted.points.back() == n) std::rethrow_exception(sorted.fault);
    add_to_book(study.portfolio[n], cohort_of[n], sorted, book);
  }
  return book;
}

Book sample_of_book(const Study& study) {
  const std::size_t stride = study.portfolio.size() / 1'000 + 1;
  std::set<const ModelPoint*> chosen;
  const auto facts = [](const ModelPoint& p) {
    return std::array{p.age + p.term, -p.term, -p.duration, p.whole_life ? 1.0 : 0.0};
  };
  using Extremes = std::map<int, std::array<const ModelPoint*, 4>>;
  const auto take = [&](Extremes& extremes, const ModelPoint& point, std::size_t fact) {
    const ModelPoint*& own = extremes[point.product][fact];
    if (own == nullptr || facts(point)[fact] > facts(*own)[fact]) own = &point;
  };
  const auto take_point = [&](Extremes& extremes, std::size_t n) {
    for (std::size_t fact = 0; fact < 4; ++fact) take(extremes, study.portfolio[n], fact);
  };
  Extremes extremes;
  for (const Extremes& some : sums_by_range(study.portfolio.size(), Extremes(), take_point)) {
    for (const auto& [product, points] : some) {
      for (std::size_t fact = 0; fact < 4; ++fact) take(extremes, *points[fact], fact);
    }
  }
  for (const auto& [product, points] : extremes) chosen.insert(points.begin(), points.end());
  for (std::size_t n = 0; n < study.portfolio.size(); n += stride)
    chosen.insert(&study.portfolio[n]);
  Book book;
  for (const ModelPoint* point : chosen) {
    Book::Cohort& cohort = book.cohorts.emplace_back(Book::Cohort{point, {}, {}, point->term});
    for (const Payment& payment : study.products[point->product].payments) {
      cohort.schedules.push_back(size_of(book.schedules));
      book.schedules.push_back({point, &payment, {}, 0});
    }
  }
  return book;
}

Variables read_in(const Study& study, const Book& book) {
  Variables read = 0;
  for (const Transition& transition : study.transitions)
    read |= transition.intensity.tree->uses.variables;
  for (const Book::Schedule& schedule : book.schedules)
    read |= schedule.payment->amount.tree->uses.variables;
  return read;
}

}  // namespace lifehedge::host
