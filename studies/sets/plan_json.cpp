#include "tmopt/studies/sets/plan_json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/display_files.hpp"
#include "tmopt/imaging/framing.hpp"
#include "tmopt/optimizer/search.hpp"
#include "tmopt/studies/clips/shots.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/search/space.hpp"
#include "tmopt/studies/sets/compress_conditions.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

// A value in the plan that knows its place, so that any complaint about it can give the line.
class Node {
 public:
  Node(const Json& value, std::string place, std::string key, const PlanOrigin& origin)
      : value_(&value), place_(std::move(place)), key_(std::move(key)), origin_(&origin) {}

  [[noreturn]] void fail(const Message& problem) const {
    if (origin_->name.empty()) throw UsageError(problem);
    const auto line = origin_->lines.find(place_);
    if (line == origin_->lines.end())
      throw Error(fmt::format("{}{}{}: ", origin_->name, place_.empty() ? "" : ", at ", place_) + problem);
    throw Error(fmt::format("{}, line {}: ", origin_->name, line->second) + problem);
  }

  // Runs a check that knows nothing of plans.
  void check(const std::function<void()>& test) const {
    try {
      test();
    } catch (const UsageError& problem) {
      fail(problem.message());
    }
  }

  // The same for a check against the metrics and operators of this process.
  void check_names(const std::function<void()>& test) const {
    if (!origin_->stored) check(test);
  }

  const Json& value() const { return *value_; }
  const std::string& key() const { return key_; }

  std::vector<Node> members() const {
    require(value_->is_object(), "a table");
    std::vector<Node> nodes;
    for (const auto& member : value_->items())
      nodes.emplace_back(member.value(), below(member.key()), member.key(), *origin_);
    return nodes;
  }

  // A lone value stands for a list of one.
  std::vector<Node> items() const {
    if (!value_->is_array()) return {*this};
    std::vector<Node> nodes;
    for (const Json& item : *value_)
      nodes.emplace_back(item, below(std::to_string(nodes.size() + 1)), key_, *origin_);
    return nodes;
  }

  using Readers = std::vector<std::pair<std::string, std::function<void(const Node&)>>>;

  // Readers run in their own order, whatever the order of the keys.
  void read(const Readers& readers) const {
    std::vector<std::string> keys;
    for (const auto& reader : readers) keys.push_back(reader.first);
    const std::vector<Node> nodes = members();
    for (const Node& node : nodes) {
      if (!origin_->stored && std::ranges::count(keys, node.key_) == 0)
        node.fail(unknown_name("key", node.key_, keys));
    }
    for (const auto& reader : readers) {
      for (const Node& node : nodes) {
        if (node.key_ == reader.first) node.check([&] { reader.second(node); });
      }
    }
  }

  std::string text() const {
    require(value_->is_string(), "text in quotes");
    return value_->get<std::string>();
  }

  double number() const {
    require(value_->is_number() && std::isfinite(value_->get<double>()), "a finite number");
    return value_->get<double>();
  }

  long integer(long least, long most) const { return check_integer(number(), key_, least, most); }

  bool boolean() const {
    require(value_->is_boolean(), "true or false");
    return value_->get<bool>();
  }

  std::vector<Node> two(const char* example) const {
    require(value_->is_array() && value_->size() == 2, fmt::format("two numbers, as in {}", example));
    return items();
  }

  std::string path() const { return path_to(text()); }

  // A LUT's file is a path like any other, except that a set has stored it as it was found.
  std::string operator_name() const {
    const std::optional<std::string> file = lut_file_of(text());
    return !file || file->empty() || origin_->stored ? text() : std::string(kLutPrefix) + path_to(*file);
  }

