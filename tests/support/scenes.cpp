#include "support/scenes.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/tonemapper/registry.hpp"

namespace tmopt::testing {
namespace {

FormulaPair formula_pair(int width, int height, const std::vector<double>& values) {
  const Scene scene = formula_scene(width, height);
  return {scene, tone_map(scene, values)};
}

}  // namespace

Scene make_scene(int width, int height, const std::function<double(int, int, int)>& sample) {
  auto image = std::make_shared<Image>(width, height);
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < height; ++y) {
      float* row = (*image)[c].row(y);
      for (int x = 0; x < width; ++x) row[x] = static_cast<float>(sample(x, y, c));
    }
  }
  return {image};
}

Picture make_picture(int width, int height, const std::function<int(int, int, int)>& code, int bit_depth) {
  Picture picture(width, height, bit_depth);
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < height; ++y) {
      uint16_t* row = picture.codes(c).row(y);
      for (int x = 0; x < width; ++x) row[x] = static_cast<uint16_t>(code(x, y, c));
    }
  }
  return picture;
}

Scene formula_scene(int width, int height) {
  return make_scene(width, height, [=](long x, long y, int channel) {
    const double u = static_cast<double>(x) / width;
    const double v = static_cast<double>(y) / height;
    const double noise = static_cast<double>((7919 * x + 104729 * y + 31 * x * y) % 257) / 257 - 0.5;
    const bool window = 4 * x > 2 * width && 8 * x < 7 * width && 5 * y > height && 5 * y < 3 * height;
    const double stops = 6 * u - 2 * v + (window ? 4 : 0) + 0.8 * std::sin(0.21 * x) * std::cos(0.13 * y) +
                         0.7 * std::sin(0.045 * (x + 2 * y)) + 0.3 * noise;
    return std::exp2(stops + 0.6 * std::sin(5 * v + 2 * u + 2.1 * channel));
  });
}

Picture tone_map(const Scene& scene, std::vector<double> values, const std::string& operator_name,
                 int bit_depth) {
  const OperatorInfo& info = find_operator(operator_name);
  while (values.size() < info.parameters.size())
    values.push_back(info.parameters[values.size()].default_value);
  Picture picture(scene.width(), scene.height(), bit_depth);
  info.prepare(scene, display_preset(kDefaultTestDisplay))->render(values, picture);
  return picture;
}

const FormulaPair& formula_small() {
  static const FormulaPair pair = formula_pair(256, 192, {95, 0.7, 3});
  return pair;
}

const FormulaPair& formula_odd() {
  static const FormulaPair pair = formula_pair(1023, 577, {90, 0.5, 2});
  return pair;
}

bool same_codes(const Picture& a, const Picture& b) {
  if (a.width() != b.width() || a.height() != b.height() || a.bit_depth() != b.bit_depth()) return false;
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < a.height(); ++y) {
      if (!std::equal(a.codes(c).row(y), a.codes(c).row(y) + a.width(), b.codes(c).row(y))) return false;
    }
  }
  return true;
}

}  // namespace tmopt::testing
