// PNG files. libpng 1.6.39 knows no cICP chunk, and deflates slowly and on one thread.
#include <libdeflate.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "tmopt/imaging/formats/icc.hpp"
#include "tmopt/imaging/formats/input.hpp"
#include "tmopt/imaging/formats/packing.hpp"
#include "tmopt/imaging/formats/png_chunks.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/imaging/formats/write_pieces.hpp"
#include "tmopt/imaging/formats/zlib_stream.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/error.hpp"

namespace tmopt {
namespace {

using namespace std::string_view_literals;
using formats::kPackingSlack;
using CodeRows = std::array<const uint16_t*, 3>;

std::string numbers(std::initializer_list<double> values, double unit = 1) {
  std::string bytes;
  for (const double value : values) bytes += formats::big_endian(4, {std::llround(value * unit)});
  return bytes;
}

void append_chunk(ByteSink& file, std::string_view type, std::string_view data) {
  uint32_t check = libdeflate_crc32(0, type.data(), type.size());
  check = libdeflate_crc32(check, data.data(), data.size());
  file.append(numbers({static_cast<double>(data.size())}).append(type));
  file.append(data);
  file.append(numbers({static_cast<double>(check)}));
}

// The pixels of a file, whose rows of codes may be made in spare planes.
struct PngPixels {
  struct Spare {
    Image light;
    CodePlane codes;
  };

  int width;
  int height;
  int bit_depth;
  FunctionRef<CodeRows(int y, Spare&)> rows_at;

