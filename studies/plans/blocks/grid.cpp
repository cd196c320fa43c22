#include "tmopt/studies/plans/blocks/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "tmopt/studies/plans/blocks/kind.hpp"
#include "tmopt/studies/plans/blocks/scene_search.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

constexpr long kMostGridPoints = 100000;

class GridBlock final : public BlockOf<GridBlock, GridConditions, &Plan::grids> {
 public:
  static void read(const PlanNode& table, Plan& plan) {
    GridConditions grid;
    const auto read_base = [&](const PlanNode& node) {
      if (!node.text().empty()) grid.base = node.metric();
    };
    read_into(plan, table, grid,
              {{"axes", [&](const PlanNode& node) { grid.axes = read_axes(node); }}, {"base", read_base}});
  }
  Json json() const override { return json_with({{"axes", axes_json(block_.axes)}, {"base", block_.base}}); }

  void check() const override {
    const Space space(block_.tuning);
    const OperatorInfo& info = space.info();
    if (block_.base.empty()) check_unsearched(block_.tuning, "make it an axis, or name a base metric");
    if (block_.axes.empty()) throw UsageError("a grid needs an axis: a parameter with its values");
    double points = 1;
    std::set<std::string> seen;
    for (const GridConditions::Axis& axis : block_.axes) {
      const Parameter& parameter = info.parameter(find_parameter(info, axis.parameter));
      for (const double value : axis.values) check_value(parameter, value);
      if (axis.values.empty() ||
          std::set(axis.values.begin(), axis.values.end()).size() < axis.values.size()) {
        throw UsageError(fmt::format("the axis {} needs one value or more, each just once", axis.parameter));
      }
      if (!seen.insert(axis.parameter).second || block_.tuning.set.contains(axis.parameter)) {
        throw UsageError(
            fmt::format("{} is an axis and is also given elsewhere; keep one of the two", axis.parameter));
      }
      points *= static_cast<double>(axis.values.size());
    }
    if (points > kMostGridPoints) {
      throw UsageError(fmt::format("the grid has {:.0f} points, and the limit is {}; use fewer values",
                                   points, kMostGridPoints));
    }
  }

  std::vector<std::string> conditions() const override {
    std::vector<std::string> names;
    for (const std::vector<double>& point : grid_points(block_.axes)) {
      std::vector<std::string> places(point.size());
      for (size_t i = 0; i < point.size(); ++i)
        places[i] = fmt::format("{}-{}", block_.axes[i].parameter, point[i]);
      names.push_back(prefix() + join(places, "_"));
    }
    return names;
  }
  std::vector<std::string> aids() const override {
    return std::vector(block_.base.empty() ? 0 : 1, block_.base);
  }
  std::vector<NamedExtreme> extremes(Normalization /*normalization*/) const override {
    return std::vector(aids().size(), NamedExtreme(block_.base, Extreme::best));
  }

  std::vector<Message> find(const SceneSearch& search) const override {
    const std::vector<GridConditions>& grids = search.plan().grids;
    const auto place =
        std::ranges::find(grids, json(), [](const GridConditions& grid) { return of(grid).json(); });
    GridRecord record{block_.name, {}, static_cast<int>(place - grids.begin()), block_.base};
    for (const GridConditions::Axis& axis : block_.axes) record.axes.push_back(axis.parameter);
    Candidate candidate = block_.base.empty()
                              ? Space(tuning()).defaults()
                              : search.extreme(tuning(), {block_.base, Extreme::best}).candidate;
    const std::vector<std::string> names = conditions();
    std::vector<PlannedStimulus> stimuli;
    for (const std::vector<double>& point : grid_points(block_.axes)) {
      for (size_t i = 0; i < point.size(); ++i)
        candidate.values[find_parameter(*candidate.info, record.axes[i])] = point[i];
      stimuli.push_back({candidate, {.condition = names[stimuli.size()], .grid = record}});
    }
    search.add(std::move(stimuli));
    return {};
  }
};

}  // namespace

BlockKind grid_kind() { return GridBlock::kind("grid"); }

std::vector<double> parse_axis_values(const std::string& text, const std::string& parameter) {
  std::vector<double> values;
  const std::vector<std::string> range = split(text, ':');
  if (range.size() == 1) {
    for (const std::string& value : split(text, ','))
      values.push_back(parse_number(value, "a value of " + parameter));
    return values;
  }
  if (range.size() != 3)
    throw UsageError(fmt::format("the axis {} is '{}'; write a,b,c or LOW:HIGH:COUNT", parameter, text));
  const double low = parse_number(range[0], "the low end of " + parameter);
  const double high = parse_number(range[1], "the high end of " + parameter);
  const long count =
      parse_integer(range[2], "the number of grid points along " + parameter, 1, kMostGridPoints);
  for (long i = 0; i < count; ++i) {
    // Rounded so that 0.1:0.5:5 holds 0.3 itself.
    const double value =
        std::lerp(low, high, static_cast<double>(i) / static_cast<double>(std::max(count - 1, 1L)));
    values.push_back(parse_number(fmt::format("{:.9g}", value), parameter));
  }
  return values;
}

Axes read_axes(const PlanNode& table) {
  Axes axes;
  for (const PlanNode& member : table.members()) {
    GridConditions::Axis& axis = axes.emplace_back(GridConditions::Axis{member.key(), {}});
    if (member.value().is_string()) {
      member.check([&] { axis.values = parse_axis_values(member.text(), member.key()); });
    } else {
      axis.values = member.numbers();
    }
  }
  return axes;
}

Json axes_json(const Axes& axes) {
  Json table = Json::object();
  for (const GridConditions::Axis& axis : axes) table[axis.parameter] = axis.values;
  return table;
}

GridConditions sweep_grid(const Tuning& tuning, Axes axes, const std::string& base) {
  GridConditions grid = default_plan().grids[0];
  grid.tuning = tuning;
  if (axes.empty() && tuning.operator_name != kDefaultOperator) {
    throw UsageError(fmt::format("the default grid is the generic operator's; give the axes of a grid for {}",
                                 tuning.operator_name));
  }
  if (!axes.empty()) {
    const auto same_parameter = [](const auto& a, const auto& b) { return a.parameter == b.parameter; };
    if (!std::ranges::is_permutation(axes, grid.axes, same_parameter)) grid.base.clear();
    grid.axes = std::move(axes);
  }
  if (!base.empty()) grid.base = base == "none" ? "" : base;
  return grid;
}

std::vector<std::vector<double>> grid_points(const Axes& axes) {
  std::vector<std::vector<double>> points(1);
  for (const GridConditions::Axis& axis : axes) {
    std::vector<std::vector<double>> longer;
    for (const std::vector<double>& point : points) {
      for (const double value : axis.values) longer.emplace_back(point).push_back(value);
    }
    points = std::move(longer);
  }
  return points;
}

}  // namespace tmopt
