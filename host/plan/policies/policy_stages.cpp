#include "host/plan/policies/policy_stages.hpp"

#include <algorithm>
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
  std::vector<KnownFlow> own_flows{};
  std::vector<const KnownFlow*> flows{};
  std::vector<std::vector<double>> schedules{};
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
        intensities_(source.intensities),
        buffers_(buffers),
        bridge_(buffers.bridge),
        rules_(buffers.rules),
        breakpoints_(buffers.breakpoints),
        by_step_(buffers.by_step) {}

  void write(bool observes, double weight) {
    piece_.weight = weight;
    const int first_number = size_of(numbers_);
    find_rules();
    piece_.breakpoints = breakpoints_;
    if (observes) find_schedules();
    tabulate_whole_steps();
    run(Blocks::open, 0);
    const std::vector<double>& grid = projection_.dates;
    auto rule = rules_.begin();
    double now = 0;
    const auto apply_rules = [&] {
      for (; rule != rules_.end() && rule->time <= now; ++rule) apply(*rule, now);
    };
    if (term_ > 0) apply_rules();
    for (int k = 0; now < term_; k = piece_.step + 1) {
      if (run_whole_steps(k, rule->time)) {
        now = piece_.to;
        apply_rules();
        continue;
      }
      piece_.step = k;
      if (observes) run_over(Blocks::observe, grid[k], grid[k + 1]);
      begin_bridge({rule, rules_.end()});
      while (now < grid[k + 1] && now < term_) {
        const double next = std::min(rule->time, grid[k + 1]);
        run_parts(now, next);
        now = next;
        apply_rules();
      }
    }
    run(Blocks::close, std::min(static_cast<int>(now + date_tolerance), years_ - 1));
    staged_.list.policies.push_back(
        {{first_stage_, size_of(stages_) - first_stage_}, first_number});
    staged_.list.policies.back().steps = term_ > 0 ? piece_.step + 1 : 0;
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
    std::vector<double> cuts{point_.term};
    breakpoints_ = curve_breakpoints(projection_);
    buffers_.own_flows.resize(model_.flows.size());
    buffers_.flows.assign(model_.flows.size(), nullptr);
    piece_.flows = buffers_.flows;
    for (std::size_t n = 0; n < model_.flows.size(); ++n) {
      const Flow& flow = model_.flows[n];
      if (flow.payment != nullptr) add_window(*flow.payment, point_, cuts);
      if (point_.term <= date_tolerance || !flow.is_timed) continue;
      KnownFlow& own = buffers_.own_flows[n];
      if (flow.payment != nullptr) own = known_flow(flow, piece_, point_.term);
      const KnownFlow& known = flow.payment != nullptr ? own : intensities_.of(flow, piece_, own);
      buffers_.flows[n] = &known;
      append(breakpoints_, known.breakpoints);
      append(cuts, known.cuts);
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
      add_rules(due_dates(product.events[n].dates, point_), Order::event, model_.blocks.event(n),
                true);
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
      if (end - first > 1)
        std::sort(first, end, [](const DatedRule& a, const DatedRule& b) {
          return std::tie(a.order, a.block) < std::tie(b.order, b.block);
        });
      first = end;
    }
    term_ = last;
  }

  void find_schedules() {
    buffers_.schedules.clear();
    for (const Payment& schedule : model_.features->schedules())
      buffers_.schedules.push_back(due_dates(schedule, point_));
    piece_.schedules = buffers_.schedules;
  }

  void tabulate_whole_steps() {
    const std::vector<PolicyInput>& inputs = model_.inputs.by_block[Blocks::whole_step];
    whole_steps_ = step_starting(projection_.dates, term_);
    by_step_.assign(inputs.size() * whole_steps_, NAN);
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

  /// Returns the most intensity that an input's value can give rise to.
  static double hazard_of(const PolicyInput& input, double value) {
    return input.hazard > 0 && value < certain_hazard / 4 ? input.hazard * std::abs(value) : 0;
  }

  static bool must_split(double hazard, double years) {
    return hazard > most_hazard_in_piece && years > 1e-4;
  }

  /// Adds the block's numbers, and returns the most intensity that can accumulate in it.
  double add_numbers(int block) {
    double hazard = 0;
    for (const PolicyInput& input : model_.inputs.by_block[block])
      hazard += hazard_of(input, numbers_.emplace_back(input.value(piece_)));
    return hazard;
  }

  void add_stage(int block, kernels::Range steps) {
    // Code for a GPU has a loop over steps for this block alone.
    if (block == Blocks::whole_step && size_of(stages_) > first_stage_) {
      kernels::PolicyStage& last = stages_.back();
      if (last.block == block && last.steps.first + last.steps.count == steps.first) {
        last.steps.count += steps.count;
        return;
      }
    }
    stages_.push_back({block, steps});
  }

  void add_run(int block, int index) {
    if (staged_.keeps_times) staged_.times.push_back(piece_.to);
    add_stage(block, {index, 1});
  }

  void run(int block, int index) {
    add_numbers(block);
    add_run(block, index);
  }

  void run_over(int block, double from, double to) {
    piece_.from = from;
    piece_.to = to;
    run(block, piece_.step);
  }

  void cover_step(int step) {
    piece_.step = step;
    piece_.from = projection_.dates[step];
    piece_.to = projection_.dates[step + 1];
  }

  /// Runs the steps from this one on that end by some time, up to one that must be split. Returns
  /// whether there were any, and leaves the piece on the last of them.
  bool run_whole_steps(int first, double time) {
    const std::vector<PolicyInput>& inputs = model_.inputs.by_block[Blocks::whole_step];
    const std::vector<double>& grid = projection_.dates;
    const std::size_t width = inputs.size();
    const std::size_t before = numbers_.size();
    int end = first;
    while (end < whole_steps_ && grid[end + 1] <= time) ++end;
    numbers_.resize(before + width * (end - first));
    double* number = numbers_.data() + before;
    int k = first;
    for (; k < end; ++k) {
      double hazard = model_.inputs.shared_hazards[k];
      for (std::size_t n = 0; n < width; ++n, ++number) {
        *number = by_step_[n * whole_steps_ + k];
        if (std::isnan(*number)) {
          cover_step(k);
          *number = inputs[n].value(piece_);
        }
        hazard += hazard_of(inputs[n], *number);
      }
      if (must_split(hazard, grid[k + 1] - grid[k])) break;
    }
    numbers_.resize(before + width * (k - first));
    if (k == first) return false;
    if (staged_.keeps_times)
      staged_.times.insert(staged_.times.end(), grid.begin() + first + 1, grid.begin() + k + 1);
    add_stage(Blocks::whole_step, {first, k - first});
    cover_step(k - 1);
    return true;
  }

  void run_parts(double from, double to) {
    const std::size_t before = numbers_.size();
    piece_.from = from;
    piece_.to = to;
    piece_.bridge = bridge_.span_of(piece_.share_at(to));
    if (!must_split(add_numbers(Blocks::part_of_step), to - from))
      return add_run(Blocks::part_of_step, piece_.step);
    numbers_.resize(before);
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
  KnownIntensities& intensities_;
  StageBuffers& buffers_;
  BridgeWeights& bridge_;
  std::vector<DatedRule>& rules_;
  std::vector<double>& breakpoints_;
  std::vector<double>& by_step_;
};

}  // namespace

void add_stages(const StageSource& source, std::span<const int> points, StagedPolicies& staged) {
  StageBuffers buffers{{source.market.bridge_shocks, source.market.has_joint_bridges}};
  for (std::size_t n = 0; n < points.size(); ++n)
    StageWriter(source, source.projection.study.portfolio[points[n]], buffers, staged)
        .write(source.observes, source.weights.empty() ? 1 : source.weights[n]);
}

}  // namespace lifehedge::host
