// Between the primaries that displays have.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>

#include "tmopt/imaging/colour.hpp"
#include "tmopt/imaging/picture.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {

inline constexpr std::array kGamuts = {Gamut::bt709, Gamut::p3, Gamut::bt2020, Gamut::adobe_rgb};

/// As users type it, "bt2020"; and as it is written in a sentence, "BT.2020".
std::string gamut_key(Gamut gamut);
std::string gamut_title(Gamut gamut);
/// Takes either. Throws a UsageError for another name.
Gamut parse_gamut(std::string_view text);

/// For linear RGB.
const Matrix3& gamut_matrix(Gamut from, Gamut to);
std::array<double, 3> luminance_weights(Gamut gamut);

/// Multiplies three rows of Planes by a matrix, in place, and clips the result.
void mix_rows(const ColourRows& rows, int width, const Matrix3& matrix, float least, float most);

/// How many pixels of three rows of Planes have a sample below `least` or above `most`.
int count_beyond(const std::array<const float*, 3>& rows, int width, float least, float most);

/// The scene's samples in those primaries. A colour outside them has its negative channels set to 0.
std::shared_ptr<const Image> image_in(const Scene& scene, Gamut gamut);

/// The share of the pixels whose colour lies outside `to`, by more than a file's rounding.
/// A channel must be below −`unseen` to count.
double share_outside(const Image& image, Gamut from, Gamut to, float unseen = 0);

/// The scene with each of its images changed in the same way.
Scene with_images(Scene scene, FunctionRef<Image(const Image&)> change);

}  // namespace tmopt
