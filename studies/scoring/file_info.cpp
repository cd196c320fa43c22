#include "tmopt/studies/scoring/file_info.hpp"

#include <nlohmann/json.hpp>
#include <numeric>

#include "tmopt/imaging/colour.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/studies/scoring/cautions.hpp"
#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/tonemapper/scene_statistics.hpp"

namespace tmopt {
namespace {

template <class Sample>
double mean_of(const BasicPlane<Sample>& plane) {
  double sum = 0;
  for (int y = 0; y < plane.height(); ++y)
    sum += std::accumulate(plane.row(y), plane.row(y) + plane.width(), 0.0);
  return sum / plane.width() / plane.height();
}

}  // namespace

Json file_info(const DecodedImage& file, const SceneSource& source, const Viewing& viewing,
               const Monitor& monitor) {
  const Picture& picture = file.picture;
  std::array<double, 3> means{};
  for (int c = 0; c < 3; ++c) {
    means[c] = picture.is_hdr() ? mean_of((*picture.hdr().image)[c])
                                : mean_of(picture.codes(c)) / picture.max_code();
  }
  Json info = {
      {"path", source.path},
      {"width", picture.width()},
      {"height", picture.height()},
      {"format", file.format},
      {"kind", picture.is_hdr() ? "linear" : "display"},
      {"decoding", file.decoding},
      {"mean_luminance", std::inner_product(means.begin(), means.end(), kLuminanceWeights.begin(), 0.0)},
      {"mean_rgb", means},
      {"primaries", gamut_key(file.own_codes ? file.own_codes->gamut() : picture.gamut())},
      {"outside_bt709", picture.is_hdr()
                            ? share_outside(picture.hdr().own_image(), picture.gamut(), Gamut::bt709)
                            : file.clipped_share}};
  if (file.has_base) info["rendition"] = picture.is_hdr() ? "hdr" : "base";
  if (!picture.is_hdr()) {
    info["bit_depth"] = picture.bit_depth();
    return info;
  }
  const LoadedScene loaded = scale_scene(file, source, viewing, std::nullopt);
  if (loaded.within_bars) monitor.warn(source.path + ": " + bars_caution(loaded));
  const SceneStatistics statistics = scene_statistics(loaded.scene);
  info.update({{"ref_scale", loaded.scene.scale},
               {"scale_reason", loaded.scale_reason},
               {"dynamic_range_stops", statistics.dynamic_range_stops},
               {"key", statistics.key},
               {"spatial_information", statistics.spatial_information}});
  return info;
}

}  // namespace tmopt
