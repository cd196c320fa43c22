#include "tmopt/studies/plans/plan_node.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <optional>

#include "tmopt/engine/search/blend_text.hpp"
#include "tmopt/engine/search/criterion.hpp"
#include "tmopt/metrics/calibrated.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"

namespace tmopt {

void PlanNode::fail(const Message& problem) const {
  if (origin_->name.empty()) throw UsageError(problem);
  const auto line = origin_->lines.find(place_);
  if (line == origin_->lines.end())
    throw Error(fmt::format("{}{}{}: ", origin_->name, place_.empty() ? "" : ", at ", place_) + problem);
  throw Error(fmt::format("{}, line {}: ", origin_->name, line->second) + problem);
}

void PlanNode::check(const std::function<void()>& test) const {
  try {
    test();
  } catch (const UsageError& problem) {
    fail(problem.message());
  }
}

std::vector<PlanNode> PlanNode::members() const {
  require(value_->is_object(), "a table");
  std::vector<PlanNode> nodes;
  for (const auto& member : value_->items())
    nodes.emplace_back(member.value(), below(member.key()), member.key(), *origin_);
  return nodes;
}

std::vector<PlanNode> PlanNode::items() const {
  if (!value_->is_array()) return {*this};
  std::vector<PlanNode> nodes;
  for (const Json& item : *value_)
    nodes.emplace_back(item, below(std::to_string(nodes.size() + 1)), key_, *origin_);
  return nodes;
}

void PlanNode::read(const Readers& readers) const {
  std::vector<std::string> keys;
  for (const auto& reader : readers) keys.push_back(reader.first);
  const std::vector<PlanNode> nodes = members();
  for (const PlanNode& node : nodes) {
    if (!origin_->stored && std::ranges::count(keys, node.key_) == 0)
      node.fail(unknown_name("key", node.key_, keys));
  }
  for (const auto& reader : readers) {
    for (const PlanNode& node : nodes) {
      if (node.key_ == reader.first) node.check([&] { reader.second(node); });
    }
  }
}

std::string PlanNode::text() const {
  require(value_->is_string(), "text in quotes");
  return value_->get<std::string>();
}

double PlanNode::number() const {
  require(value_->is_number() && std::isfinite(value_->get<double>()), "a finite number");
  return value_->get<double>();
}

std::vector<double> PlanNode::numbers() const {
  std::vector<double> values;
  for (const PlanNode& item : items()) values.push_back(item.number());
  return values;
}

long PlanNode::integer(long least, long most) const { return check_integer(number(), key_, least, most); }

bool PlanNode::boolean() const {
  require(value_->is_boolean(), "true or false");
  return value_->get<bool>();
}

std::vector<PlanNode> PlanNode::two(const char* example) const {
  require(value_->is_array() && value_->size() == 2, fmt::format("two numbers, as in {}", example));
  return items();
}

// A calibration's file is found as a LUT's is. The name is also a score's key, so it stays as it is written
// wherever that leads to the same file.
std::string PlanNode::metric() const {
  std::string name = text();
  check_names([&] {
    size_t end = 0;
    for (const WeightedName& term : terms_of(text())) {
      const std::optional<std::string> file = calibration_file_of(term.name);
      if (!file) continue;
      std::error_code missing;
      const std::string found = path_to(*file);
      const std::string& path = std::filesystem::equivalent(*file, found, missing) ? *file : found;
      const size_t start = name.find(term.name, end) + term.name.size() - file->size();
      name.replace(start, file->size(), path);
      end = start + path.size();
    }
    parse_criteria({name});
  });
  return name;
}

std::vector<std::string> PlanNode::metrics() const {
  std::vector<std::string> names;
  for (const PlanNode& item : items()) append_new(names, {item.metric()});
  return names;
}

// A LUT's file is a path like any other, except that a set has stored it as it was found.
std::string PlanNode::operator_name() const {
  const std::optional<std::string> file = lut_file_of(text());
  return !file || file->empty() || origin_->stored ? text() : std::string(kLutPrefix) + path_to(*file);
}

// A backslash is taken as Windows's separator unless a file of just that name exists.
std::string PlanNode::path_to(std::string name) const {
  const std::filesystem::path folder = origin_->folder;
  std::error_code missing;
  if (!std::filesystem::exists(folder / name, missing)) std::ranges::replace(name, '\\', '/');
  const bool has_drive = name.size() > 2 && name[1] == ':' && name[2] == '/';
  if (has_drive)
    fail(fmt::format("'{}' is a path on a Windows drive; write it relative to the plan", text()));
  if (name.empty() || (printable(name) != name && !std::filesystem::exists(folder / name, missing))) {
    fail(fmt::format(
        "'{}' is not a path; between double quotes a backslash starts an escape, so use / or single quotes",
        printable(name)));
  }
  return folder / name;
}

void PlanNode::require(bool holds, const std::string& kind) const {
  if (!holds) fail(fmt::format("{} must be {}", key_.empty() ? "it" : key_, kind));
}

}  // namespace tmopt
