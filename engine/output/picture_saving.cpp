#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "tmopt/engine/output/writers.hpp"
#include "tmopt/engine/scenes/memory_plan.hpp"
#include "tmopt/engine/scenes/viewing.hpp"
#include "tmopt/engine/scoring/test_scorer.hpp"
#include "tmopt/imaging/colour.hpp"
#include "tmopt/imaging/formats/gain_map_metadata.hpp"
#include "tmopt/imaging/formats/write_gain_map.hpp"
#include "tmopt/imaging/formats/write_jpeg.hpp"
#include "tmopt/imaging/formats/write_pieces.hpp"
#include "tmopt/imaging/percentiles.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt {
namespace {

// The automatic scale suits most scenes. But an operator may brighten a flat one, which would then grow
// dimmer on a better screen. So it is raised to the base's median, as far as its highlights stay within the
// peak.
double scale_for_map(const SavedFile& saved, const LoadedScene& loaded, const Monitor& monitor) {
  constexpr double kUnseen = 1.2;  // about a quarter of a stop
  const Scene& scene = loaded.scene;
  if (!loaded.scale_is_automatic) return scene.scale;
  const Screen ideal(
      Display{.peak = formats::kGainMapWhite, .contrast = HUGE_VAL, .transfer = saved.made.transfer});
  const double shown = Percentiles(luminance(ideal.emit(saved.made.picture))).at(50);
  const Percentiles own(luminance(*scene.image));
  if (own.at(50) <= 0) return scene.scale;
  const double scale = std::min(shown / own.at(50), saved.recipe.viewing.ref_display.peak / own.at(99));
  if (scale < kUnseen * scene.scale) return scene.scale;
  monitor.note(
      fmt::format("{}: the gain map takes 1 in the image as {:.6g} cd/m², since the HDR picture would "
                  "otherwise be darker than the SDR one; ",
                  saved.path, scale) +
      mention("ref_scale") + " sets this");
  return scale;
}

std::string encode_with_map(SavedFile& saved, const LoadedScene& loaded, int quality,
                            const Monitor& monitor) {
  Scene scene = loaded.scene;
  scene.scale = scale_for_map(saved, loaded, monitor);
  GainMapJpeg file =
      encode_gain_map_jpeg(saved.made.picture, saved.made.transfer, scene, quality, quality, loaded.capture);
  if (saved.made.transfer.kind != Transfer::Kind::srgb) {
    monitor.note(
        fmt::format("{}: its light is stored with the sRGB curve, and not a power of {}, as readers of "
                    "gain maps expect",
                    saved.path, saved.made.transfer.name()));
  }
  if (file.clipped_share > 0) {
    const Message clipped =
        fmt::format("{}: {} of its pixels are above {:g} cd/m², where the gain map clips them", saved.path,
                    percent_text(file.clipped_share), kGainMapCeiling);
    constexpr double kSunOrGlints = 0.01;
    if (file.clipped_share <= kSunOrGlints) {
      monitor.note(clipped);
    } else {
      monitor.warn(clipped + "; lower " + mention("ref_scale"));
    }
  }
  Viewing viewing = saved.recipe.viewing;
  viewing.test_display.reset();
  saved.gain_map = {file.map_bytes, file.headroom, scene.scale, std::nullopt, viewing};
  return std::move(file.bytes);
}

std::string encode_output(SavedFile& saved, const OutputFile& output, const LoadedScene& loaded,
                          const Monitor& monitor) {
  const ToneMapped& made = saved.made;
  if (made.lut) return made.lut->bytes;
  if (saved.format == OutputFormat::png)
    return bytes_from(
        [&](ByteSink& sink) { write_png(made.picture, test_display(saved.recipe.viewing), sink); });
  const int quality = output.quality.value_or(kDefaultJpegQuality);
  saved.quality = quality;
  if (output.gain_map) return encode_with_map(saved, loaded, quality, monitor);
  constexpr int kLeastForFullChroma = 90;  // below it, the bytes do more for the luminance
  return encode_tagged_jpeg(made.picture, made.transfer,
                            {quality, quality >= kLeastForFullChroma ? Chroma::full : Chroma::halved},
                            loaded.capture);
}

// The file is there by now, and is of use without a score.
void score_gain_map(SavedFile::GainMap& map, const std::string& path, std::string_view bytes, Scene scene,
                    const Monitor& monitor) {
  scene.scale = map.scale;
  const MetricChoice metric(kGainMapMetric);
  const LoadedTest restored = saved_picture(bytes, path, "hdr", map.viewing);
  try {
    candidates_at_once("its HDR picture", {scene.width(), scene.height()}, {metric}, 0);
    map.score = score_once({scene}, map.viewing, Criterion(metric.name), restored);
  } catch (const Error& problem) {
    monitor.warn(path + " is written, but not scored: " + problem.message());
  }
}

}  // namespace

std::string save_picture(SavedFile& saved, const OutputFile& output, const LoadedScene& loaded,
                         const Monitor& monitor) {
  std::optional<LutFormat> lut;
  if (saved.format == OutputFormat::cube) lut = LutFormat::cube;
  if (saved.format == OutputFormat::clf) lut = LutFormat::clf;
  saved.made = tone_map(saved.recipe, loaded, monitor, lut);
  release_scratch();
  std::string bytes = encode_output(saved, output, loaded, monitor);
  monitor.throw_if_stopped();
  write_file(output.path, bytes);
  saved.bytes = bytes.size();
  if (saved.gain_map) score_gain_map(*saved.gain_map, output.path, bytes, loaded.scene, monitor);
  release_scratch();
  return bytes;
}

}  // namespace tmopt