 private:
  // A backslash is taken as Windows's separator unless a file of just that name exists.
  std::string path_to(std::string name) const {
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

  std::string below(const std::string& step) const { return place_.empty() ? step : place_ + '.' + step; }

  void require(bool holds, const std::string& kind) const {
    if (!holds) fail(fmt::format("{} must be {}", key_.empty() ? "it" : key_, kind));
  }

  const Json* value_;
  std::string place_;
  std::string key_;
  const PlanOrigin* origin_;
};

std::optional<double> read_scale(const Node& node) {
  if (node.value() == "auto") return std::nullopt;
  check_scale(node.number());
  return node.number();
}

std::vector<std::string> read_metrics(const Node& node) {
  std::vector<std::string> names;
  for (const Node& item : node.items()) {
    item.check_names([&] { parse_criteria({item.text()}); });
    append_new(names, {item.text()});
  }
  return names;
}

Display read_display(const Node& node, const DisplayCatalogue& catalogue, std::string_view otherwise) {
  if (!node.value().is_object()) return catalogue.find(node.text(), otherwise);
  std::string name = "custom";
  for (const Node& figure : node.members()) {
    if (figure.key() == "name") name = figure.text();
  }
  Display display = catalogue.find(std::ranges::count(catalogue.names(), name) > 0 ? name : otherwise);
  display.name = name;
  std::vector<Node> figures = node.members();
  std::ranges::stable_partition(figures, [](const Node& figure) { return figure.key() == "transfer"; });
  for (const Node& figure : figures) {
    if (figure.key() == "name") continue;
    figure.check([&] {
      if (figure.value().is_string()) return set_display_figure(display, figure.key(), figure.text());
      set_display_figure(display, figure.key(), figure.number());
    });
  }
  return display;
}

void read_viewing(const Node& table, Viewing& viewing) {
  DisplayCatalogue catalogue;
  table.read({
      {"display_file", [&](const Node& node) { catalogue = DisplayCatalogue(node.path()); }},
      {"ref_scale", [&](const Node& node) { viewing.ref_scale = read_scale(node); }},
      {"ref_display",
       [&](const Node& node) {
         viewing.ref_display = read_display(node, catalogue, kDefaultReferenceDisplay);
       }},
      {"test_display",
       [&](const Node& node) { viewing.test_display = read_display(node, catalogue, kDefaultTestDisplay); }},
      {"ppd",
       [&](const Node& node) {
         viewing.ppd = node.number();
         check_viewing(viewing);
       }},
  });
}

void read_search(const Node& table, Plan& plan) {
  table.read({
      {"algorithm",
       [&](const Node& node) {
         plan.algorithm = node.text();
         node.check_names([&] { check_options({plan.algorithm}); });
       }},
      {"budget", [&](const Node& node) { plan.budget = static_cast<int>(node.integer(0, kMostBudget)); }},
      {"exact", [&](const Node& node) { plan.exact = node.boolean(); }},
      {"seed", [&](const Node& node) { plan.seed = static_cast<unsigned>(node.integer(0, 0xFFFFFFFF)); }},
  });
}

void read_clip_settings(const Node& table, ClipSettings& clip) {
  const auto read_cuts = [&](const Node& node) {
    clip.cuts = node.value().is_string() ? parse_cuts(node.text()) : std::vector<int>();
    for (const Node& item : node.value().is_string() ? std::vector<Node>() : node.items())
      clip.cuts->push_back(static_cast<int>(item.integer(1, INT_MAX)));
  };
  Node::Readers readers = {{"fps", [&](const Node& node) { clip.fps = node.number(); }},
                           {"cuts", read_cuts},
                           {"adapt", [&](const Node& node) { clip.adapt = node.number(); }},
                           {"frames", [&](const Node& node) { clip.frames = node.boolean(); }}};
  for (auto& [key, read] : readers) {
    read = [&clip, own = std::move(read)](const Node& node) {
      own(node);
      check_clip_settings(clip);
    };
  }
  table.read(readers);
}

SceneSource read_scene(const Node& table) {
  SceneSource scene;
  if (table.value().is_string()) return {table.path()};
  table.read({
      {"path", [&](const Node& node) { scene.path = node.path(); }},
      {"name", [&](const Node& node) { scene.name = node.text(); }},
      {"ref_scale", [&](const Node& node) { scene.ref_scale = read_scale(node); }},
      {"layer", [&](const Node& node) { scene.read.layer = node.text(); }},
      {"colorspace", [&](const Node& node) { scene.read.colorspace = node.text(); }},
      {"crop", [&](const Node& node) { parse_crop(scene.read.crop = node.text()); }},
  });
  if (scene.path.empty()) table.fail("a scene needs a path");
  return scene;
}

// Reads a block with the keys that all blocks share and its `own`, and adds it once for each operator.
// An operator without a name is a codec's usual one.
template <class Conditions>
void read_block(const Node& table, Conditions& block, Node::Readers own, std::vector<Conditions>& blocks) {
  std::vector<std::string> operators;
  const auto read_operators = [&](const Node& node) {
    for (const Node& item : node.items()) {
      if (item.text() != block.tuning.operator_name)
        item.check_names([&] { find_operator(item.operator_name()); });
      append_new(operators, {item.operator_name()});
    }
  };
  const auto read_set = [&](const Node& node) {
    for (const Node& member : node.members()) block.tuning.set[member.key()] = member.number();
  };
  const auto read_range = [&](const Node& node) {
    for (const Node& member : node.members()) {
      const std::vector<Node> ends = member.two("[0.5, 1.2]");
      block.tuning.range[member.key()] = {ends[0].number(), ends[1].number()};
    }
  };
  own.insert(own.end(), {{"name", [&](const Node& node) { block.name = node.text(); }},
                         {"operator", read_operators},
                         {"operators", read_operators},
                         {"set", read_set},
                         {"range", read_range}});
  table.read(own);
  if (operators.empty()) operators.push_back(block.tuning.operator_name);
  for (const std::string& name : operators) {
    block.tuning.operator_name = name;
    // A parameter's own line is more help than its block's.
    for (const Node& member : table.members()) {
      if (name.empty() || (member.key() != "set" && member.key() != "range" && member.key() != "axes"))
        continue;
      for (const Node& parameter : member.members())
        parameter.check_names([&] { find_parameter(find_operator(name), parameter.key()); });
    }
    table.check_names([&] { check_conditions(block); });
    blocks.push_back(block);
  }
}

std::vector<GridConditions::Axis> axes_in(const Node& table) {
  std::vector<GridConditions::Axis> axes;
  for (const Node& member : table.members()) {
    GridConditions::Axis& axis = axes.emplace_back(GridConditions::Axis{member.key(), {}});
    if (member.value().is_string()) {
      member.check([&] { axis.values = parse_axis_values(member.text(), member.key()); });
    } else {
      for (const Node& item : member.items()) axis.values.push_back(item.number());
    }
  }
  return axes;
}

Json axes_json(const std::vector<GridConditions::Axis>& axes) {
  Json table = Json::object();
  for (const GridConditions::Axis& axis : axes) table[axis.parameter] = axis.values;
  return table;
}

void read_grid(const Node& table, Plan& plan) {
  GridConditions grid;
  const auto read_axes = [&](const Node& node) { grid.axes = axes_in(node); };
  const auto read_base = [&](const Node& node) {
    grid.base = node.text();
    if (!grid.base.empty()) read_metrics(node);
  };
  read_block(table, grid, {{"axes", read_axes}, {"base", read_base}}, plan.grids);
}

void read_fixed(const Node& table, Plan& plan) {
  FixedConditions fixed;
  read_block(table, fixed, {}, plan.fixed);
}

void read_optimum(const Node& table, Plan& plan) {
  OptimumConditions optimum;
  read_block(table, optimum,
             {{"metrics", [&](const Node& node) { optimum.metrics = read_metrics(node); }},
              {"joint", [&](const Node& node) { optimum.joint = node.text(); }}},
             plan.optima);
}

void read_mad(const Node& table, Plan& plan) {
  MadConditions mad;
  const auto read_referee = [&](const Node& node) {
    mad.referee = node.text();
    read_metrics(node);
  };
  const auto read_levels = [&](const Node& node) {
    for (const Node& item : node.items()) mad.levels.push_back(item.number());
  };
  read_block(table, mad,
             {{"metrics", [&](const Node& node) { mad.metrics = read_metrics(node); }},
              {"pairs", [&](const Node& node) { mad.pairs = node.boolean(); }},
              {"within", [&](const Node& node) { mad.within = node.number(); }},
              {"referee", read_referee},
              {"distinct", [&](const Node& node) { mad.distinct = node.number(); }},
              {"levels", read_levels}},
             plan.mads);
}

void read_compress(const Node& table, Plan& plan) {
  CompressConditions block;
  const auto read_codec = [&](const Node& node) {
    block.codec = node.text();
    node.check_names([&] { spelt_out({.codec = block.codec}); });
  };
  const auto read_settings = [&](const Node& node) {
    block.settings = axes_in(node);
    node.check_names([&] { spelt_out({.codec = block.codec, .settings = block.settings}); });
  };
  read_block(table, block,
             {{"codec", read_codec},
              {"settings", read_settings},
              {"metrics", [&](const Node& node) { block.metrics = read_metrics(node); }}},
             plan.compressions);
}

Json block_json(const std::string& name, const Tuning& tuning, const Json& own) {
  Json block = {
      {"name", name}, {"operator", tuning.operator_name}, {"set", Json::object()}, {"range", Json::object()}};
  for (const auto& [parameter, value] : tuning.set) block["set"][parameter] = value;
  for (const auto& [parameter, range] : tuning.range) block["range"][parameter] = {range.low, range.high};
  block.update(own);
  return block;
}

}  // namespace

