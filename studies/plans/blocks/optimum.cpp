#include <nlohmann/json.hpp>
#include <utility>

#include "tmopt/studies/plans/blocks/kind.hpp"
#include "tmopt/studies/plans/blocks/landscape.hpp"
#include "tmopt/studies/plans/blocks/scene_search.hpp"

namespace tmopt {
namespace {

class OptimumBlock final : public BlockOf<OptimumBlock, OptimumConditions, &Plan::optima> {
 public:
  static void read(const PlanNode& table, Plan& plan) {
    OptimumConditions optimum;
    read_into(plan, table, optimum,
              {{"metrics", [&](const PlanNode& node) { optimum.metrics = node.metrics(); }},
               {"joint", [&](const PlanNode& node) { optimum.joint = node.text(); }}});
  }
  Json json() const override {
    Json own = {{"metrics", block_.metrics}};
    if (!block_.joint.empty()) own["joint"] = block_.joint;
    return json_with(own);
  }

  void check() const override {
    const Space space(block_.tuning);
    const OperatorInfo& info = space.info();
    if (block_.metrics.empty()) throw UsageError("an optimum needs a metric; name one or more");
    if (block_.joint.empty()) return;
    parse_joint_aim(block_.joint);
    if (info.field_size > 0)
      throw UsageError(
          info.name + " fits a gain to each place in one scene, which cannot serve another; use curve with " +
          mention("joint"));
  }

  std::vector<std::string> conditions() const override {
    std::vector<std::string> names;
    for (const std::string& metric : block_.metrics) {
      if (!block_.joint.empty()) names.push_back(joint_name(block_, metric));
      names.push_back(best_name(metric));
    }
    return names;
  }
  std::vector<std::string> metrics() const override { return block_.metrics; }

  // Each metric's optimum stands by itself, so a longer list of metrics adds to a shorter one.
  void add_to(Plan& plan, const Plan& known) const override {
    OptimumConditions rest = block_;
    for (OptimumConditions other : known.optima) {
      const std::vector<std::string> found = std::exchange(other.metrics, block_.metrics);
      if (of(other).json() != json()) continue;
      for (const std::string& metric : found) std::erase(rest.metrics, metric);
    }
    if (!rest.metrics.empty()) plan.optima.push_back(rest);
  }

  std::vector<NamedExtreme> extremes(Normalization /*normalization*/) const override {
    std::vector<NamedExtreme> ends;
    ends.reserve(block_.metrics.size());
    for (const std::string& metric : block_.metrics) ends.emplace_back(metric, Extreme::best);
    return ends;
  }

  std::vector<Message> find(const SceneSearch& search) const override {
    std::vector<PlannedStimulus> stimuli;
    for (const std::string& metric : block_.metrics) {
      const SearchOutcome& best = search.extreme(tuning(), {metric, Extreme::best});
      const double sign = search.criterion(metric).direction();
      stimuli.push_back({best.candidate,
                         {.condition = best_name(metric), .search = best.record},
                         {.progress = progress_plot(best.search, sign),
                          .landscape = landscape_of(best.search, sign, search.driver(tuning()))}});
      if (!block_.joint.empty()) stimuli.push_back(joint_stimulus(search, metric, best.candidate));
    }
    search.add(std::move(stimuli));
    return {};
  }

 private:
  std::string best_name(const std::string& metric) const { return prefix() + "best-" + metric; }

  PlannedStimulus joint_stimulus(const SceneSearch& search, const std::string& metric,
                                 const Candidate& own) const {
    const std::string condition = joint_name(block_, metric);
    const JointSetting* setting = search.task().joint_settings.find(condition);
    if (setting == nullptr)
      throw Error("no scene could be used to fit " + condition + "; mend the errors of the scenes");
    const Candidate shared{own.info, setting->fit.values};
    JointRecord joint{
        block_.joint, setting->scenes, best_name(metric),
        search.criterion(metric).direction() * (search.score(own, metric) - search.score(shared, metric))};
    if (const auto unseen = setting->held_out.find(search.task().scene); unseen != setting->held_out.end())
      joint.held_out = search.score({own.info, unseen->second}, metric);
    Stimulus stimulus{.condition = condition, .search = setting->fit.search, .joint = joint};
    stimulus.search->metric = metric;
    return {shared, stimulus};
  }
};

}  // namespace

BlockKind optimum_kind() { return OptimumBlock::kind("optimum"); }

std::string joint_name(const OptimumConditions& optimum, const std::string& metric) {
  return condition_prefix(optimum.name, optimum.tuning) + "joint-" + metric;
}

}  // namespace tmopt
