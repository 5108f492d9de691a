#include "host/projection/book.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <set>
#include <unordered_map>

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

class Sorter {
 public:
  explicit Sorter(const Study& study) : study_(study) {
    contracts_.reserve(study.portfolio.size());
    for (const Transition& transition : study.transitions)
      of_cohort_.add(transition.intensity.tree);
    for (const Product& product : study.products) {
      std::vector<Rule>& rules = rules_.emplace_back();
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
  }

  void add(int index) {
    const ModelPoint& point = study_.portfolio[index];
    const int cohort = cohort_of(point);
    const std::vector<Rule>& rules = rules_[point.product];
    std::vector<Book::Leg> legs;
    legs.reserve(rules.size());
    double unit = 0;
    for (std::size_t r = 0; r < rules.size(); ++r) {
      legs.push_back({schedule_of(point, cohort, r), scale_of(point, r)});
      unit = std::max(unit, std::abs(legs.back().scale));
    }
    if (unit == 0) unit = 1;
    Key& key = key_;
    key.assign(point.segments.begin(), point.segments.end());
    for (std::size_t r = 0; r < rules.size(); ++r) {
      legs[r].scale /= unit;
      key.insert(key.end(), {static_cast<double>(legs[r].schedule), rounded(legs[r].scale)});
      rules[r].of_program.extend(key, point);
    }
    const auto [entry, added] =
        contracts_.try_emplace(key, static_cast<int>(book_.contracts.size()));
    if (added) {
      std::erase_if(legs, [](const Book::Leg& leg) { return leg.scale == 0; });
      book_.contracts.push_back({&point, cohort, std::move(legs), {}, 0});
      book_.cohorts[cohort].contracts.push_back(entry->second);
    }
    Book::Contract& contract = book_.contracts[entry->second];
    contract.holdings.push_back({index, unit});
    contract.units += unit * point.count;
    for (const Book::Leg& leg : contract.legs)
      book_.schedules[leg.schedule].units += leg.scale * unit * point.count;
    book_.cohorts[cohort].horizon = std::max(book_.cohorts[cohort].horizon, point.term);
  }

  Book take() { return std::move(book_); }

 private:
  int cohort_of(const ModelPoint& point) {
    key_ = {static_cast<double>(point.state)};
    of_cohort_.extend(key_, point);
    const auto [entry, added] = cohorts_.try_emplace(key_, static_cast<int>(book_.cohorts.size()));
    if (added) book_.cohorts.push_back({&point, {}, {}, 0});
    return entry->second;
  }

  int schedule_of(const ModelPoint& point, int cohort, std::size_t r) {
    const Rule& rule = rules_[point.product][r];
    key_ = {static_cast<double>(cohort), static_cast<double>(point.product), static_cast<double>(r),
            point.term};
    rule.of_schedule.extend(key_, point);
    const auto [entry, added] =
        schedules_.try_emplace(key_, static_cast<int>(book_.schedules.size()));
    if (added) {
      book_.schedules.push_back(
          {&point, &study_.products[point.product].payments[r], rule.amount, 0});
      book_.cohorts[cohort].schedules.push_back(entry->second);
    }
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
  Dependence of_cohort_;
  std::vector<std::vector<Rule>> rules_;
  std::unordered_map<Key, int, KeyHash> cohorts_, schedules_, contracts_;
  Key key_;  ///< Reused, to avoid allocations.
  Book book_;
};

}  // namespace

Book sort_book(const Study& study) {
  Sorter sorter(study);
  for (int index = 0; index < std::ssize(study.portfolio); ++index) sorter.add(index);
  return sorter.take();
}

Book sample_of_book(const Study& study) {
  const std::size_t stride = study.portfolio.size() / 1'000 + 1;
  std::set<const ModelPoint*> chosen;
  const auto facts = [](const ModelPoint& p) {
    return std::array{p.age + p.term, -p.term, -p.duration, p.whole_life ? 1.0 : 0.0};
  };
  std::map<int, std::array<const ModelPoint*, 4>> extremes;
  for (std::size_t n = 0; n < study.portfolio.size(); ++n) {
    const ModelPoint& point = study.portfolio[n];
    if (n % stride == 0) chosen.insert(&point);
    std::array<const ModelPoint*, 4>& own = extremes[point.product];
    for (std::size_t f = 0; f < own.size(); ++f) {
      if (own[f] == nullptr || facts(point)[f] > facts(*own[f])[f]) own[f] = &point;
    }
  }
  for (const auto& [product, points] : extremes) chosen.insert(points.begin(), points.end());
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

}  // namespace lifehedge::host
