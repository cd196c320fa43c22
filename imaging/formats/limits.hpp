#pragma once

#include <cstddef>
#include <cstdint>

namespace tmopt {

inline constexpr int64_t kMostImageSide = 65536;
/// As many as in 32768 × 16384.
inline constexpr int64_t kMostImagePixels = int64_t{1} << 29;
/// Of a header, and of one piece of metadata such as an ICC profile.
inline constexpr size_t kMostHeaderBytes = size_t{16} << 20;
/// Of one decoded tile of a TIFF or OpenEXR file.
inline constexpr int64_t kMostTileBytes = int64_t{256} << 20;
/// Each scan of a progressive JPEG passes over the whole image; encoders write about ten.
inline constexpr int kMostJpegScans = 500;

/// Throws an Error with the figure and the limit unless an image of this size can be read.
void check_image_size(int64_t width, int64_t height);
/// Likewise for a header or a piece of metadata, which the message calls `what`.
void check_header_size(uint64_t bytes, const char* what = "header");
void check_tile_size(int64_t width, int64_t height, int64_t bytes_per_pixel);

}  // namespace tmopt
