#include "tmopt/imaging/recolour.hpp"

#include <algorithm>
#include <cfloat>

#include "tmopt/imaging/formats/colour_space.hpp"
#include "tmopt/imaging/row_sums.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/imaging/recolour.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::recolour_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

void mix_in_place(const ColourRows& rows, int width, const Matrix3& matrix, float least, float most) {
  for (int x = 0; x < width; x += kLanes) {
    const V red = load(rows[0] + x);
    const V green = load(rows[1] + x);
    const V blue = load(rows[2] + x);
    for (int c = 0; c < 3; ++c) store(clamp(mix(red, green, blue, matrix[c]), least, most), rows[c] + x);
  }
}

float count_beyond_row(const std::array<const float*, 3>& rows, int width, float least, float most) {
  V count = hn::Zero(df);
  for (int x = 0; x < width; x += kLanes) {
    const V red = load(rows[0] + x);
    const V green = load(rows[1] + x);
    const V blue = load(rows[2] + x);
    const auto beyond = hn::Or(hn::Min(hn::Min(red, green), blue) < splat(least),
                               hn::Max(hn::Max(red, green), blue) > splat(most));
    count = count + first_lanes(hn::IfThenElseZero(beyond, splat(1)), width - x);
  }
  return sum_lanes(count);
}

float count_outside(const Image& image, int y, const Matrix3& matrix, float unseen) {
  constexpr float kRounding = 0.003F;  // of half floats and of 12-bit PQ, through a matrix
  V count = hn::Zero(df);
  for (int x = 0; x < image.width(); x += kLanes) {
    const V red = load(image[0].row(y) + x);
    const V green = load(image[1].row(y) + x);
    const V blue = load(image[2].row(y) + x);
    V least = hn::Zero(df);
    for (int c = 0; c < 3; ++c) least = hn::Min(least, mix(red, green, blue, matrix[c]));
    const auto outside = least < mul_add(hn::Max(hn::Max(red, green), blue), -kRounding, -unseen);
    count = count + first_lanes(hn::IfThenElseZero(outside, splat(1)), image.width() - x);
  }
  return sum_lanes(count);
}

}  // namespace
}  // namespace tmopt::recolour_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::recolour_kernels {
TMOPT_KERNEL(mix_in_place);
TMOPT_KERNEL(count_beyond_row);
TMOPT_KERNEL(count_outside);
}  // namespace tmopt::recolour_kernels

namespace tmopt {

std::string gamut_key(Gamut gamut) {
  return std::array{"bt709", "p3", "bt2020", "adobe-rgb"}.at(static_cast<size_t>(gamut));
}

std::string gamut_title(Gamut gamut) {
  return std::array{"BT.709", "P3", "BT.2020", "Adobe RGB"}.at(static_cast<size_t>(gamut));
}

Gamut parse_gamut(std::string_view text) {
  std::vector<std::string> keys;
  for (const Gamut gamut : kGamuts) {
    keys.push_back(gamut_key(gamut));
    if (lower_case(text) == keys.back() || lower_case(text) == lower_case(gamut_title(gamut))) return gamut;
  }
  throw UsageError(unknown_name("primaries", text, keys));
}

const Matrix3& gamut_matrix(Gamut from, Gamut to) {
  static const auto matrices = [] {
    std::array<std::array<Matrix3, kGamuts.size()>, kGamuts.size()> all{};
    for (size_t i = 0; i < all.size(); ++i) {
      for (size_t j = 0; j < all.size(); ++j) {
        all[i][j] = i == j ? Matrix3{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
                           : formats::conversion(formats::primaries_of(kGamuts[i]),
                                                 formats::primaries_of(kGamuts[j]));
      }
    }
    return all;
  }();
  return matrices.at(static_cast<size_t>(from)).at(static_cast<size_t>(to));
}

std::array<double, 3> luminance_weights(Gamut gamut) {
  return gamut == Gamut::bt709 ? kLuminanceWeights : formats::luminance_shares(formats::primaries_of(gamut));
}

void mix_rows(const ColourRows& rows, int width, const Matrix3& matrix, float least, float most) {
  recolour_kernels::mix_in_place(rows, width, matrix, least, most);
}

int count_beyond(const std::array<const float*, 3>& rows, int width, float least, float most) {
  return static_cast<int>(recolour_kernels::count_beyond_row(rows, width, least, most));
}

std::shared_ptr<const Image> image_in(const Scene& scene, Gamut gamut) {
  if (gamut == Gamut::bt709) return scene.image;
  if (gamut == scene.gamut()) return {scene.wide, &scene.own_image()};
  const Image& own = scene.own_image();
  auto image = std::make_shared<Image>(own.width(), own.height());
  parallel_rows(own.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y) {
      for (int c = 0; c < 3; ++c) std::copy_n(own[c].row(y), own.width(), (*image)[c].row(y));
      mix_rows(rows_of(*image, y), own.width(), gamut_matrix(scene.gamut(), gamut), 0, FLT_MAX);
    }
  });
  return image;
}

double share_outside(const Image& image, Gamut from, Gamut to, float unseen) {
  if (from == to || from == Gamut::bt709) return 0;
  RowSums counts(image.height());
  parallel_rows(image.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y)
      counts.at(y) = recolour_kernels::count_outside(image, y, gamut_matrix(from, to), unseen);
  });
  return counts.total() / image.width() / image.height();
}

Scene with_images(Scene scene, FunctionRef<Image(const Image&)> change) {
  const auto narrow = std::make_shared<const Image>(change(*scene.image));
  const Gamut gamut = scene.gamut();
  scene.wide =
      gamut == Gamut::bt709
          ? nullptr
          : std::make_shared<const Scene::Wide>(Scene::Wide{change(scene.own_image()), gamut, narrow});
  scene.image = narrow;
  return scene;
}

}  // namespace tmopt
#endif
