#include "tmopt/engine/scenes/cautions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>

#include "tmopt/engine/scenes/viewing.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/support/row_runs.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

double share_above(const Image& image, float limit) {
  RowSums counts(image.height());
  parallel_each_row(image.height(), [&](int y) {
    counts.at(y) = count_beyond({image[0].row(y), image[1].row(y), image[2].row(y)}, image.width(), 0, limit);
  });
  return counts.total() / image.width() / image.height();
}

double share_outside(const Scene& scene, Gamut gamut) {
  constexpr double kUnseen = 0.001;  // cd/m², more than the tint of a video's black
  return share_outside(scene.own_image(), scene.gamut(), gamut,
                       static_cast<float>(std::min<double>(kUnseen / scene.scale, FLT_MAX)));
}

Message bars_caution(const LoadedScene& loaded) {
  return "it has black bars, which count as part of the scene and steer its scale, its exposure and the "
         "scores; " +
         mention("crop", "auto") + " keeps " + loaded.within_bars.value_or(loaded.kept).text();
}

void add_peak_caution(const LoadedScene& loaded, const Viewing& viewing,
                      const std::vector<MetricChoice>& metrics, std::vector<Message>& cautions) {
  if (std::ranges::all_of(metrics, [](const MetricChoice& metric) { return metric.info->needs_codes; }))
    return;
  if (const auto caution = peak_caution(loaded.scene, viewing.ref_display, usual_share_above_peak(loaded),
                                        "ref_display", "ref_scale"))
    cautions.push_back(*caution);
}

}  // namespace

std::vector<Message> cautions_for_tone_mapping(const LoadedScene& loaded, const Viewing& viewing,
                                               const std::vector<MetricChoice>& metrics) {
  const Display& display = test_display(viewing);
  std::vector<Message> cautions;
  if (loaded.within_bars) cautions.push_back(bars_caution(loaded));
  if (loaded.display_window && loaded.kept == Window{loaded.whole.width, loaded.whole.height}) {
    cautions.push_back(fmt::format("its {}x{} stored pixels are used, and not its display window, {}; ",
                                   loaded.whole.width, loaded.whole.height, loaded.display_window->text()) +
                       mention("crop", "display") + " uses that");
  }
  if (const double share = share_outside(loaded.scene, display.gamut); share > 0) {
    cautions.push_back(fmt::format("{} of its pixels lie outside the test display's {} gamut, and are "
                                   "clipped to it; add primaries={} to ",
                                   percent_text(share), gamut_title(display.gamut),
                                   gamut_key(loaded.scene.gamut())) +
                       mention("test_display") + " if it shows them");
  }
  add_peak_caution(loaded, viewing, metrics, cautions);
  return cautions;
}

std::vector<Message> cautions_for_scoring(const LoadedScene& loaded, const Viewing& viewing,
                                          const std::vector<MetricChoice>& metrics) {
  std::vector<Message> cautions;
  add_peak_caution(loaded, viewing, metrics, cautions);
  const std::string readers = code_readers(metrics);
  if (const double share = readers.empty() ? 0 : share_outside(loaded.scene, Gamut::bt709); share > 0) {
    cautions.emplace_back(
        fmt::format("{} of its pixels lie outside the BT.709 gamut, and are clipped to it for {}",
                    percent_text(share), readers));
  }
  if (loaded.within_bars) cautions.push_back(bars_caution(loaded));
  return cautions;
}

void warn_of(const std::vector<Message>& cautions, const std::string& label, const Monitor& monitor) {
  for (const Message& caution : cautions) monitor.warn(label + ": " + caution);
}

double share_above_peak(const Scene& scene, const Display& display) {
  // A set's own reference holds its display's reflections, as half floats.
  const double limit = 1.002 * display.brightest() / scene.scale / display.exposure;
  return share_above(scene.own_image(), static_cast<float>(std::min<double>(limit, FLT_MAX)));
}

// The automatic scale lets 1% of the luminances pass the peak, and so somewhat more of the brightest
// channels.
double usual_share_above_peak(const LoadedScene& reference) {
  return reference.scale_is_automatic ? 0.05 : 0.001;
}

std::optional<Message> peak_caution(const Scene& scene, const Display& display, double usual_share,
                                    const std::string& display_key, const std::string& scale_key) {
  const double share = share_above_peak(scene, display);
  if (share <= usual_share) return std::nullopt;
  return fmt::format(
             "{} of its pixels are above the {:g} cd/m² peak of its display, which clips them before they "
             "are scored; raise that, as in ",
             percent_text(share), display.peak) +
         mention(display_key, fmt::format("{},peak={:g}", split(display.name, ',')[0],
                                          display.peak < 10000 ? 10000 : 10 * display.peak)) +
         ", or lower " + mention(scale_key);
}

std::string code_readers(const std::vector<MetricChoice>& metrics) {
  std::vector<std::string> names;
  for (const MetricChoice& metric : metrics) {
    if (metric.reads_codes()) names.push_back(metric.name);
  }
  return join(names, ", ");
}

}  // namespace tmopt
