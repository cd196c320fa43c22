// The scheme of Mai et al. 2011: a tone curve, an 8-bit codec, and the inverse curve.
#include <algorithm>
#include <cmath>

#include "tmopt/imaging/formats/jpeg2000.hpp"
#include "tmopt/imaging/formats/write_jpeg.hpp"
#include "tmopt/studies/codecs/built_in.hpp"
#include "tmopt/studies/codecs/side_information.hpp"

namespace tmopt {
namespace {

constexpr int kCodes = 256;
constexpr double kStepsPerStop = 1024;
constexpr double kStopsBelowOne = 32;
constexpr const char* kCurveOperator = "min-mse";
constexpr const char* kCurveCitation =
    "Valenzise et al. 2014, Performance evaluation of objective quality metrics for HDR image compression; "
    "the curve is that of Mai et al. 2011";

// A code stands for the mean logarithm of the samples that got it. That is the inverse with the least squared
// error, and unlike the curve's own it is defined where the curve is level. Coding can give a code that no
// sample had: it lies on the line between its neighbours, or level with the last.
SideInformation inverse_curve_of(const CodecInput& input) {
  std::array<double, kCodes> stops{};
  std::array<double, kCodes> counts{};
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < input.base.height(); ++y) {
      const float* light = input.scene.own_image()[c].row(y);
      const uint16_t* codes = input.base.codes(c).row(y);
      for (int x = 0; x < input.base.width(); ++x) {
        stops[codes[x]] += std::log2(std::max(light[x], 1e-9F));
        ++counts[codes[x]];
      }
    }
  }
  int last = -1;
  for (int code = 0; code < kCodes; ++code) {
    if (counts[code] == 0) continue;
    stops[code] /= counts[code];
    for (int unused = last + 1; unused < code; ++unused) {
      stops[unused] =
          last < 0 ? stops[code] : std::lerp(stops[last], stops[code], 1.0 * (unused - last) / (code - last));
    }
    last = code;
  }
  SideInformation side{input.scene.gamut(), {}};
  for (int code = 0; code < kCodes; ++code) {
    const double steps = kStepsPerStop * (kStopsBelowOne + stops.at(std::min(code, last)));
    side.inverse_curve.push_back(static_cast<uint16_t>(std::lround(std::clamp(steps, 0.0, 65535.0))));
  }
  return side;
}

Light through_inverse_curve(const Picture& picture, const SideInformation& side) {
  if (side.inverse_curve.size() != kCodes) throw Error("the coded file lacks its inverse curve");
  std::array<float, kCodes> light_of{};
  std::ranges::transform(side.inverse_curve, light_of.begin(), [](uint16_t steps) {
    return static_cast<float>(std::exp2(steps / kStepsPerStop - kStopsBelowOne));
  });
  Light light{Image(picture.width(), picture.height()), side.gamut};
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < picture.height(); ++y) {
      const uint16_t* codes = picture.codes(c).row(y);
      std::transform(codes, codes + picture.width(), light.image[c].row(y),
                     [&](uint16_t code) { return light_of[code]; });
    }
  }
  return light;
}

}  // namespace

CodecInfo jpeg_codec() {
  return {.name = "jpeg",
          .summary = "min-mse on each channel, baseline JPEG with 4:2:0 chroma, and the inverse curve",
          .citation = kCurveCitation,
          .extension = ".jpg",
          .settings = {jpeg_quality("quality", "on libjpeg's scale",
                                    {20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100})},
          .default_operator = kCurveOperator,
          .encode =
              [](const CodecInput& input, const Monitor& /*monitor*/) {
                const JpegCoding coding{static_cast<int>(input.values[0]), Chroma::halved};
                return with_side_information(encode_plain_jpeg(input.base, coding), inverse_curve_of(input));
              },
          .decode =
              [](std::string_view bytes, const Monitor& /*monitor*/) {
                return through_inverse_curve(decode_jpeg_codes(bytes), side_information_in(bytes));
              }};
}

CodecInfo jpeg2000_codec() {
  return {.name = "jpeg2000",
          .summary = "min-mse on each channel, JPEG 2000 by OpenJPEG, and the inverse curve",
          .citation = kCurveCitation,
          .extension = ".j2k",
          // The paper's ends and count. The equal ratios between them are our choice.
          .settings = {CodecSetting{.name = kRateSetting,
                                    .meaning = "the bits a pixel to aim at, with the inverse curve",
                                    .limits = {0.001, 24},
                                    .whole = false,
                                    .defaults = {0.06, 0.076, 0.097, 0.12, 0.16, 0.2, 0.25, 0.32, 0.41, 0.52,
                                                 0.67, 0.85, 1.08, 1.38, 1.75}}},
          .default_operator = kCurveOperator,
          .encode =
              [](const CodecInput& input, const Monitor& /*monitor*/) {
                const SideInformation side = inverse_curve_of(input);
                const double bytes = input.values[0] * input.base.width() * input.base.height() / 8;
                return with_side_information(
                    encode_jpeg2000(input.base, bytes - static_cast<double>(side.size())), side);
              },
          .decode =
              [](std::string_view bytes, const Monitor& /*monitor*/) {
                return through_inverse_curve(decode_jpeg2000(bytes), side_information_in(bytes));
              }};
}

}  // namespace tmopt
