// What the tests of the formats share: reading bytes as a file, and small files made without our encoders.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/imaging/formats/read.hpp"

namespace tmopt::testing {

using Pattern = std::function<double(int x, int y, int channel)>;
using Rgb = std::array<double, 3>;

/// Reads bytes from a file called "sample ü".
ImageFile read_bytes(std::string_view bytes, const ReadOptions& options = {});
/// The message of the Error that reading them throws, or "no refusal".
std::string refusal(std::string_view bytes, const ReadOptions& options = {});
/// All of a file's warnings as one text.
std::string warnings_of(const ImageFile& file);

/// A linear sample, or a code.
double sample_at(const Picture& picture, int x, int y, int channel);
/// The largest difference from a pattern; infinite if the size differs or a sample is NaN.
double worst_error(const Picture& picture, int width, int height, const Pattern& expected);
/// The same for a picture of one colour.
double worst_error(const Picture& picture, const Rgb& expected);

/// Whole numbers below 256 that differ between neighbours, channels, and under every flip and turn.
double ramp(int x, int y, int channel);

/// Where the pixel (x, y) of an upright image is stored under an EXIF orientation.
std::array<int, 2> stored_place(int orientation, int x, int y, int upright_width, int upright_height);

std::string big_endian(uint64_t number, int bytes);
std::string little_endian(uint64_t number, int bytes);

/// A little-endian PFM.
std::string pfm(int width, int height, const Pattern& pattern);

std::string png_chunk(const std::string& type, const std::string& data);
/// A PNG of one RGB pixel, with `chunks` before its data.
std::string png_pixel(const std::array<int, 3>& codes, int bit_depth, const std::string& chunks);
std::string zlib_stream(const std::string& bytes);

/// An EXIF block that holds an orientation.
std::string exif_block(int orientation, bool motorola);

/// A matrix profile with the white of D65. A gamma of 0 stands for the sRGB curve.
std::string icc_profile(const std::array<double, 6>& primaries, double gamma);
inline constexpr std::array<double, 6> kBt709Corners = {0.64, 0.33, 0.30, 0.60, 0.15, 0.06};
inline constexpr std::array<double, 6> kBt2020Corners = {0.708, 0.292, 0.170, 0.797, 0.131, 0.046};

/// BT.2020 light in BT.709, by the four-place matrix of Report ITU-R BT.2407.
Rgb from_bt2020(const Rgb& light);

}  // namespace tmopt::testing
