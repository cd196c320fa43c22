#include "reading.hpp"

#include "tmopt/imaging/recolour.hpp"

namespace tmopt::python {

ReadPixels pixels_of(DecodedImage file, const std::string& path, bool wide, const Monitor& monitor) {
  if (const auto clipping = wide ? std::nullopt : clipping_to_bt709(file))
    monitor.warn(path + ": " + *clipping + "; " + mention("wide", "true") + " keeps them");
  if (file.picture.is_hdr()) {
    Scene scene = file.picture.hdr();
    const Gamut gamut = wide ? scene.gamut() : Gamut::bt709;
    return std::tuple(Picture(Scene{image_in(scene, gamut)}), file.stated_scale,
                      std::string(scene.pq ? "PQ" : ""), gamut_key(gamut));
  }
  if (wide && file.own_codes) {
    file.picture = std::move(*file.own_codes);
    file.stated_transfer = file.own_transfer.name();
  }
  const std::string primaries = gamut_key(file.picture.gamut());
  return std::tuple(std::move(file.picture), file.stated_scale, file.stated_transfer, primaries);
}

}  // namespace tmopt::python
