#include "tmopt/studies/sets/conditions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/clips/shots.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/gradient_fit.hpp"
#include "tmopt/studies/search/space.hpp"
#include "tmopt/studies/sets/compress_conditions.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

std::string prefix(const std::string& name, const Tuning& tuning) {
  return (name.empty() ? "" : name + '-') +
         (tuning.operator_name == kDefaultOperator ? "" : operator_label(tuning.operator_name) + '-');
}

void check_unsearched(const Tuning& tuning, const char* remedy) {
  if (tuning.range.empty()) return;
  throw UsageError(
      fmt::format("{} has a range, but nothing is searched here; {}", tuning.range.begin()->first, remedy));
}

}  // namespace

void check_conditions(const FixedConditions& fixed) {
  const Space checked(fixed.tuning);
  check_unsearched(fixed.tuning, "set it to a value");
}

void check_conditions(const OptimumConditions& optimum) {
  const Space space(optimum.tuning);
  const OperatorInfo& info = space.info();
  if (optimum.metrics.empty()) throw UsageError("an optimum needs a metric; name one or more");
  if (optimum.joint.empty()) return;
  parse_joint_aim(optimum.joint);
  if (info.field_size > 0)
    throw UsageError(info.name +
                     " fits a gain to each place in one scene, which cannot serve another; use curve with " +
                     mention("joint"));
}

void check_conditions(const MadConditions& mad) {
  if (Space(mad.tuning).dimensions() == 0)
    throw UsageError("every parameter is held, so MAD has nothing to search; free one");
  if (mad.metrics.size() < 2)
    throw UsageError("MAD needs two different metrics or more, as in tmqi,cvvdp-tm");
  if (!(mad.within >= 0 && std::isfinite(mad.within)))
    throw UsageError(
        mention("within") +
        " is how far below the referee's best a picture may score; give a number above 0, such as 2");
  if (!(mad.distinct >= 0 && mad.distinct < 255))
    throw UsageError(mention("distinct") +
                     " is a mean difference of 8-bit codes; give a number from 0 to below 255, such as 4");
  if (!mad.referee.empty() && mad.within == 0)
    throw UsageError("the referee has no limit to keep; give one with " + mention("within"));
  if (!mad.levels.empty() && !mad.pairs)
    throw UsageError(mention("levels") + " is for pairs; add " + mention("pairs", "true"));
  for (const double level : mad.levels) {
    if (!(level > 0 && level < 1) || std::ranges::count(mad.levels, level) > 1)
      throw UsageError(
          mention("levels") +
          fmt::format(" holds {}; each must lie between 0 (the worst score) and 1 (the best), just once",
                      level));
  }
}

void check_conditions(const GridConditions& grid) {
  const Space space(grid.tuning);
  const OperatorInfo& info = space.info();
  if (grid.base.empty()) check_unsearched(grid.tuning, "make it an axis, or name a base metric");
  if (grid.axes.empty()) throw UsageError("a grid needs an axis: a parameter with its values");
  double points = 1;
  std::set<std::string> seen;
  for (const GridConditions::Axis& axis : grid.axes) {
    const Parameter& parameter = info.parameter(find_parameter(info, axis.parameter));
    for (const double value : axis.values) check_value(parameter, value);
    if (axis.values.empty() || std::set(axis.values.begin(), axis.values.end()).size() < axis.values.size()) {
      throw UsageError(fmt::format("the axis {} needs one value or more, each just once", axis.parameter));
    }
    if (!seen.insert(axis.parameter).second || grid.tuning.set.contains(axis.parameter)) {
      throw UsageError(
          fmt::format("{} is an axis and is also given elsewhere; keep one of the two", axis.parameter));
    }
    points *= static_cast<double>(axis.values.size());
  }
  if (points > kMostGridPoints) {
    throw UsageError(fmt::format("the grid has {:.0f} points, and the limit is {}; use fewer values", points,
                                 kMostGridPoints));
  }
}

void check_conditions(const CompressConditions& block) { spelt_out(block); }

