#include "forward/formulas/program_plan.hpp"

#include <algorithm>
#include <cmath>

namespace takens {
namespace {

constexpr std::size_t no_step = PulseProgram::no_step;

}  // namespace

ProgramPlan::ProgramPlan(const Formulas& formulas, std::span<const Timing> rows)
    : formulas_(formulas) {
  using Kind = Variable::Kind;
  // A step or a drive is the same for all rows that agree in the controls and the time that it
  // uses.
  using Key = std::tuple<std::size_t, std::size_t, std::size_t, double>;
  std::map<Key, std::size_t> nodes;
  std::map<Key, std::size_t> drives;
  std::map<std::vector<double>, std::size_t> settings;
  std::map<std::pair<const Condition*, double>, std::size_t> known_ends;
  for (const Timing& row : rows) {
    const Formulas::Sequence& sequence = formulas.sequences.at(row.condition->sequence);
    const auto [end, is_new] =
        known_ends.try_emplace({row.condition, sequence.uses_time ? row.time : 0}, no_step);
    const std::size_t setting =
        is_new ? settings.try_emplace(row.condition->controls, settings.size() + 1).first->second
               : 0;
    for (std::size_t k = 0; is_new && k < sequence.steps.size(); ++k) {
      const Formulas::Step& step = formulas.steps[sequence.steps[k]];
      const Formulas::Drive& drive = formulas.drives[step.drive];
      const bool uses_controls =
          step.length.uses(Kind::control) || (!step.gate && drive.uses_controls);
      const bool uses_time = step.length.uses(Kind::time) || (!step.gate && drive.uses_time);
      const auto [node, is_fresh] = nodes.try_emplace(
          {end->second, sequence.steps[k], uses_controls ? setting : 0, uses_time ? row.time : 0},
          nodes_.size());
      if (is_fresh) {
        const Key key{0, step.drive, drive.uses_controls ? setting : 0,
                      drive.uses_time ? row.time : 0};
        nodes_.push_back(
            {end->second, &step, row, drives.try_emplace(key, drives.size()).first->second});
      }
      end->second = node->second;
    }
    const bool is_within = row.condition->is_timed && !sequence.uses_time;
    ends_.push_back({end->second, is_within ? std::optional(row.time) : std::nullopt});
  }
  drives_ = drives.size();
}

class ProgramPlan::Builder {
 public:
  Builder(const ProgramPlan& plan, std::span<const double> unknowns, Derivatives wanted,
          double time_offset)
      : plan_(plan),
        formulas_(plan.formulas_),
        offset_{time_offset},
        scope_(std::make_shared<Scope>(Scope{unknowns, wanted == Derivatives::unknowns})),
        shared_drives_(plan.drives_) {
    if (wanted == Derivatives::time_offset) offset_.slopes.push_back({0, 1});
    program_.columns = scope_->differentiates ? unknowns.size() : offset_.slopes.size();
  }

  PulseProgram build() {
    measure_nodes();
    program_.ends.resize(plan_.ends_.size());
    std::vector<std::size_t> end_nodes;
    std::multimap<std::size_t, Cut> cuts;
    for (std::size_t row = 0; row < plan_.ends_.size(); ++row) {
      const auto [node, cut] = place_of(plan_.ends_[row]);
      end_nodes.push_back(cut ? no_step : node);
      if (cut) cuts.emplace(node, Cut{*cut, row});
    }
    std::vector<std::size_t> last_steps;  // of each node
    last_steps.reserve(plan_.nodes_.size());
    program_.steps.reserve(plan_.nodes_.size() + cuts.size());
    for (std::size_t node = 0; node < plan_.nodes_.size(); ++node) {
      const std::size_t previous = plan_.nodes_[node].previous;
      std::vector<Cut> own;
      for (auto [cut, end] = cuts.equal_range(node); cut != end; ++cut) own.push_back(cut->second);
      last_steps.push_back(
          add_node(node, previous == no_step ? no_step : last_steps[previous], std::move(own)));
    }
    for (std::size_t row = 0; row < end_nodes.size(); ++row) {
      if (end_nodes[row] != no_step) program_.ends[row] = last_steps[end_nodes[row]];
    }
    return std::move(program_);
  }

 private:
  /// A measurement within a step, so long after its start.
  struct Cut {
    Dual time;
    std::size_t row = 0;
  };

  Dual time_of(const Timing& row) const {
    return Dual{}.plus(1 / formulas_.duration_unit, Dual{row.time}.plus(1, offset_));
  }

  void measure_nodes() {
    for (const Node& node : plan_.nodes_) {
      formulas_.enter_row(*node.row.condition, *scope_);
      scope_->time = time_of(node.row);
      lengths_.push_back(Dual{}.plus(node.step->gate ? 1 : formulas_.duration_unit,
                                     scope_->value_of(node.step->length)));
      const std::size_t before = node.previous;
      starts_.push_back(
          before == no_step
              ? Dual{}
              : starts_[before].plus(plan_.nodes_[before].step->gate ? 0 : 1, lengths_[before]));
    }
  }

