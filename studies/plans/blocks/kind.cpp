#include "tmopt/studies/plans/blocks/kind.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tmopt/engine/search/space.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {

void read_block_keys(const PlanNode& table, std::string& name, Tuning& tuning, PlanNode::Readers own,
                     const std::function<void()>& add) {
  std::vector<std::string> operators;
  const auto read_operators = [&](const PlanNode& node) {
    for (const PlanNode& item : node.items()) {
      if (item.text() != tuning.operator_name) item.check_names([&] { find_operator(item.operator_name()); });
      append_new(operators, {item.operator_name()});
    }
  };
  const auto read_set = [&](const PlanNode& node) {
    for (const PlanNode& member : node.members()) tuning.set[member.key()] = member.number();
  };
  const auto read_range = [&](const PlanNode& node) {
    for (const PlanNode& member : node.members()) {
      const std::vector<PlanNode> ends = member.two("[0.5, 1.2]");
      tuning.range[member.key()] = {ends[0].number(), ends[1].number()};
    }
  };
  own.insert(own.end(), {{"name", [&](const PlanNode& node) { name = node.text(); }},
                         {"operator", read_operators},
                         {"operators", read_operators},
                         {"set", read_set},
                         {"range", read_range}});
  table.read(own);
  if (operators.empty()) operators.push_back(tuning.operator_name);
  for (const std::string& each : operators) {
    tuning.operator_name = each;
    // A parameter's own line is more help than its block's.
    for (const PlanNode& member : table.members()) {
      if (each.empty() || (member.key() != "set" && member.key() != "range" && member.key() != "axes"))
        continue;
      for (const PlanNode& parameter : member.members())
        parameter.check_names([&] { find_parameter(find_operator(each), parameter.key()); });
    }
    add();
  }
}

Json block_json(const std::string& name, const Tuning& tuning, const Json& own) {
  Json block = {
      {"name", name}, {"operator", tuning.operator_name}, {"set", Json::object()}, {"range", Json::object()}};
  for (const auto& [parameter, value] : tuning.set) block["set"][parameter] = value;
  for (const auto& [parameter, range] : tuning.range) block["range"][parameter] = {range.low, range.high};
  block.update(own);
  return block;
}

std::string condition_prefix(const std::string& name, const Tuning& tuning) {
  return (name.empty() ? "" : name + '-') +
         (tuning.operator_name == kDefaultOperator ? "" : operator_label(tuning.operator_name) + '-');
}

void check_unsearched(const Tuning& tuning, const char* remedy) {
  const Space checked(tuning);
  if (tuning.range.empty()) return;
  throw UsageError(
      fmt::format("{} has a range, but nothing is searched here; {}", tuning.range.begin()->first, remedy));
}

}  // namespace tmopt
