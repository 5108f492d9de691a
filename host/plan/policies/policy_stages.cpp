#include "host/plan/policies/policy_stages.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/projection/cash_flow_schedule.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {
namespace {

/// Something that happens on a date. Those of one date happen in the order of `Order`.
struct DatedRule {
  enum class Order { cut, early_end, issue, anniversary, event, payment, close_year, late_end };

  double time = 0;
  Order order = Order::cut;
  int block = -1;
  const EndOfLife* end = nullptr;
  bool reads_market = false;
};

/// Memory that one policy after another uses.
struct StageBuffers {
  BridgeWeights bridge;
  std::vector<DatedRule> rules{};
  std::vector<double> breakpoints{};
  std::vector<double> by_step{};  ///< By input of a whole step, and step; NaN if it is not known.
};

class StageWriter {
 public:
  StageWriter(const StageSource& source, const ModelPoint& point, StageBuffers& buffers,
              StagedPolicies& staged)
      : projection_(source.projection),
        model_(source.models[point.product]),
        point_(point),
        staged_(staged),
        stages_(staged.list.stages),
        numbers_(staged.list.numbers),
        today_(policy_today(projection_, point, source.shift)),
        piece_{projection_,
               point,
               {point.age, point.duration, point.columns, today_.own},
               {},
               staged.floored},
        ends_(projection_.life_ends.of(projection_.central_path, point, piece_.life)),
        first_stage_(size_of(stages_)),
        bridge_(buffers.bridge),
        rules_(buffers.rules),
        breakpoints_(buffers.breakpoints),
        by_step_(buffers.by_step) {}