void check_takes_codes(const Display& display) {
  if (display.transfer.kind != Transfer::Kind::hdr) return;
  throw UsageError(
      fmt::format("the test display {} takes linear HDR light, and tone mapping makes code values; add "
                  "transfer=pq to it, or choose "
                  "standard_hdr_pq or an SDR display, such as {}",
                  display.name, kDefaultTestDisplay));
}

void check_plan(const Plan& plan) {
  check_viewing(plan.viewing);
  check_options({plan.algorithm, plan.budget});
  check_bit_depth(plan.bit_depth);
  check_clip_settings(plan.clip);
  if (plan.max_width < 0 || plan.max_height < 0 || (plan.max_width == 0) != (plan.max_height == 0)) {
    throw UsageError("the size needs a width and a height above 0, as in 1920x1080");
  }
  if (plan.makes_hdr()) {
    check_compression(plan);
  } else {
    check_takes_codes(test_display(plan.viewing, false));
  }
  for (const GridConditions& grid : plan.grids) check_conditions(grid);
  for (const FixedConditions& fixed : plan.fixed) check_conditions(fixed);
  for (const OptimumConditions& optimum : plan.optima) check_conditions(optimum);
  for (const MadConditions& mad : plan.mads) check_conditions(mad);
  const auto check_searched = [&](const Tuning& tuning, const std::string& criterion) {
    check_can_fit(find_operator(tuning.operator_name), Criterion(criterion), plan.algorithm);
  };
  for (const OptimumConditions& optimum : plan.optima) {
    for (const std::string& metric : optimum.metrics) check_searched(optimum.tuning, metric);
  }
  for (const GridConditions& grid : plan.grids) {
    if (!grid.base.empty()) check_searched(grid.tuning, grid.base);
  }
  for (const MadConditions& mad : plan.mads) {
    for (const std::string& metric : mad.metrics) check_searched(mad.tuning, metric);
    if (mad.within > 0) check_searched(mad.tuning, referee_of(mad));
  }
  const std::vector<std::string> names = condition_names(plan);
  std::set<std::string> taken = {"reference", kMakerFile};
  for (const std::string& name : names) {
    if (!taken.insert(lower_case(name)).second) {
      throw UsageError(fmt::format("the condition name '{}' is taken; give its block another name", name));
    }
  }
  if (names.empty())
    throw UsageError("no stimulus is asked for; add a grid, fixed, optimum, mad or compress block");
}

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

int check_bit_depth(double depth) {
  if (depth != 8 && depth != 16)
    throw UsageError(fmt::format("the bit depth is {}; it must be 8 or 16", depth));
  return static_cast<int>(depth);
}

std::optional<Size> frame_of(const Plan& plan) {
  return plan.max_width > 0 ? std::optional(Size{plan.max_width, plan.max_height}) : std::nullopt;
}

std::vector<std::string> scored_criteria(const Plan& plan) {
  std::vector<std::string> names;
  append_new(names, plan.metrics);
  for (const OptimumConditions& optimum : plan.optima) append_new(names, optimum.metrics);
  for (const MadConditions& mad : plan.mads) append_new(names, mad.metrics);
  for (const CompressConditions& block : plan.compressions) append_new(names, block.metrics);
  for (const GridConditions& grid : plan.grids) {
    if (!grid.base.empty()) append_new(names, {grid.base});
  }
  for (const MadConditions& mad : plan.mads) {
    if (mad.within > 0) append_new(names, {referee_of(mad)});
  }
  return names;
}

