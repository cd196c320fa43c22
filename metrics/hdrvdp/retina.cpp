#include "tmopt/metrics/hdrvdp/retina.hpp"

#include <fmt/format.h>

#include <cmath>

#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/error.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/metrics/hdrvdp/retina.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/metrics/hdrvdp/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::hdrvdp::retina_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::hdrvdp::HWY_NAMESPACE;

// From the R, G and B of an LED-backlit LCD to L cones, M cones and rods, behind the lens at age 24.
constexpr float kReceptorWeights[3][3] = {{0.158253704582F, 0.447570615158F, 0.041869609864F},
                                          {0.032168422094F, 0.281442539065F, 0.038695109237F},
                                          {0.037953919506F, 0.625734622471F, 0.366173483748F}};

// The light is in `gamut`, where none is negative but for the ringing of the optics.
void light_to_receptors(Image& image, Gamut gamut, int y) {
  float mixed[3][3] = {};
  const Matrix3& to_bt709 = gamut_matrix(gamut, Gamut::bt709);
  for (int receptor = 0; receptor < 3; ++receptor) {
    for (int c = 0; c < 3; ++c) {
      double weight = 0;
      for (int k = 0; k < 3; ++k) weight += kReceptorWeights[receptor][k] * to_bt709[k][c];
      mixed[receptor][c] =
          static_cast<float>(std::max(weight, 0.0));  // the LCD's spectra only approximate a wider primary
    }
  }
  const std::array<float*, 3> rows = {image[0].row(y), image[1].row(y), image[2].row(y)};
  const int width = image.width();
  for (int x = 0; x < width; x += kLanes) {
    const V red = clamp(load(rows[0] + x), 1e-5F, 1e10F);
    const V green = clamp(load(rows[1] + x), 1e-5F, 1e10F);
    const V blue = clamp(load(rows[2] + x), 1e-5F, 1e10F);
#pragma GCC unroll 3
    for (int c = 0; c < 3; ++c) {
      const float* weights = mixed[c];
      store(mul_add(red, weights[0], mul_add(green, weights[1], blue * splat(weights[2]))), rows[c] + x);
    }
  }
}

HWY_FLATTEN void respond(const RetinalImage& image, int y, const LuminanceTable& cone_table,
                         const LuminanceTable& rod_table, float* out) {
  const TableReader cone(cone_table, image.pupil_stops);
  const TableReader rod(rod_table, image.pupil_stops);
  const float* l_cones = image.receptors[0].row(y);
  const float* m_cones = image.receptors[1].row(y);
  const float* rods = image.receptors[2].row(y);
  const int width = image.receptors.width();
  Ahead stops([&](int x) HWY_ATTR {
    return std::array{log2_fine(load(l_cones + x)), log2_fine(load(m_cones + x)), log2_fine(load(rods + x))};
  });
  for (int x = 0; x < width; x += kLanes) {
    const std::array<V, 3> light = stops(x);
    store(cone(light[0]) + cone(light[1]) + rod(light[2]), out + x);
  }
}

}  // namespace
}  // namespace tmopt::hdrvdp::retina_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::hdrvdp::retina_kernels {
TMOPT_KERNEL(light_to_receptors);
TMOPT_KERNEL(respond);
}  // namespace tmopt::hdrvdp::retina_kernels

namespace tmopt::hdrvdp {

namespace {

// Far beyond the eye's resolution. The kernels grow with the resolution, and the optics fall to nothing.
constexpr double kMostPpd = 2000;

double checked_ppd(double ppd) {
  if (ppd > 0 && ppd <= kMostPpd) return ppd;
  throw UsageError(fmt::format(
      "civdm and hdr-vdp-3 need above 0 and at most {} pixels per degree, not {}; set another ppd", kMostPpd,
      ppd));
}

}  // namespace

Retina::Retina(const Reference& reference, double log_gain)
    : width_(reference.scene.width()),
      height_(reference.scene.height()),
      ppd_(checked_ppd(reference.ppd)),
      optics_(width_, height_,
              [&](double u, double v) { return optical_transfer(ppd_ * std::sqrt(u * u + v * v)); }),
      adaptation_(width_, height_, ppd_),
      cone_response_(cone_response(std::pow(10.0, log_gain))),
      rod_response_(rod_response(std::pow(10.0, log_gain))) {}

RetinalImage Retina::see(const Screen& screen, const Picture& picture) const {
  Image planes = Image::scratch(width_, height_);
  Plane narrow_rows = adaptation_.narrow_rows();
  optics_.apply(
      {planes.data(), planes.size()},
      [&](int y) { screen.emit_within(picture.gamut(), picture, y, rows_of(planes, y)); },
      [&](int y) {
        retina_kernels::light_to_receptors(planes, picture.gamut(), y);
        adaptation_.narrow_row(planes[0].row(y), planes[1].row(y), narrow_rows.row(y));
      });
  Plane cells = adaptation_.blur(narrow_rows);
  const double pupil = pupil_factor(std::exp2(adaptation_.mean(cells)), (width_ / ppd_) * (height_ / ppd_));
  return {std::move(planes), std::move(cells), std::log2(pupil)};
}

void Retina::response_row(const RetinalImage& image, int y, float* out) const {
  retina_kernels::respond(image, y, cone_response_, rod_response_, out);
}

}  // namespace tmopt::hdrvdp
#endif
