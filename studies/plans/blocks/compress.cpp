#include "tmopt/studies/plans/blocks/compress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "tmopt/engine/search/criterion.hpp"
#include "tmopt/imaging/display_files.hpp"
#include "tmopt/studies/codecs/codecs.hpp"
#include "tmopt/studies/plans/blocks/grid.hpp"
#include "tmopt/studies/plans/blocks/kind.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"

namespace tmopt {
namespace {

std::vector<std::string> setting_names(const CodecInfo& codec) {
  std::vector<std::string> names(codec.settings.size());
  std::ranges::transform(codec.settings, names.begin(), &CodecSetting::name);
  return names;
}

std::vector<double> values_for(const CompressConditions& block, const CodecSetting& setting) {
  const auto given = std::ranges::find(block.settings, setting.name, &GridConditions::Axis::parameter);
  if (given == block.settings.end()) return setting.defaults;
  const std::string what = fmt::format("the {} of {}", setting.name, block.codec);
  if (given->values.empty()) throw UsageError(what + " needs one value or more");
  for (const double value : given->values) {
    const auto [low, high] = setting.limits;
    if (!(value >= low && value <= high) || (setting.whole && value != std::round(value))) {
      throw UsageError(fmt::format("{} is {}; it must be a {}number from {} to {}", what, value,
                                   setting.whole ? "whole " : "", low, high));
    }
    if (std::ranges::count(given->values, value) > 1)
      throw UsageError(fmt::format("{} holds {} twice; keep one of the two", what, value));
  }
  return given->values;
}

Tuning tuning_for(Tuning tuning, const CodecInfo& codec) {
  if (tuning.operator_name.empty()) tuning.operator_name = codec.default_operator;
  const bool nothing_to_tune = tuning.operator_name.empty() && !(tuning.set.empty() && tuning.range.empty());
  if (nothing_to_tune || (!codec.any_operator && tuning.operator_name != codec.default_operator)) {
    throw UsageError(fmt::format("{} {}; the codec gain-map takes any operator", codec.name,
                                 codec.default_operator.empty() ? "does its own tone mapping"
                                                                : "always uses " + codec.default_operator));
  }
  if (!tuning.operator_name.empty()) check_unsearched(tuning);
  return tuning;
}

CompressConditions spelt_out_for(const CodecInfo& codec, CompressConditions block) {
  block.codec = codec.name;
  const std::vector<std::string> names = setting_names(codec);
  for (const GridConditions::Axis& given : block.settings) {
    if (std::ranges::count(names, given.parameter) == 0)
      throw UsageError(codec.name + ": " + unknown_name("setting", given.parameter, names));
  }
  std::vector<GridConditions::Axis> settings;
  settings.reserve(names.size());
  for (const CodecSetting& setting : codec.settings)
    settings.push_back({setting.name, values_for(block, setting)});
  block.settings = std::move(settings);
  block.tuning = tuning_for(block.tuning, codec);
  if (block.metrics.empty())
    block.metrics = {"hdr-vdp-3", "cvvdp", "psnr-y:pu08", "psnr-y:log", "ssim-y:pu08", "ssim-y:log"};
  return block;
}

std::vector<CompressConditions> parse_codec(const std::string& text) {
  const size_t equals = text.find('=');
  const CodecInfo& codec = find_codec(trim(text.substr(0, equals)));
  if (equals == std::string::npos) return {CompressConditions{.codec = codec.name}};
  const std::string values = text.substr(equals + 1);
  const std::vector<std::string> names = setting_names(codec);
  std::vector<CompressConditions> blocks;
  for (const std::string& item :
       values.find('/') == std::string::npos ? std::vector{values} : split(values, ',')) {
    const std::vector<std::string> parts = split(item, '/');
    const bool colon_for_slash = names.size() > 1 && item.find(':') != std::string::npos;
    if (parts.size() > names.size() || colon_for_slash) {
      throw UsageError(fmt::format("'{}' is not a setting of {}; write each as {}, with commas between them",
                                   item, codec.name, join(names, "/")));
    }
    CompressConditions& block = blocks.emplace_back(CompressConditions{.codec = codec.name});
    for (size_t i = 0; i < parts.size(); ++i)
      block.settings.push_back({names[i], parse_axis_values(parts[i], names[i])});
  }
  return blocks;
}

std::vector<CompressConditions> spelt_out(const CompressConditions& block) {
  if (!block.codec.empty()) return {spelt_out_for(find_codec(block.codec), block)};
  if (!block.settings.empty()) throw UsageError("settings belong to one codec; name it");
  std::vector<CompressConditions> blocks;
  for (const CodecInfo& codec : all_codecs()) {
    if (codec.in_paper) blocks.push_back(spelt_out_for(codec, block));
  }
  return blocks;
}

// Nothing is searched for it, since its stimuli are the codec's.
class CompressBlock final : public BlockOf<CompressBlock, CompressConditions, &Plan::compressions> {
 public:
  static void read(const PlanNode& table, Plan& plan) {
    CompressConditions block;
    const auto read_codec = [&](const PlanNode& node) {
      block.codec = node.text();
      node.check_names([&] { spelt_out({.codec = block.codec}); });
    };
    const auto read_settings = [&](const PlanNode& node) {
      block.settings = read_axes(node);
      node.check_names([&] { spelt_out({.codec = block.codec, .settings = block.settings}); });
    };
    read_into(plan, table, block,
              {{"codec", read_codec}, {"settings", read_settings}, {"metrics", [&](const PlanNode& node) {
                                                                      block.metrics = node.metrics();
                                                                    }}});
    plan.viewing.ref_display = display_preset(kCompressionDisplay);
  }

