#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "tmopt/studies/plans/blocks/kind.hpp"
#include "tmopt/studies/plans/blocks/optimum_search.hpp"

namespace tmopt {
namespace {

class OptimumBlock final : public BlockOf<OptimumBlock, OptimumConditions, &Plan::optima> {
 public:
  static void read(const PlanNode& table, Plan& plan) {
    OptimumConditions optimum;
    read_into(
        plan, table, optimum,
        {{"metrics", [&](const PlanNode& node) { optimum.metrics = node.metrics(); }},
         {"joint", [&](const PlanNode& node) { optimum.joint = node.text(); }},
         {"agree", [&](const PlanNode& node) { optimum.agree = node.boolean(); }},
         {"front",
          [&](const PlanNode& node) { optimum.front = static_cast<int>(node.integer(0, kLongestFront)); }},
         {"optima", [&](const PlanNode& node) { optimum.optima = node.boolean(); }},
         {"within", [&](const PlanNode& node) { optimum.within = node.numbers(); }},
         {"referee", [&](const PlanNode& node) { optimum.referees = node.metrics(); }}});
  }
  Json json() const override {
    Json own = {{"metrics", block_.metrics}};
    if (!block_.joint.empty()) own["joint"] = block_.joint;
    if (block_.agree) own["agree"] = true;
    if (block_.front > 0) own["front"] = block_.front;
    if (!block_.optima) own["optima"] = false;
    if (!block_.within.empty()) own.update({{"within", block_.within}, {"referee", aids()}});
    return json_with(own);
  }

  void check() const override {
    const Space space(block_.tuning);
    const OperatorInfo& info = space.info();
    if (block_.metrics.empty()) throw UsageError("an optimum needs a metric; name one or more");
    check_between();
    check_limits();
    if (block_.joint.empty()) return;
    parse_joint_aim(block_.joint);
    if (!block_.within.empty())
      throw UsageError("a limit holds for one scene, and a joint setting for many; leave out " +
                       mention("within") + " or " + mention("joint"));
    if (info.field_size > 0)
      throw UsageError(
          info.name + " fits a gain to each place in one scene, which cannot serve another; use curve with " +
          mention("joint"));
  }

  std::vector<std::string> conditions() const override {
    std::vector<std::string> names;
    for (const std::string& metric : block_.metrics) {
      if (block_.optima && !block_.joint.empty()) names.push_back(joint_name(block_, metric));
      if (block_.optima) names.push_back(best_name(block_, metric));
      for (int place = 2; metric == block_.metrics[0] && place < block_.front; ++place)
        names.push_back(front_name(block_, place));
    }
    if (block_.agree && !block_.joint.empty()) names.push_back(joint_agreed_name(block_));
    if (block_.agree) names.push_back(agreed_name(block_));
    return names;
  }
  std::vector<std::string> metrics() const override { return block_.metrics; }
  std::vector<std::string> aids() const override { return referee_names(block_); }

  // Each metric's optimum stands by itself, as do an agreement and a front. So any of them can be added
  // later.
  void add_to(Plan& plan, const Plan& known) const override {
    OptimumConditions optima = without_conditions(block_);
    if (block_.optima) optima.metrics = block_.metrics;
    OptimumConditions between = block_;
    between.optima = false;
    for (const OptimumConditions& other : known.optima) {
      if (of(without_conditions(other)).json() != of(without_conditions(block_)).json()) continue;
      if (other.optima)
        std::erase_if(optima.metrics,
                      [&](const std::string& name) { return std::ranges::count(other.metrics, name) > 0; });
      if (other.metrics == block_.metrics && other.agree) between.agree = false;
      if (other.metrics == block_.metrics && other.front == block_.front) between.front = 0;
    }
    between.optima = optima.metrics == block_.metrics;
    if (!between.optima && !optima.metrics.empty()) plan.optima.push_back(optima);
    if (between.optima || between.agree || between.front > 0) plan.optima.push_back(between);
  }

  std::vector<NamedExtreme> extremes(Normalization /*normalization*/) const override {
    std::vector<NamedExtreme> ends;
    for (const std::string& metric : block_.within.empty() ? metrics() : aids())
      ends.emplace_back(metric, Extreme::best);
    return ends;
  }
  size_t searches() const override {
    return (block_.within.empty() ? 0 : block_.metrics.size()) + (block_.agree ? 1 : 0) +
           std::max(block_.front - 2, 0);
  }

  std::vector<Message> find(const SceneSearch& search) const override { return find_optima(block_, search); }

 private:
  static OptimumConditions without_conditions(const OptimumConditions& block) {
    return {.name = block.name,
            .tuning = block.tuning,
            .joint = block.joint,
            .within = block.within,
            .referees = block.referees};
  }

  void check_between() const {
    if (block_.agree && block_.metrics.size() < 2)
      throw UsageError(mention("agree", "true") +
                       " needs two different metrics or more, as in cvvdp-tm,haarpsi");
    if (block_.front != 0 && block_.metrics.size() != 2)
      throw UsageError(mention("front") +
                       " runs between two different metrics; name two, as in cvvdp-tm,haarpsi");
    if (block_.front != 0 && (block_.front < 3 || block_.front > kLongestFront))
      throw UsageError(
          mention("front") +
          fmt::format(" counts the two optima at its ends; give a number from 3 to {}", kLongestFront));
    if (!block_.optima && !block_.agree && block_.front == 0)
      throw UsageError("without its optima the block makes nothing; add " + mention("agree", "true") +
                       " or " + mention("front"));
  }

  void check_limits() const {
    if (aids().size() != block_.within.size())
      throw UsageError("each referee needs one limit, in its own unit; give " + mention("referee") + " and " +
                       mention("within") + " equally many values");
    if (!std::ranges::all_of(block_.within, [](double limit) { return limit > 0 && std::isfinite(limit); }))
      throw UsageError(mention("within") +
                       " is how far from the referee's best a picture may score; give a number above 0");
    if (aids() == block_.metrics && aids().size() == 1)
      throw UsageError(aids()[0] + " would be its own referee; name another with " + mention("referee"));
  }
};

}  // namespace

BlockKind optimum_kind() { return OptimumBlock::kind("optimum"); }

}  // namespace tmopt
