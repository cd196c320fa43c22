// Ultra HDR files: an SDR JPEG, followed by a map of the gains that turn it into the HDR picture.
#pragma once

#include <string>

#include "tmopt/imaging/formats/capture.hpp"
#include "tmopt/imaging/picture.hpp"
#include "tmopt/imaging/transfer.hpp"

namespace tmopt {

/// The most cd/m² that a file restores. It is all that PQ holds, and where libultrahdr clips; a sun kept
/// beyond it would only coarsen the map's 256 steps.
inline constexpr double kGainMapCeiling = 10000;

struct GainMapJpeg {
  std::string bytes;
  /// How many of those, at the end, are the map.
  size_t map_bytes = 0;
  /// The stops above SDR white that a screen needs before it applies the whole map.
  double headroom = 0;
  /// The share of the pixels with a channel above kGainMapCeiling.
  double clipped_share = 0;
};

/// A file with hdrgm and ISO 21496-1 metadata, whose map restores the scene's samples times its scale, as
/// cd/m², within the primaries of `base`. That has the scene's size, 8 or 16 bits, and a `transfer` that is
/// sRGB or a power. It is stored with the sRGB curve, which libultrahdr assumes whatever the profile says.
GainMapJpeg encode_gain_map_jpeg(const Picture& base, const Transfer& transfer, const Scene& scene,
                                 int quality, int map_quality, const Capture& capture = {});

}  // namespace tmopt