Plan plan_from_json(const Json& tree, const PlanOrigin& origin) {
  Plan plan;
  const Node root(tree, "", "", origin);
  if (tree.contains("format") && tree["format"].is_number() && tree["format"] > kPlanFormat) {
    root.fail(fmt::format("its format is {}, and this tmopt reads up to {}; upgrade tmopt",
                          tree["format"].dump(), kPlanFormat));
  }
  const auto each = [&](void (*read)(const Node&, Plan&)) {
    return [&plan, read](const Node& node) {
      for (const Node& item : node.items()) read(item, plan);
    };
  };
  root.read({
      {"format", [](const Node& node) { node.integer(1, kPlanFormat); }},
      {"size",
       [&](const Node& node) {
         const std::vector<Node> sides = node.two("[1920, 1080]");
         plan.max_width = static_cast<int>(sides[0].integer(0, kMostFrameSide));
         plan.max_height = static_cast<int>(sides[1].integer(0, kMostFrameSide));
       }},
      {"bit_depth", [&](const Node& node) { plan.bit_depth = check_bit_depth(node.number()); }},
      {"images", [&](const Node& node) { plan.images = node.boolean(); }},
      {"metrics", [&](const Node& node) { plan.metrics = read_metrics(node); }},
      {"normalize", [&](const Node& node) { plan.normalization = parse_normalization(node.text()); }},
      {"compress",
       [&](const Node& node) {
         each(read_compress)(node);
         if (plan.makes_hdr()) plan.viewing.ref_display = display_preset(kCompressionDisplay);
       }},
      {"viewing", [&](const Node& node) { read_viewing(node, plan.viewing); }},
      {"search", [&](const Node& node) { read_search(node, plan); }},
      {"clip", [&](const Node& node) { read_clip_settings(node, plan.clip); }},
      {"scene", each([](const Node& node, Plan& into) { into.scenes.push_back(read_scene(node)); })},
      {"grid", each(read_grid)},
      {"fixed", each(read_fixed)},
      {"optimum", each(read_optimum)},
      {"mad", each(read_mad)},
  });
  // Stored settings spell the test display out, and it must still follow a change of the reference's.
  if (plan.makes_hdr() && !has_two_displays(plan.viewing)) plan.viewing.test_display.reset();
  root.check_names([&] {
    spell_out_compressions(plan);
    check_plan(plan);
  });
  return plan;
}

