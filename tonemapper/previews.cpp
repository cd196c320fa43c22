#include "tmopt/tonemapper/previews.hpp"

#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/imaging/resize.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

constexpr int kThumbnailSide = 640;
constexpr int kThumbnailQuality = 85;

std::string tone_mapped_thumbnail(const ImageRows& light, const OperatorInfo& info,
                                  const std::vector<double>& values, const Display& display) {
  const Size size = fit_within({light.width(), light.height()}, {kThumbnailSide, kThumbnailSide});
  Picture picture(size.width, size.height, 8);
  info.prepare({std::make_shared<Image>(shrink(light, size))}, display)->render(values, picture);
  return encode_thumbnail(picture);
}

}  // namespace

std::string encode_thumbnail(const Picture& picture) {
  return encode_jpeg(thumbnail(picture, kThumbnailSide), kThumbnailQuality);
}

std::string encode_thumbnail(const Picture& picture, const Screen& screen) {
  Display display = screen.display();
  if (display.transfer.is_sdr() && picture.gamut() == Gamut::bt709) return encode_thumbnail(picture);
  display.contrast = 1e12;
  display.reflectivity = 0;
  Display preview = display_preset(kDefaultTestDisplay);
  preview.contrast = display.contrast;
  if (display.transfer.is_sdr()) preview.peak = display.peak;  // which leaves nothing to roll off
  const OperatorInfo& info = find_operator("bt2390");
  std::vector<double> values = default_values(info);
  values[find_parameter(info, "source_peak")] = display.peak;
  const Screen without_black(display);
  return tone_mapped_thumbnail({without_black, picture, Gamut::bt709}, info, values, preview);
}

std::string encode_thumbnail(const ImageRows& light) {
  const OperatorInfo& info = find_operator(kDefaultOperator);
  return tone_mapped_thumbnail(light, info, default_values(info), display_preset(kDefaultTestDisplay));
}

}  // namespace tmopt
