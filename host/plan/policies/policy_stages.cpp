#include "host/plan/policies/policy_stages.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/projection/cash_flow_schedule.hpp"

namespace lifehedge::host {
namespace {

/// Something that happens on a date. Those of one date happen in the order of `Order`.
struct DatedRule {
  enum class Order { cut, early_end, issue, anniversary, event, payment, close_year, late_end };

  double time = 0;
  Order order = Order::cut;
  int block = -1;
  const EndOfLife* end = nullptr;
};

class StageWriter {
 public:
  StageWriter(const Projection& projection, const ProductModel& model, const ModelPoint& point,
              StagedPolicies& staged)
      : projection_(projection),
        model_(model),
        point_(point),
        staged_(staged),
        today_(policy_today(projection, point)),
        piece_{projection,
               point,
               {point.age, point.duration, point.columns, today_.own},
               {},
               staged.floored},
        ends_(projection.life_ends.of(projection.central_path, point, piece_.life)),
        first_stage_(size_of(staged.stages)) {}

  void write(bool observes) {
    const int first_number = size_of(staged_.numbers);
    find_rules();
    piece_.breakpoints = breakpoints_;
    run(Blocks::open, 0);
    const std::vector<double>& grid = projection_.dates;
    auto rule = rules_.begin();
    double now = 0;
    for (int k = 0; now < term_; ++k) {
      piece_.step = k;
      for (bool is_first = true; now < grid[k + 1] && now < term_; is_first = false) {
        for (; rule != rules_.end() && rule->time <= now; ++rule) apply(*rule, now);
        const double next = std::min(rule != rules_.end() ? rule->time : grid[k + 1], grid[k + 1]);
        if (!is_first || next < grid[k + 1] || !run_whole_step()) {
          if (is_first && observes) run_over(Blocks::observe, grid[k], grid[k + 1]);
          run_parts(now, next);
        }
        now = next;
        for (; rule != rules_.end() && rule->time <= now; ++rule) apply(*rule, now);
      }
    }
    run(Blocks::close, std::min(static_cast<int>(now + date_tolerance), years_ - 1));
    staged_.policies.push_back(
        {{first_stage_, size_of(staged_.stages) - first_stage_}, first_number});
    for (int n = size_of(staged_.stages) - 1; staged_.is_mirrored && n >= first_stage_; --n) {
      const auto [block, steps] = staged_.stages[n];
      staged_.stages.push_back(
          {model_.blocks.count() + block, {1 - steps.first - steps.count, steps.count}});
    }
  }

 private:
  using Order = DatedRule::Order;

  void add_rules(const std::vector<double>& times, Order order, int block) {
    for (const double time : times) {
      if (time > date_tolerance && time <= point_.term + date_tolerance)
        rules_.push_back({time, order, block});
    }
  }

  void find_flow_dates() {
    const Study& study = projection_.study;
    const KnownVariables known = projection_.central_path.known();
    const std::array span{0.0, point_.term};
    std::vector<double> cuts{point_.term};
    breakpoints_ = curve_breakpoints(projection_);
    for (const Flow& flow : model_.flows) {
      if (flow.payment != nullptr) add_window(*flow.payment, point_, cuts);
      if (point_.term <= date_tolerance) continue;
      add_breakpoints(*flow.formula, piece_.life, span, study.random, known, breakpoints_);
      if (flow.random && !flow.is_carried)
        add_switching_times({flow.random, flow.formula->text, flow.formula->place}, piece_.life,
                            span, study.random, known, cuts);
    }
    std::sort(breakpoints_.begin(), breakpoints_.end());
    add_rules(cuts, Order::cut, -1);
  }

