// Plans as TOML files.
#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/studies/assets.hpp"
#include "tmopt/studies/plans/plan_json.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/text_file.hpp"

namespace tmopt {
namespace {

constexpr long kMostNesting = 64;

// toml++ limits the nesting of values but not that of dotted keys, and it recurses over both.
void check_key_depth(const std::string& text, const std::string& name) {
  const std::vector<std::string> lines = split(text, '\n');
  for (size_t line = 0; line < lines.size(); ++line) {
    long dots = 0;
    char quote = 0;
    for (const char letter : lines[line]) {
      if (quote != 0) {
        if (letter == quote) quote = 0;
      } else if (letter == '"' || letter == '\'') {
        quote = letter;
      } else if (letter == '#') {
        break;
      } else if (letter == ',') {
        dots = 0;
      } else if (letter == '.' && ++dots > kMostNesting) {
        throw Error(fmt::format("{}, line {}: keys nest deeper than the limit of {} levels; is it a plan?",
                                name, line + 1, kMostNesting));
      }
    }
  }
}

Json to_json(const toml::node& node, const std::string& place, PlanOrigin& origin) {
  const auto below = [&](const std::string& step) { return place.empty() ? step : place + '.' + step; };
  if (!place.empty()) origin.lines[place] = node.source().begin.line;
  if (const toml::table* table = node.as_table()) {
    // toml++ sorts keys by name, but the order of a grid's axes matters.
    std::vector<const toml::key*> keys;
    for (const auto& member : *table) keys.push_back(&member.first);
    std::ranges::sort(keys, {}, [](const toml::key* key) {
      return std::pair(key->source().begin.line, key->source().begin.column);
    });
    Json object = Json::object();
    for (const toml::key* key : keys) {
      const std::string name(key->str());
      object[name] = to_json(*table->get(name), below(name), origin);
    }
    return object;
  }
  if (const toml::array* array = node.as_array()) {
    Json items = Json::array();
    for (const toml::node& item : *array)
      items.push_back(to_json(item, below(std::to_string(items.size() + 1)), origin));
    return items;
  }
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* integer = node.as_integer()) return integer->get();
  if (const auto* number = node.as_floating_point()) return number->get();
  if (const auto* flag = node.as_boolean()) return flag->get();
  return nullptr;  // a date or a time, which no key takes
}

Plan parse_plan(const std::string& text, PlanOrigin origin) {
  check_key_depth(text, origin.name);
  try {
    const Json tree = to_json(toml::parse(text), "", origin);
    return plan_from_json(tree, origin);
  } catch (const toml::parse_error& problem) {
    const unsigned line = problem.source().begin.line;
    const std::vector<std::string> lines = split(text, '\n');
    const bool backslash =
        line >= 1 && line <= lines.size() && lines[line - 1].find('\\') != std::string::npos;
    throw Error(fmt::format("{}, line {}: {}; {}", origin.name, line, problem.description(),
                            backslash ? "write a path with / or between single quotes"
                                      : "the default plan and the manual show the form"));
  }
}

}  // namespace

Plan read_plan(const std::string& path) {
  return parse_plan(read_text_file(path), {path, std::filesystem::path(path).parent_path(), {}});
}

Plan default_plan() { return parse_plan(std::string(asset("plans/default_plan.toml")), {}); }

}  // namespace tmopt