  Json json() const override {
    return json_with(
        {{"codec", block_.codec}, {"settings", axes_json(block_.settings)}, {"metrics", block_.metrics}});
  }
  void check() const override { spelt_out(block_); }
  std::vector<std::string> conditions() const override {
    std::vector<std::string> names;
    for (const CompressPoint& point : compress_points(block_)) names.push_back(point.condition);
    return names;
  }
  std::vector<std::string> metrics() const override { return block_.metrics; }
};

}  // namespace

BlockKind compress_kind() {
  BlockKind kind = CompressBlock::kind("compress");
  kind.always_listed = false;
  return kind;
}

void spell_out_compressions(Plan& plan) {
  for (const CompressConditions& block : std::exchange(plan.compressions, {}))
    std::ranges::move(spelt_out(block), std::back_inserter(plan.compressions));
}

std::vector<CompressConditions> parse_codecs(const std::vector<std::string>& texts, const Tuning& tuning,
                                             const std::vector<std::string>& metrics) {
  std::vector<CompressConditions> blocks(texts.empty() ? 1 : 0);
  for (const std::string& text : texts) std::ranges::move(parse_codec(text), std::back_inserter(blocks));
  const auto takes_any = [](const CompressConditions& block) {
    return !block.codec.empty() && find_codec(block.codec).any_operator;
  };
  const bool some_take_any = std::ranges::any_of(blocks, takes_any);
  std::vector<CompressConditions> all;
  for (CompressConditions& block : blocks) {
    if (!some_take_any || takes_any(block)) block.tuning = tuning;
    block.metrics = metrics;
    std::ranges::move(spelt_out(block), std::back_inserter(all));
  }
  return all;
}

bool has_two_displays(const Viewing& viewing) {
  return viewing.test_display && display_json(*viewing.test_display) != display_json(viewing.ref_display);
}

void check_compression(const Plan& plan) {
  if (blocks_of(plan).size() > plan.compressions.size()) {
    throw UsageError(
        "compressed pictures are seen on the reference's display and tone-mapped ones on the test display, "
        "so they cannot share a set; put the compress blocks in a plan of their own");
  }
  if (has_two_displays(plan.viewing)) {
    throw UsageError("a compressed picture is seen on the reference's display; leave out " +
                     mention("test_display"));
  }
  for (const MetricChoice& metric : metrics_behind(parse_criteria(scored_criteria(plan)))) {
    if (!metric.reads_codes()) continue;
    throw UsageError(metric.name +
                     " reads SDR code values, and a decoded HDR picture has none; choose a metric that sees "
                     "light, such as hdr-vdp-3, cvvdp or psnr-y:pu08");
  }
}

std::vector<CompressPoint> compress_points(const CompressConditions& block) {
  std::string series = (block.name.empty() ? "" : block.name + '-') + block.codec;
  if (block.tuning.operator_name != find_codec(block.codec).default_operator)
    series += '-' + operator_label(block.tuning.operator_name);
  std::vector<CompressPoint> points;
  for (const std::vector<double>& values : grid_points(block.settings)) {
    CompressPoint& point = points.emplace_back(CompressPoint{series, series, {}});
    for (size_t i = 0; i < values.size(); ++i) {
      point.condition += fmt::format("-{}", values[i]);
      point.settings[block.settings[i].parameter] = values[i];
    }
  }
  return points;
}

}  // namespace tmopt