GridConditions sweep_grid(const Tuning& tuning, std::vector<GridConditions::Axis> axes,
                          const std::string& base) {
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

std::vector<std::vector<double>> grid_points(const GridConditions& grid) {
  std::vector<std::vector<double>> points(1);
  for (const GridConditions::Axis& axis : grid.axes) {
    std::vector<std::vector<double>> longer;
    for (const std::vector<double>& point : points) {
      for (const double value : axis.values) longer.emplace_back(point).push_back(value);
    }
    points = std::move(longer);
  }
  return points;
}

std::vector<std::vector<std::string>> ordered_pairs(const MadConditions& mad) {
  std::vector<std::vector<std::string>> pairs;
  for (size_t i = 0; i < mad.metrics.size(); ++i) {
    for (size_t j = i + 1; j < mad.metrics.size(); ++j) {
      pairs.push_back({mad.metrics[i], mad.metrics[j]});
      pairs.push_back({mad.metrics[j], mad.metrics[i]});
    }
  }
  return pairs;
}

std::string referee_of(const MadConditions& mad) {
  return mad.referee.empty() ? std::string(kDefaultMetric) : mad.referee;
}

std::vector<std::optional<double>> starting_levels(const MadConditions& mad) {
  if (mad.levels.empty()) return {std::nullopt};
  return {mad.levels.begin(), mad.levels.end()};
}

std::string condition_name(const FixedConditions& fixed) {
  return (fixed.name.empty() ? "" : fixed.name + '-') + operator_label(fixed.tuning.operator_name);
}

std::string condition_name(const OptimumConditions& optimum, const std::string& metric) {
  return prefix(optimum.name, optimum.tuning) + "best-" + metric;
}

std::string joint_name(const OptimumConditions& optimum, const std::string& metric) {
  return prefix(optimum.name, optimum.tuning) + "joint-" + metric;
}

std::string condition_name(const GridConditions& grid, const std::vector<double>& point) {
  std::vector<std::string> places;
  places.reserve(point.size());
  for (size_t i = 0; i < point.size(); ++i)
    places.push_back(fmt::format("{}-{}", grid.axes[i].parameter, point[i]));
  return prefix(grid.name, grid.tuning) + join(places, "_");
}

std::string gap_name(const MadConditions& mad, const std::vector<std::string>& metrics) {
  return fmt::format("{}mad-{}-vs-{}", prefix(mad.name, mad.tuning), metrics[0], metrics[1]);
}

std::string pair_name(const MadConditions& mad, const std::vector<std::string>& held_and_varied, bool best,
                      std::optional<double> level) {
  return fmt::format("{}same-{}-{}-{}{}", prefix(mad.name, mad.tuning), held_and_varied[0],
                     best ? "best" : "worst", held_and_varied[1], level ? fmt::format("-at-{}", *level) : "");
}

std::vector<std::string> condition_names(const Plan& plan) {
  std::vector<std::string> names;
  for (const GridConditions& grid : plan.grids) {
    for (const std::vector<double>& point : grid_points(grid)) names.push_back(condition_name(grid, point));
  }
  for (const FixedConditions& fixed : plan.fixed) names.push_back(condition_name(fixed));
  for (const OptimumConditions& optimum : plan.optima) {
    for (const std::string& metric : optimum.metrics) {
      if (!optimum.joint.empty()) names.push_back(joint_name(optimum, metric));
      names.push_back(condition_name(optimum, metric));
    }
  }
  for (const MadConditions& mad : plan.mads) {
    const auto pairs = ordered_pairs(mad);
    for (size_t i = 0; i < pairs.size(); ++i) {
      for (const std::optional<double> level : starting_levels(mad)) {
        if (mad.pairs)
          names.insert(names.end(),
                       {pair_name(mad, pairs[i], true, level), pair_name(mad, pairs[i], false, level)});
      }
      if (!mad.pairs && i % 2 == 0) names.push_back(gap_name(mad, pairs[i]));
    }
  }
  for (const CompressConditions& block : plan.compressions) {
    for (const CompressPoint& point : compress_points(block)) names.push_back(point.condition);
  }
  return names;
}

std::string safe_file_name(const std::string& text) {
  constexpr size_t kLongest = 120;
  std::string name = text.substr(0, kLongest);
  for (size_t i = 0; i < name.size(); ++i) {
    const char letter = lower_case(name.substr(i, 1))[0];
    const bool digit = letter >= '0' && letter <= '9';
    // A point only within a number: it can then make no "..", no hidden file and no extension.
    const bool decimal_point =
        letter == '.' && i > 0 && i + 1 < name.size() && name[i + 1] >= '0' && name[i + 1] <= '9';
    if (!digit && !decimal_point && (letter < 'a' || letter > 'z') && (letter != '-' || i == 0))
      name[i] = '_';
  }
  return name == text && !name.empty() ? name : name + '-' + fingerprint(text).substr(0, 8);
}

}  // namespace tmopt
