#pragma once

#include <cstdint>

#include "tmopt/imaging/picture.hpp"

namespace tmopt::formats {

/// How stored rows lie in the upright image: they are transposed first, then mirrored.
struct Orientation {
  bool transposed = false;
  bool from_right = false;
  bool from_bottom = false;
};

enum class SampleType { codes8, codes16, floats };

/// The pixels as a file stores them.
struct Layout {
  int width = 0;
  int height = 0;
  SampleType type = SampleType::floats;
  bool grey = false;
  Orientation orientation;

  int upright_width() const { return orientation.transposed ? height : width; }
  int upright_height() const { return orientation.transposed ? width : height; }
};

/// Pixels of one stored row: `count` of them from column `x` on, `spacing` columns apart.
struct Run {
  int y = 0;
  int count = 0;
  int x = 0;
  int spacing = 1;
};

/// Takes samples in the order of the file and puts them where they belong in the upright image, so that
/// turning it needs no second copy. Threads may put different rows at once.
class Raster {
 public:
  /// Keeps nothing: for finding out whether a file decodes.
  Raster() = default;
  explicit Raster(const Layout& layout);

  /// One channel of a run, from samples that are `stride` apart. Grey is channel 0.
  void put(int channel, const Run& run, const float* samples, int stride = 1);
  void put(int channel, const Run& run, const uint16_t* samples, int stride = 1);
  void put(int channel, const Run& run, const uint8_t* samples, int stride = 1);

  /// A run of pixels with `stride` samples each, of which the first are grey, or R, G and B.
  template <class Sample>
  void put_pixels(const Run& run, const Sample* samples, int stride) {
    for (int c = 0; c < (layout_.grey ? 1 : 3); ++c) put(c, run, samples + c, stride);
  }

  /// The one that the layout's sample type calls for is filled.
  Image floats;
  Picture codes;

 private:
  template <class Sample, class Stored>
  void place(BasicPlane<Sample>& plane, const Run& run, const Stored* samples, int stride) const;
  template <class Stored>
  void put_codes(int channel, const Run& run, const Stored* samples, int stride);

  Layout layout_;
};

}  // namespace tmopt::formats
