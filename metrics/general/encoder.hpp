#pragma once

#include <array>
#include <optional>
#include <vector>

#include "tmopt/metrics/general/adaptation.hpp"
#include "tmopt/metrics/general/encodings.hpp"

namespace tmopt {

/// A curve as a Chebyshev series, over just the light that one display can give: the less that is, the
/// fewer terms it takes.
struct CurveSeries {
  CurveSeries() = default;
  CurveSeries(const EncodingCurve& curve, const Display& display);

  /// The series is in u = gain·f(clamp(light + offset, least, most)) + shift, which runs from −1 to 1.
  /// f is log₂ unless the curve is straight.
  bool straight = true;
  float offset = 0;
  float least = 0;
  float most = 1;
  float gain = 1;
  float shift = 0;
  /// At least two.
  std::vector<float> terms = {0, 1};
};

/// Turns the rows of pictures into what a general metric sees.
class Encoder {
 public:
  /// Encodes the light that `screen` gives. Primaries make no difference to luminance.
  Encoder(const EncodingCurve& curve, const Screen& screen, Channels channels, bool in_bt2020);
  /// Passes code values on as signals from 0 to 1, with their luma for luminance. Not for HDR pictures.
  explicit Encoder(Channels channels);

  Channels channels() const { return channels_; }
  /// As EncodedPicture::row.
  void encode_row(const Picture& picture, int y, const std::array<float*, 3>& out) const;

 private:
  Channels channels_;
  bool in_bt2020_ = false;
  std::optional<Screen> screen_;
  CodeTable encoded_codes_;
  CurveSeries series_;
};

}  // namespace tmopt
