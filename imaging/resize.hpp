#pragma once

#include "tmopt/imaging/image_rows.hpp"
#include "tmopt/imaging/picture.hpp"

namespace tmopt {

struct Size {
  int width = 0;
  int height = 0;
  bool operator==(const Size&) const = default;
};

inline Size with_even_sides(Size size) { return {size.width & ~1, size.height & ~1}; }

/// The largest size of the same shape that fits in `frame` and is no larger than `size`.
Size fit_within(Size size, Size frame);

/// Each new pixel is the mean of the area that it covers. Requires a size no larger than the image's.
Image shrink(const ImageRows& image, Size size);
inline Image shrink(const Image& image, Size size) { return shrink(ImageRows(image), size); }

/// By cubic interpolation of the samples as they are, as a player does, but without overshoot.
Image enlarge(const Image& image, Size size);
/// The same for code values. The result has 16 bits.
Picture enlarge(const Picture& picture, Size size);

/// An 8-bit preview of code values, reduced by the least whole factor that brings it within `longest_side`.
Picture thumbnail(const Picture& picture, int longest_side);

}  // namespace tmopt
