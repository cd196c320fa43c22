// The pixels of a HEIC file, through libde265. That is libheif's decoder, but libheif 1.15 gives only RGB,
// which has lost the tags of the coded stream and is too bright in the narrow range.
#include <memory>
#include <new>

#include "tmopt/imaging/clips/yuv.hpp"
#include "tmopt/imaging/formats/camera/library.hpp"
#include "tmopt/imaging/formats/camera/tiles.hpp"
#include "tmopt/imaging/formats/colour_space.hpp"

#if TMOPT_HAVE_HEIF
#include <libde265/de265.h>
#endif

namespace tmopt::formats {
namespace {

constexpr OptionalLibrary kLibde265 = {"libde265", "libde265-dev", TMOPT_HEIF_PATH, "a HEIC",
                                       "export it as a JPEG with its gain map, or as a 16-bit PNG"};

}  // namespace

#if TMOPT_HAVE_HEIF
namespace {

struct Libde265 : LoadedLibrary {
  Libde265() : LoadedLibrary(kLibde265) {}
  TMOPT_IMPORT(de265_decode);
  TMOPT_IMPORT(de265_flush_data);
  TMOPT_IMPORT(de265_free_decoder);
  TMOPT_IMPORT(de265_get_bits_per_pixel);
  TMOPT_IMPORT(de265_get_chroma_format);
  TMOPT_IMPORT(de265_get_error_text);
  TMOPT_IMPORT(de265_get_image_height);
  TMOPT_IMPORT(de265_get_image_plane);
  TMOPT_IMPORT(de265_get_image_width);
  TMOPT_IMPORT(de265_new_decoder);
  TMOPT_IMPORT(de265_peek_next_picture);
  TMOPT_IMPORT(de265_push_NAL);
};

// By ITU-T H.273, table 4.
void set_matrix(const CodePoints& points, YuvFormat& format) {
  const auto shares = [&](double red, double blue) {
    format.red_share = red;
    format.blue_share = blue;
  };
  format.gbr = points.matrix == 0;
  format.ycgco = points.matrix == 8;
  switch (points.matrix) {
    case 1:
      return shares(0.2126, 0.0722);
    case 4:
      return shares(0.30, 0.11);
    case 7:
      return shares(0.212, 0.087);
    case 9:
      return shares(0.2627, 0.0593);
    case 12: {  // from the primaries
      const auto space = cicp_colour_space(std::string{static_cast<char>(points.primaries), 1, 0, 1});
      const std::array<double, 3> own = luminance_shares(space ? space->primaries : kBt709);
      return shares(own[0], own[2]);
    }
    default:  // BT.601's, which is also HEIF's default
      return shares(0.299, 0.114);
  }
}

YuvFormat format_of(const Libde265& lib, const de265_image* image, const CodePoints& points) {
  const de265_chroma chroma = lib.de265_get_chroma_format(image);
  YuvFormat format{.size = {lib.de265_get_image_width(image, 0), lib.de265_get_image_height(image, 0)},
                   .bits = lib.de265_get_bits_per_pixel(image, 0),
                   .planes = chroma == de265_chroma_mono ? 1 : 3,
                   .half_width = chroma == de265_chroma_420 || chroma == de265_chroma_422,
                   .half_height = chroma == de265_chroma_420,
                   .chroma_left = points.chroma_site % 2 == 0 ? 0 : 0.5F,
                   .chroma_top = points.chroma_site < 2   ? 0.5F
                                 : points.chroma_site < 4 ? 0
                                                          : 1.0F,
                   .full_range = points.full_range};
  if (format.size.width < 1 || format.size.height < 1) throw kLibde265.refusal("it gave no pixels");
  if (format.planes > 1) set_matrix(points, format);
  return format;
}

// The planes one after the other, as from_yuv takes them.
std::string frame_of(const Libde265& lib, const de265_image* image, const YuvFormat& format) {
  std::string frame;
  frame.reserve(format.bytes() + kYuvPadding);
  for (int c = 0; c < format.planes; ++c) {
    const Size size = c == 0 ? format.size : format.chroma_size();
    int stride = 0;
    const auto* plane = reinterpret_cast<const char*>(lib.de265_get_image_plane(image, c, &stride));
    if (plane == nullptr || lib.de265_get_bits_per_pixel(image, c) != format.bits ||
        Size{lib.de265_get_image_width(image, c), lib.de265_get_image_height(image, c)} != size)
      throw kLibde265.refusal("its channels differ in depth or size");
    for (ptrdiff_t y = 0; y < size.height; ++y)
      frame.append(plane + y * stride, static_cast<size_t>(size.width) * (format.bits > 8 ? 2 : 1));
  }
  frame.append(kYuvPadding, '\0');
  return frame;
}

}  // namespace

DecodedTile decode_hevc_tile(const std::vector<std::string>& units, const std::optional<CodePoints>& stated) {
  static const Libde265 lib;
  std::unique_ptr<de265_decoder_context, decltype(lib.de265_free_decoder)> decoder(lib.de265_new_decoder(),
                                                                                   lib.de265_free_decoder);
  if (!decoder) throw std::bad_alloc();
  const auto check = [&](de265_error result) {
    if (result == DE265_ERROR_OUT_OF_MEMORY) throw std::bad_alloc();
    if (result != DE265_OK) throw kLibde265.refusal(lib.de265_get_error_text(result));
  };
  for (const std::string& unit : units)
    check(lib.de265_push_NAL(decoder.get(), unit.data(), static_cast<int>(unit.size()), 0, nullptr));
  check(lib.de265_flush_data(decoder.get()));
  const de265_image* image = nullptr;
  for (int more = 1; more != 0 && image == nullptr; image = lib.de265_peek_next_picture(decoder.get()))
    check(lib.de265_decode(decoder.get(), &more));
  if (image == nullptr) throw kLibde265.refusal("it gave no picture");

  const CodePoints coded = hevc_code_points(units);
  CodePoints points = stated.value_or(coded);
  if (points.matrix == CodePoints::kUnspecified) points.matrix = coded.matrix;
  points.chroma_site = coded.chroma_site;
  const YuvFormat format = format_of(lib, image, points);
  const std::string frame = frame_of(lib, image, format);
  decoder.reset();
  const Picture rgb = from_yuv(frame.data(), format);
  const auto [width, height] = format.size;
  DecodedTile tile{width, height, std::vector<uint16_t>(size_t{3} * width * height), points};
  for (int y = 0; y < height; ++y) {
    for (int c = 0; c < 3; ++c) {
      const uint16_t* from = rgb.codes(c).row(y);
      uint16_t* to = &tile.samples[size_t{3} * y * width + c];
      for (ptrdiff_t x = 0; x < width; ++x) to[3 * x] = from[x];
    }
  }
  return tile;
}
#else
DecodedTile decode_hevc_tile(const std::vector<std::string>& /*units*/,
                             const std::optional<CodePoints>& /*stated*/) {
  throw kLibde265.not_built_in();
}
#endif

}  // namespace tmopt::formats
