#include "tmopt/metrics/registry.hpp"

#include <fmt/format.h>

#include <cmath>

#include "tmopt/imaging/recolour.hpp"
#include "tmopt/metrics/built_in.hpp"
#include "tmopt/metrics/calibrated.hpp"
#include "tmopt/metrics/choice.hpp"
#include "tmopt/metrics/redefine.hpp"
#include "tmopt/metrics/size_check.hpp"
#include "tmopt/support/name_table.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

std::deque<MetricInfo> built_in_metrics() {
  return {
      // Models of vision: ColorVideoVDP
      cvvdp_tm_metric(),
      cvvdp_metric(),

      // Models of vision: HDR-VDP
      civdm_metric(),
      hdr_vdp_3_metric(),

      // Made for tone mapping
      tmqi_metric(),
      fsitm_metric(),
      tmqi2_metric(),
      fftmi_metric(),
      wcn_metric(),
      cqe_metric(),
      delta_cqe_metric(),

      // General metrics, behind a display model and an encoding
      psnr_metric(),
      psnr_y_metric(),
      ssim_metric(),
      ssim_y_metric(),
      ms_ssim_metric(),
      haarpsi_metric(),
      mdsi_metric(),
      fsim_metric(),
      gmsd_metric(),

      // Colour differences
      de2000_metric(),
      flip_metric(),

      // For limits
      lost_shadows_metric(),
  };
}

NameTable<MetricInfo>& metric_table() {
  static NameTable<MetricInfo> table("metric", built_in_metrics(), 22);
  return table;
}

std::string metrics_of_light() {
  std::vector<std::string> names;
  for (const MetricInfo* info : metric_table().rows()) {
    if (!info->needs_codes) names.push_back(info->name);
  }
  return join(names, ", ");
}

// Empty if these are the code values that the metrics for tone mapping are defined on.
std::string unseen_signal(const Transfer& transfer, Gamut gamut) {
  if (transfer.is_bt2100()) return transfer.name();
  return gamut == Gamut::bt709 ? "" : gamut_title(gamut);
}

std::string cannot_see(const std::string& metric, const std::string& signal) {
  return fmt::format(
      "{} reads SDR code values in BT.709, and cannot see a picture in {}; choose a metric that sees light: "
      "{}",
      metric, signal, metrics_of_light());
}

void add_metric(MetricInfo info, bool replace) {
  if (!info.prepare || info.best == info.worst || !std::isfinite(info.best - info.worst)) {
    throw UsageError(fmt::format(
        "the metric '{}' needs a prepare function, and a finite best and worst that differ", info.name));
  }
  metric_table().add(std::move(info), replace);
}

}  // namespace

double Metric::gradient(const Image& /*light*/, Image& /*slope*/) const {
  throw UsageError("this metric has no gradient");
}

std::vector<const MetricInfo*> all_metrics() { return metric_table().rows(); }

MetricChoice::MetricChoice(std::string_view text)
    : name(text), info(&metric_table().find(text.substr(0, text.find(':')))) {
  if (text.size() == info->name.size()) return;
  option = text.substr(info->name.size() + 1);
  if (!info->check_option || option.empty()) {
    throw UsageError(
        fmt::format("'{}' is not a metric; write {} without the colon and what follows", name, info->name));
  }
  info->check_option(option);
  if (!calibration_file_of(name)) return;
  info = &calibrated_metric(name);
  option.clear();
}

std::unique_ptr<Metric> MetricChoice::prepare(const Reference& reference) const {
  if (reference.scene.image) {
    check_size(*info, reference.scene.width(), reference.scene.height());
  } else if (info->needs_reference) {
    throw UsageError(
        fmt::format("{} needs a reference; give one, or choose a no-reference metric", info->name));
  }
  return info->prepare(reference, option);
}

bool MetricChoice::sees(const Display& display) const {
  return !reads_codes() || unseen_signal(display.transfer, display.gamut).empty();
}

void MetricChoice::check_sees(const Display& display) const {
  if (!sees(display)) throw UsageError(cannot_see(name, unseen_signal(display.transfer, display.gamut)));
}

std::string metrics_with_gradient() {
  std::vector<std::string> names;
  for (const MetricInfo* info : all_metrics()) {
    if (info->has_gradient) names.push_back(info->name);
  }
  return join(names, ", ");
}

const MetricInfo& find_metric(std::string_view name) { return *MetricChoice(name).info; }

void register_metric(MetricInfo info) { add_metric(std::move(info), false); }

void redefine_metric(MetricInfo info) { add_metric(std::move(info), true); }

std::unique_ptr<Metric> prepare_metric(std::string_view name, const Reference& reference) {
  return MetricChoice(name).prepare(reference);
}

void check_test(const MetricInfo& info, const Reference& reference, const Picture& test) {
  const Scene& scene = reference.scene;
  if (scene.image && (test.width() != scene.width() || test.height() != scene.height())) {
    const bool turned = test.width() == scene.height() && test.height() == scene.width();
    throw Error(fmt::format("the test is {}x{} but the reference is {}x{}; sizes must match{}", test.width(),
                            test.height(), scene.width(), scene.height(),
                            turned ? " (is one rotated?)" : "") +
                ", unless " + mention("test_resize", "true") + " scales the test");
  }
  check_size(info, test.width(), test.height());
  if (test.is_hdr() && info.needs_codes) {
    throw Error(
        fmt::format("{} reads 8-bit code values, and an HDR test has none; tone-map the test, or choose a "
                    "metric that sees light: {}",
                    info.name, metrics_of_light()));
  }
  const Display& display = reference.test_screen.display();
  if (const std::string signal = unseen_signal(display.transfer, test.gamut());
      info.needs_codes && !signal.empty())
    throw Error(cannot_see(info.name, signal));
  if (!test.is_hdr() && !display.transfer.is_sdr() &&
      (display.transfer.kind == Transfer::Kind::hdr || test.bit_depth() == 8)) {
    throw Error(fmt::format(
        "the test display {} takes HDR signals but the test holds {}-bit code values; choose an SDR "
        "display, such as {}",
        display.name, test.bit_depth(), kDefaultTestDisplay));
  }
}

}  // namespace tmopt