  void find_rules() {
    const Product& product = model_.product;
    find_flow_dates();
    for (const EndOfLife& end : ends_)
      rules_.push_back({end.time, end.after_payments ? Order::late_end : Order::early_end,
                        Blocks::end(end.rule), &end});
    add_rules({point_.years_until_issue()}, Order::issue, Blocks::issue);
    std::vector<double> times;
    if (std::ranges::any_of(projection_.study.path_statistics, &PathStatistic::is_peak))
      add_anniversaries(point_, times);
    add_rules(times, Order::anniversary, Blocks::anniversary);
    for (int n = 0; n < model_.blocks.events; ++n)
      add_rules(due_dates(product.events[n].dates, point_), Order::event, model_.blocks.event(n));
    for (int n = 0; n < model_.blocks.payments; ++n)
      add_rules(due_dates(product.payments[n], point_), Order::payment, model_.blocks.payment(n));
    for (int year = 1; year <= point_.whole_years(); ++year)
      rules_.push_back({static_cast<double>(year), Order::close_year, Blocks::close_year});
    years_ = years_in(point_.term);

    // Dates that are the same but for rounding become one, which is the grid's if it has it.
    std::sort(rules_.begin(), rules_.end(),
              [](const DatedRule& a, const DatedRule& b) { return a.time < b.time; });
    double last = 0;
    for (DatedRule& rule : rules_) {
      const double on_grid = projection_.dates[step_ending(projection_.dates, rule.time) + 1];
      if (rule.time > last + 2 * date_tolerance)
        last = on_grid <= rule.time + date_tolerance ? on_grid : rule.time;
      rule.time = last;
    }
    std::sort(rules_.begin(), rules_.end(), [](const DatedRule& a, const DatedRule& b) {
      return std::tie(a.time, a.order, a.block) < std::tie(b.time, b.order, b.block);
    });
    term_ = last;
  }

  /// Adds the block's numbers, and returns the most intensity that can accumulate in it.
  double add_numbers(int block) {
    double hazard = 0;
    for (const PolicyInput& input : model_.inputs.by_block[block]) {
      const double value = staged_.numbers.emplace_back(input.value(piece_));
      if (input.hazard > 0 && value < certain_hazard / 4) hazard += input.hazard * std::abs(value);
    }
    return hazard;
  }

  void add_stage(int block, int index) {
    if (staged_.keeps_times) staged_.times.push_back(piece_.to);
    if (size_of(staged_.stages) > first_stage_) {
      kernels::PolicyStage& last = staged_.stages.back();
      if (last.block == block && last.steps.first + last.steps.count == index) {
        ++last.steps.count;
        return;
      }
    }
    staged_.stages.push_back({block, {index, 1}});
  }

  void run(int block, int index) {
    add_numbers(block);
    add_stage(block, index);
  }

  void run_over(int block, double from, double to) {
    piece_.from = from;
    piece_.to = to;
    run(block, piece_.step);
  }

  /// Runs a block over a piece, unless too much intensity can accumulate in it.
  bool try_piece(int block, double from, double to, double other_hazard) {
    const std::size_t before = staged_.numbers.size();
    piece_.from = from;
    piece_.to = to;
    if (add_numbers(block) + other_hazard > most_hazard_in_piece && to - from > 1e-4) {
      staged_.numbers.resize(before);
      return false;
    }
    add_stage(block, piece_.step);
    return true;
  }

  bool run_whole_step() {
    const int k = piece_.step;
    return try_piece(Blocks::whole_step, projection_.dates[k], projection_.dates[k + 1],
                     model_.inputs.shared_hazards[k]);
  }

  void run_parts(double from, double to) {
    if (try_piece(Blocks::part_of_step, from, to, 0)) return;
    run_parts(from, (from + to) / 2);
    run_parts((from + to) / 2, to);
  }

  void apply(const DatedRule& rule, double now) {
    if (rule.end != nullptr) piece_.end = rule.end;
    piece_.from = piece_.to = now;
    if (rule.order == Order::close_year) {
      run(rule.block, static_cast<int>(std::lround(now)) - 1);
    } else if (rule.order != Order::cut) {
      run(rule.block, piece_.step);
    }
  }

  const Projection& projection_;
  const ProductModel& model_;
  const ModelPoint& point_;
  StagedPolicies& staged_;
  PolicyToday today_;
  Piece piece_;
  std::vector<EndOfLife> ends_;
  int first_stage_;
  int years_ = 1;
  double term_ = 0;  ///< The date of the last rule.
  std::vector<DatedRule> rules_;
  std::vector<double> breakpoints_;
};

}  // namespace

void add_stages(const Projection& projection, const ProductModel& model, const ModelPoint& point,
                bool observes, StagedPolicies& staged) {
  StageWriter(projection, model, point, staged).write(observes);
}

}  // namespace lifehedge::host
