// The files of `tonemap --gain-map`, decoded as any other gain-map JPEG is.
#include <algorithm>

#include "tmopt/imaging/formats/decode.hpp"
#include "tmopt/imaging/formats/write_gain_map.hpp"
#include "tmopt/studies/codecs/built_in.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

std::string encode_with_gain_map(const CodecInput& input, const Monitor& /*monitor*/) {
  return encode_gain_map_jpeg(input.base, {Transfer::Kind::srgb}, input.scene,
                              static_cast<int>(input.values[0]), static_cast<int>(input.values[1]))
      .bytes;
}

Light decode_with_gain_map(std::string_view bytes, const Monitor& /*monitor*/) {
  std::vector<Message> repairs;  // of ringing below 0, which no display shows
  const DecodedImage file =
      decode_bytes(bytes, "the coded file", {.rendition = "hdr"}, SceneIf::tagged_hdr, repairs);
  if (!file.picture.is_hdr()) throw Error("the coded file has no gain map");
  const Scene& scene = file.picture.hdr();
  const auto scale = static_cast<float>(file.stated_scale.value_or(1));
  Light light{Image(scene.width(), scene.height()), scene.gamut()};
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < scene.height(); ++y) {
      const float* samples = scene.own_image()[c].row(y);
      std::transform(samples, samples + scene.width(), light.image[c].row(y),
                     [&](float sample) { return sample * scale; });
    }
  }
  return light;
}

}  // namespace

CodecInfo gain_map_codec() {
  return {.name = "gain-map",
          .summary = "Ultra HDR: a tone-mapped JPEG by any operator, and a JPEG of the gains that undo it",
          .citation = "ISO 21496-1",
          .extension = ".jpg",
          .settings = {jpeg_quality("quality", "of the base picture", {40, 70, 90, 100}),
                       jpeg_quality("map_quality", "of the map", {50, 75, 90, 95})},
          .default_operator = std::string(kDefaultOperator),
          .any_operator = true,
          .in_paper = false,
          .encode = encode_with_gain_map,
          .decode = decode_with_gain_map};
}

}  // namespace tmopt