Viewing viewing_from_json(const Json& table, Viewing viewing) {
  const PlanOrigin origin{.name = ""};
  read_viewing(Node(table, "viewing", "viewing", origin), viewing);
  return viewing;
}

Json settings_json(const Plan& plan) {
  Json settings = {
      {"size", {plan.max_width, plan.max_height}},
      {"bit_depth", plan.bit_depth},
      {"images", plan.images},
      {"metrics", scored_criteria(plan)},
      {"normalize", names_of(plan.normalization).at(static_cast<size_t>(plan.normalization))},
      {"viewing", viewing_json(plan.viewing, plan.makes_hdr())},
      {"search", {{"algorithm", plan.algorithm}, {"budget", plan.budget}, {"seed", plan.seed}}},
  };
  settings["viewing"]["ref_scale"] = plan.viewing.ref_scale ? Json(*plan.viewing.ref_scale) : Json("auto");
  if (plan.exact) settings["search"]["exact"] = true;
  if (plan.clip.fps > 0) settings["clip"]["fps"] = plan.clip.fps;
  if (plan.clip.cuts) settings["clip"]["cuts"] = *plan.clip.cuts;
  if (plan.clip.adapt > 0) settings["clip"]["adapt"] = plan.clip.adapt;
  if (plan.clip.frames) settings["clip"]["frames"] = true;
  for (const char* kind : {"grid", "fixed", "optimum", "mad"}) settings[kind] = Json::array();
  for (const GridConditions& grid : plan.grids) {
    settings["grid"].push_back(
        block_json(grid.name, grid.tuning, {{"axes", axes_json(grid.axes)}, {"base", grid.base}}));
  }
  for (const FixedConditions& fixed : plan.fixed)
    settings["fixed"].push_back(block_json(fixed.name, fixed.tuning, Json::object()));
  for (const OptimumConditions& optimum : plan.optima) {
    settings["optimum"].push_back(block_json(optimum.name, optimum.tuning, {{"metrics", optimum.metrics}}));
    if (!optimum.joint.empty()) settings["optimum"].back()["joint"] = optimum.joint;
  }
  for (const MadConditions& mad : plan.mads) {
    settings["mad"].push_back(
        block_json(mad.name, mad.tuning, {{"metrics", mad.metrics}, {"pairs", mad.pairs}}));
    Json& block = settings["mad"].back();
    if (mad.within > 0) block.update({{"within", mad.within}, {"referee", referee_of(mad)}});
    if (mad.distinct > 0) block["distinct"] = mad.distinct;
    if (!mad.levels.empty()) block["levels"] = mad.levels;
  }
  for (const CompressConditions& block : plan.compressions) {
    settings["compress"].push_back(block_json(
        block.name, block.tuning,
        {{"codec", block.codec}, {"settings", axes_json(block.settings)}, {"metrics", block.metrics}}));
  }
  return settings;
}

}  // namespace tmopt