  size_t pixel_bytes() const { return 3 * bit_depth / 8; }
  size_t row_bytes() const { return pixel_bytes() * width; }
  Spare spare() const { return {Image::scratch(width, 1), CodePlane::scratch(width, 3)}; }
  void pack(int y, Spare& spare, uint8_t* to) const {
    formats::interleave_codes(rows_at(y, spare), width, bit_depth, to);
  }
};

void start_file(ByteSink& file, const PngPixels& pixels) {
  file.append(formats::kPngSignature);
  const std::string size = numbers({static_cast<double>(pixels.width), static_cast<double>(pixels.height)});
  append_chunk(file, "IHDR", size + static_cast<char>(pixels.bit_depth) + std::string("\2\0\0\0"sv));  // RGB
}

std::string deflated(std::string_view bytes) {
  std::string stream;
  formats::write_zlib_stream(
      1, bytes.size(), Compression::fast,
      [&](int, uint8_t* to) { return std::ranges::copy(bytes, to).out - to; },
      [&](std::string_view piece) { stream += piece; });
  return stream;
}

// Beside a cICP chunk goes what readers without it understand. For a power of 2.2 it also shows that the
// gAMA chunk is meant, and not written by habit.
void append_colour_chunks(ByteSink& file, Gamut gamut, const Transfer& transfer) {
  const bool power = transfer.kind == Transfer::Kind::power;
  const bool srgb = transfer.kind == Transfer::Kind::srgb || transfer.kind == Transfer::Kind::hdr;
  if (srgb && gamut == Gamut::bt709) return append_chunk(file, "sRGB", "\1");  // relative colorimetric
  const auto points = formats::cicp_code_points(gamut, transfer);
  if (points) append_chunk(file, "cICP", *points);
  const formats::Primaries primaries = formats::primaries_of(gamut);
  if (power) {
    append_chunk(file, "gAMA", numbers({1 / transfer.gamma}, formats::kPngUnit));
    append_chunk(file, "cHRM",
                 numbers({primaries.white.x, primaries.white.y, primaries.red.x, primaries.red.y,
                          primaries.green.x, primaries.green.y, primaries.blue.x, primaries.blue.y},
                         formats::kPngUnit));
  } else if (srgb) {
    append_chunk(
        file, "iCCP",
        std::string("display\0\0"sv) + deflated(formats::icc_profile_of({formats::Curve::srgb, primaries})));
  } else if (!points) {
    throw UsageError("no PNG tag says " + transfer.name() + " with " + gamut_title(gamut) +
                     " primaries; use bt2020, p3 or bt709");
  }
}

// A browser takes a PQ file without these to end at 1000 cd/m², and shows all above that as one white. They
// are the display's and not the picture's, so that it treats the pictures of a set alike.
void append_light_levels(ByteSink& file, Gamut gamut, const Display& display) {
  constexpr double kPqPeak = 10000;
  constexpr double kPerCandela = 10000;
  constexpr double kPerCoordinate = 50000;
  const formats::Primaries primaries = formats::primaries_of(gamut);
  std::string colours;
  for (const auto [x, y] : {primaries.red, primaries.green, primaries.blue, primaries.white})
    colours += formats::big_endian(2, {std::llround(x * kPerCoordinate), std::llround(y * kPerCoordinate)});
  const double peak = std::min(display.peak, kPqPeak);
  append_chunk(file, "mDCV", colours + numbers({peak, peak / display.contrast}, kPerCandela));
  append_chunk(file, "cLLI", numbers({peak, 0}, kPerCandela));  // 0 leaves the mean unknown
}

// Each row after the type of its filter. Rows that will only be stored are not filtered.
size_t filter_band(const PngPixels& pixels, int begin, int end, Compression compression, uint8_t* to) {
  constexpr uint8_t kPaeth = 4;
  const bool filtered = compression == Compression::fast;
  const size_t pixel_bytes = pixels.pixel_bytes();
  const size_t row_bytes = pixels.row_bytes();
  PngPixels::Spare spare = pixels.spare();
  std::vector<uint8_t> row(pixel_bytes + row_bytes + kPackingSlack);
  std::vector<uint8_t> above = row;
  if (filtered && begin > 0) pixels.pack(begin - 1, spare, &above[pixel_bytes]);
  for (int y = begin; y < end; ++y, to += row_bytes) {
    pixels.pack(y, spare, &row[pixel_bytes]);
    *to++ = filtered ? kPaeth : 0;
    if (filtered) {
      formats::paeth_filter(&row[pixel_bytes], &above[pixel_bytes], row_bytes, pixel_bytes, to);
    } else {
      std::copy_n(&row[pixel_bytes], row_bytes, to);
    }
    row.swap(above);
  }
  return (end - begin) * (1 + row_bytes);
}

void append_pixels(ByteSink& file, const PngPixels& pixels, Compression compression) {
  constexpr size_t kBandBytes = size_t{256} << 10;  // with its coded copy, it stays in the cache
  const int rows = static_cast<int>(kBandBytes / (1 + pixels.row_bytes())) + 1;
  formats::write_zlib_stream(
      (pixels.height + rows - 1) / rows, rows * (1 + pixels.row_bytes()) + kPackingSlack, compression,
      [&](int band, uint8_t* to) {
        return filter_band(pixels, band * rows, std::min((band + 1) * rows, pixels.height), compression, to);
      },
      [&](std::string_view piece) { append_chunk(file, "IDAT", piece); });
}

// Here and below, `display` is null if it is unknown.
void write_png_file(const PngPixels& pixels, Gamut gamut, const Transfer& transfer, const Display* display,
                    Compression compression, ByteSink& file) {
  start_file(file, pixels);
  append_colour_chunks(file, gamut, transfer);
  if (display != nullptr && transfer.kind == Transfer::Kind::pq) append_light_levels(file, gamut, *display);
  append_pixels(file, pixels, compression);
  append_chunk(file, "IEND", "");
}

void write_png_of_codes(const Picture& picture, const Transfer& transfer, const Display* display,
                        ByteSink& sink) {
  const auto rows_at = [&](int y, PngPixels::Spare&) {
    return CodeRows{picture.codes(0).row(y), picture.codes(1).row(y), picture.codes(2).row(y)};
  };
  write_png_file({picture.width(), picture.height(), picture.bit_depth(), rows_at}, picture.gamut(), transfer,
                 display, Compression::fast, sink);
}

void write_png_of_light(const ImageRows& light, Gamut gamut, const Display* display, Compression compression,
                        ByteSink& sink) {
  const auto rows_at = [&](int y, PngPixels::Spare& spare) {
    CodePlane& codes = spare.codes;
    formats::pq_codes(light.at(y, spare.light), light.width(), gamut_matrix(gamut, Gamut::bt2020),
                      {codes.row(0), codes.row(1), codes.row(2)});
    return CodeRows{codes.row(0), codes.row(1), codes.row(2)};
  };
  write_png_file({light.width(), light.height(), 16, rows_at}, Gamut::bt2020, {Transfer::Kind::pq}, display,
                 compression, sink);
}

}  // namespace

void write_png(const Picture& picture, const Display& display, ByteSink& sink) {
  write_png_of_codes(picture, display.transfer, &display, sink);
}

void write_pq_png(const ImageRows& light, Gamut gamut, const Display& display, Compression compression,
                  ByteSink& sink) {
  write_png_of_light(light, gamut, &display, compression, sink);
}

std::string encode_png(const Picture& picture, const Transfer& transfer) {
  return bytes_from([&](ByteSink& sink) { write_png_of_codes(picture, transfer, nullptr, sink); });
}

std::string encode_pq_png(const Image& light, Gamut gamut) {
  return bytes_from(
      [&](ByteSink& sink) { write_png_of_light(ImageRows(light), gamut, nullptr, Compression::fast, sink); });
}

}  // namespace tmopt
