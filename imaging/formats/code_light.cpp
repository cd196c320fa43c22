#include "tmopt/imaging/formats/code_light.hpp"

#include <algorithm>
#include <cmath>

namespace tmopt::formats {

CodeLight::CodeLight(const Picture& codes, const Transfer& transfer, const Matrix3& to_bt709)
    : codes_(codes), curve_(codes.max_code() + 1), matrix_(to_bt709) {
  for (int code = 0; code <= codes.max_code(); ++code)
    curve_[code] = static_cast<float>(transfer.decode(signal_of(code)));
}

CodeLight::CodeLight(const Picture& codes, const IccTransform& profile, float rounding)
    : codes_(codes), curve_(codes.max_code() + 1), matrix_(profile.matrix().value_or(kSamePrimaries)) {
  std::vector<float> greys(3 * curve_.size());
  for (int i = 0; i < std::ssize(greys); ++i) greys[i] = signal_of(i / 3);
  profile.apply(greys.data(), codes.max_code() + 1);
  const auto green_of_white = static_cast<float>(matrix_[1][0] + matrix_[1][1] + matrix_[1][2]);
  for (size_t code = 0; code < curve_.size(); ++code) curve_[code] = greys[3 * code + 1] / green_of_white;
  if (!table_describes(profile, rounding)) profile_ = &profile;
}

bool CodeLight::table_describes(const IccTransform& profile, float rounding) const {
  const int top = codes_.max_code();
  for (int i = 0; i < 4 * 4 * 4; ++i) {
    const std::array<int, 3> code = {i % 4 * top / 3, i / 4 % 4 * top / 3, i / 16 * top / 3};
    const std::array<float, 3> light = profile({signal_of(code[0]), signal_of(code[1]), signal_of(code[2])});
    for (int c = 0; c < 3; ++c) {
      double ours = 0;
      for (int k = 0; k < 3; ++k) ours += matrix_[c][k] * curve_[code[k]];
      if (!(std::abs(ours - light[c]) <= rounding)) return false;
    }
  }
  return true;
}

void CodeLight::fill(const ColourRows& rows, int y) const {
  const int width = codes_.width();
  if (profile_ == nullptr) {
    for (int c = 0; c < 3; ++c) {
      const uint16_t* codes = codes_.codes(c).row(y);
      std::transform(codes, codes + width, rows[c], [&](uint16_t code) { return curve_[code]; });
    }
    return;
  }
  std::vector<float> pixels(3 * static_cast<size_t>(width));
  for (int c = 0; c < 3; ++c) {
    const uint16_t* codes = codes_.codes(c).row(y);
    for (int x = 0; x < width; ++x) pixels[3 * x + c] = signal_of(codes[x]);
  }
  profile_->apply(pixels.data(), width);
  for (int i = 0; i < 3 * width; ++i) rows[i % 3][i / 3] = pixels[i];
}

}  // namespace tmopt::formats
