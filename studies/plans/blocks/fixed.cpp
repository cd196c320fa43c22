#include <nlohmann/json.hpp>

#include "tmopt/studies/plans/blocks/kind.hpp"
#include "tmopt/studies/plans/blocks/scene_search.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"

namespace tmopt {
namespace {

class FixedBlock final : public BlockOf<FixedBlock, FixedConditions, &Plan::fixed> {
 public:
  static void read(const PlanNode& table, Plan& plan) {
    FixedConditions fixed;
    read_into(plan, table, fixed, {});
  }
  Json json() const override { return json_with(Json::object()); }
  void check() const override { check_unsearched(tuning()); }
  std::vector<std::string> conditions() const override {
    return {(block_.name.empty() ? "" : block_.name + '-') + operator_label(tuning().operator_name)};
  }
  std::vector<Message> find(const SceneSearch& search) const override {
    search.add({{Space(tuning()).defaults(), {.condition = conditions()[0]}}});
    return {};
  }
};

}  // namespace

BlockKind fixed_kind() { return FixedBlock::kind("fixed"); }

}  // namespace tmopt