  /// The node at whose end a row is measured; or, with a time, the one within which it is. A gate
  /// at the very time of the measurement comes before it. A fitted offset may take a row past
  /// either end of its sequence, and the step there then goes on.
  std::pair<std::size_t, std::optional<Dual>> place_of(const End& end) const {
    // Durations add up to a time only to within rounding.
    constexpr double rounding = 1e-9;
    if (!end.within) return {end.node, std::nullopt};
    const Dual time = Dual{*end.within}.plus(1, offset_);
    const double reach = time.value + rounding * std::abs(time.value);
    std::size_t found = no_step;
    for (std::size_t node = end.node; node != no_step; node = plan_.nodes_[node].previous) {
      const bool has_begun = starts_[node].value <= reach;
      if (plan_.nodes_[node].step->gate) {
        if (has_begun && found == no_step) break;
      } else if (lengths_[node].value != 0) {
        found = node;
        if (has_begun) break;
      }
    }
    if (found == no_step) return {end.node, std::nullopt};
    return {found, time.plus(-1, starts_[found])};
  }

  /// Returns the step with which the node ends.
  std::size_t add_node(std::size_t node, std::size_t previous, std::vector<Cut> cuts) {
    std::ranges::stable_sort(cuts, {}, [](const Cut& cut) { return cut.time.value; });
    Dual reached;
    for (std::size_t k = 0; k < cuts.size(); ++k) {
      if (k == 0 || cuts[k].time.value != reached.value) {
        previous = add_step(node, previous, reached, cuts[k].time, /*is_whole=*/false);
        reached = cuts[k].time;
      }
      program_.ends[cuts[k].row] = previous;
    }
    return add_step(node, previous, reached, lengths_[node], cuts.empty());
  }

  std::size_t add_step(std::size_t index, std::size_t previous, const Dual& from, const Dual& to,
                       bool is_whole) {
    const Node& node = plan_.nodes_[index];
    const Dual length = to.plus(-1, from);
    PulseProgram::Step step{previous, node.step->gate, 0, length.value};
    for (const auto [column, slope] : length.slopes)
      step.length_derivatives.push_back({0, column, slope});
    if (!step.gate) {
      const Formulas::Drive& drive = formulas_.drives[node.step->drive];
      const bool is_same_anywhere =
          drive.shape == PulseProgram::Drive::Shape::constant || (is_whole && !drive.uses_t);
      std::optional<std::size_t>& shared = shared_drives_[node.drive];
      step.drive = is_same_anywhere && shared ? *shared : program_.drives.size();
      if (step.drive == program_.drives.size())
        program_.drives.push_back(drive_of(index, from, length));
      if (is_same_anywhere) shared = step.drive;
    }
    program_.steps.push_back(std::move(step));
    return program_.steps.size() - 1;
  }

  /// For the part of a node that begins so long after its start, and has this length.
  PulseProgram::Drive drive_of(std::size_t index, const Dual& from, const Dual& length) const {
    const Node& node = plan_.nodes_[index];
    const Dual& whole = lengths_[index];
    const double per_unit = 1 / formulas_.duration_unit;
    // s and t, at the start of the part and as they rise across it.
    const std::array<Dual, 4> clocks{whole.value == 0 ? Dual{} : from.over(whole),
                                     whole.value == 0 ? Dual{1} : length.over(whole),
                                     Dual{}.plus(per_unit, starts_[index].plus(1, from)),
                                     Dual{}.plus(per_unit, length)};
    const Formulas::Drive& drive = formulas_.drives[node.step->drive];
    return {drive.shape,
            [&formulas = formulas_, &drive, condition = node.row.condition, scope = scope_, clocks,
             time = time_of(node.row)](double s, std::span<double> parameters,
                                       std::vector<Entry>& derivatives) {
              formulas.enter_row(*condition, *scope);
              scope->time = time;
              scope->s = clocks[0].plus(s, clocks[1]);
              scope->t = clocks[2].plus(s, clocks[3]);
              formulas.enter_moment(drive, *scope);
              if (!formulas.model_parameters(*scope, parameters, derivatives))
                std::ranges::fill(parameters, NAN);
            }};
  }

  const ProgramPlan& plan_;
  const Formulas& formulas_;
  Dual offset_;
  std::shared_ptr<Scope> scope_;
  std::vector<std::optional<std::size_t>> shared_drives_;
  std::vector<Dual> lengths_;  ///< of each node
  std::vector<Dual> starts_;
  PulseProgram program_;
};

PulseProgram ProgramPlan::at(std::span<const double> unknowns, Derivatives wanted,
                             double time_offset) const {
  return Builder(*this, unknowns, wanted, time_offset).build();
}

void sample_drive(
    const PulseProgram::Drive& drive, std::size_t parameters,
    const std::function<void(double, std::span<const double>, const std::vector<Entry>&)>& visit) {
  // By shape. A ramp gets two, since its mean is 0 if it is odd and its size is not.
  constexpr std::array<std::size_t, 3> moments{1, 2, 15};
  const std::size_t count = moments.at(static_cast<std::size_t>(drive.shape));
  const double share = 1 / static_cast<double>(count);
  std::vector<double> values(parameters);
  std::vector<Entry> derivatives;
  for (std::size_t k = 0; k < count; ++k) {
    derivatives.clear();
    drive.at((static_cast<double>(k) + 0.5) * share, values, derivatives);
    visit(share, values, derivatives);
  }
}

}  // namespace takens