  void write(bool observes) {
    const int first_number = size_of(numbers_);
    find_rules();
    piece_.breakpoints = breakpoints_;
    tabulate_whole_steps();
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
          if (is_first) begin_bridge({rule, rules_.end()});
          run_parts(now, next);
        }
        now = next;
        for (; rule != rules_.end() && rule->time <= now; ++rule) apply(*rule, now);
      }
    }
    run(Blocks::close, std::min(static_cast<int>(now + date_tolerance), years_ - 1));
    staged_.list.policies.push_back(
        {{first_stage_, size_of(stages_) - first_stage_}, first_number});
    for (int n = size_of(stages_) - 1; staged_.is_mirrored && n >= first_stage_; --n) {
      const auto [block, steps] = stages_[n];
      stages_.push_back(
          {model_.blocks.count() + block, {1 - steps.first - steps.count, steps.count}});
    }
  }

 private:
  using Order = DatedRule::Order;

  void add_rules(const std::vector<double>& times, Order order, int block,
                 bool reads_market = false) {
    for (const double time : times) {
      if (time > date_tolerance && time <= point_.term + date_tolerance)
        rules_.push_back({time, order, block, nullptr, reads_market});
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
    rules_.clear();
    find_flow_dates();
    for (const EndOfLife& end : ends_)
      rules_.push_back({end.time, end.after_payments ? Order::late_end : Order::early_end,
                        Blocks::end(end.rule), &end});
    add_rules({point_.years_until_issue()}, Order::issue, Blocks::issue, product.has_accounts());
    std::vector<double> times;
    if (std::ranges::any_of(projection_.study.path_statistics, &PathStatistic::is_peak))
      add_anniversaries(point_, times);
    add_rules(times, Order::anniversary, Blocks::anniversary, true);
    for (int n = 0; n < model_.blocks.events; ++n)
      add_rules(due_dates(product.events[n].dates, point_), Order::event, model_.blocks.event(n), true);
    for (int n = 0; n < model_.blocks.payments; ++n)
      add_rules(due_dates(product.payments[n], point_), Order::payment, model_.blocks.payment(n),
 projection_.study.is_random(product.payments[n].amount.tree));
    for (int year = 1; year <= point_.whole_years(); ++year)
      rules_.push_back({static_cast<double>(year), Order::close_year, Blocks::close_year});
    years_ = years_in(point_.term);

    // Dates that are the same but for rounding become one, which is the grid's if it has it.
    std::sort(rules_.begin(), rules_.end(),
              [](const DatedRule& a, const DatedRule& b) { return a.time < b.time; });
    const std::vector<double>& grid = projection_.dates;
    auto on_grid = grid.begin() + 1;
    double last = 0;
    for (DatedRule& rule : rules_) {
      while (*on_grid < rule.time - date_tolerance && on_grid + 1 != grid.end()) ++on_grid;
      if (rule.time > last + 2 * date_tolerance)
        last = *on_grid <= rule.time + date_tolerance ? *on_grid : rule.time;
      rule.time = last;
    }
    for (auto first = rules_.begin(); first != rules_.end();) {
      const auto end = std::find_if(first, rules_.end(),
                                    [&](const DatedRule& rule) { return rule.time > first->time; });
      std::sort(first, end, [](const DatedRule& a, const DatedRule& b) {
        return std::tie(a.order, a.block) < std::tie(b.order, b.block);
      });
      first = end;
    }
    term_ = last;
  }

  void tabulate_whole_steps() {
    const std::vector<PolicyInput>& inputs = model_.inputs.by_block[Blocks::whole_step];
    whole_steps_ = step_starting(projection_.dates, term_);
    by_step_.assign(inputs.size() * whole_steps_, NAN);
    // A policy with a date in nearly every step has few whole ones.
    const auto is_within_step = [&](const DatedRule& rule) {
      return !is_on_grid(projection_.dates, rule.time);
    };
    if (std::ssize(rules_) > whole_steps_ &&
        std::ranges::count_if(rules_, is_within_step) > 0.9 * whole_steps_)
      return;
    for (std::size_t n = 0; n < inputs.size(); ++n) {
      if (inputs[n].by_step)
        inputs[n].by_step(piece_, std::span(by_step_).subspan(n * whole_steps_, whole_steps_));
    }
  }

  void begin_bridge(std::span<const DatedRule> coming) {
    bridge_.begin_step();
    for (const DatedRule& rule : coming) {
      if (rule.time >= projection_.dates[piece_.step + 1]) break;
      if (rule.reads_market) bridge_.add_date(piece_.share_at(rule.time));
    }
  }

  /// Adds the block's numbers, and returns the most intensity that can accumulate in it.
  LIFEHEDGE_INLINE double add_numbers(int block) {
    double hazard = 0;
    std::size_t tabulated = piece_.step;
    for (const PolicyInput& input : model_.inputs.by_block[block]) {
      double value = block == Blocks::whole_step ? by_step_[tabulated] : NAN;
      tabulated += whole_steps_;
      if (std::isnan(value)) value = input.value(piece_);
      numbers_.push_back(value);
      if (input.hazard > 0 && value < certain_hazard / 4) hazard += input.hazard * std::abs(value);
    }
    return hazard;
  }

  LIFEHEDGE_INLINE void add_stage(int block, int index) {
    if (staged_.keeps_times) staged_.times.push_back(piece_.to);
    if (size_of(stages_) > first_stage_) {
      kernels::PolicyStage& last = stages_.back();
      if (last.block == block && last.steps.first + last.steps.count == index) {
        ++last.steps.count;
        return;
      }
    }
    stages_.push_back({block, {index, 1}});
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
  LIFEHEDGE_INLINE bool try_piece(int block, double from, double to, double other_hazard) {
    const std::size_t before = numbers_.size();
    piece_.from = from;
    piece_.to = to;
    if (add_numbers(block) + other_hazard > most_hazard_in_piece && to - from > 1e-4) {
      numbers_.resize(before);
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
    piece_.bridge = bridge_.span_of(piece_.share_at(to));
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
  std::vector<kernels::PolicyStage>& stages_;
  std::vector<double>& numbers_;
  PolicyToday today_;
  Piece piece_;
  std::vector<EndOfLife> ends_;
  int first_stage_;
  int years_ = 1;
  double term_ = 0;  ///< The date of the last rule.
  int whole_steps_ = 0;
  BridgeWeights& bridge_;
  std::vector<DatedRule>& rules_;
  std::vector<double>& breakpoints_;
  std::vector<double>& by_step_;
};

}  // namespace

void add_stages(const StageSource& source, std::span<const int> points, StagedPolicies& staged) {
  StageBuffers buffers{{source.market.bridge_shocks, source.market.has_joint_bridges}};
  for (const int n : points)
    StageWriter(source, source.projection.study.portfolio[n], buffers, staged).write(source.observes);
}

}  // namespace lifehedge::host
