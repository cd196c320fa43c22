#include "tmopt/imaging/formats/write_jpeg.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <vector>

#include "tmopt/imaging/formats/exif.hpp"
#include "tmopt/imaging/formats/icc.hpp"
#include "tmopt/imaging/formats/jpeg_errors.hpp"
#include "tmopt/imaging/formats/loader.hpp"
#include "tmopt/imaging/formats/packing.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/imaging/screen.hpp"
#include "tmopt/support/error.hpp"

namespace tmopt {
namespace {

class JpegWriter {
 public:
  explicit JpegWriter(const Picture& picture)
      : picture_(picture), row_(size_t{3} * picture.width() + formats::kPackingSlack) {
    codec_.err = &errors_;
  }
  ~JpegWriter() {
    // Until this call, `bytes_` may point to a buffer that the library has outgrown and freed.
    if (codec_.dest != nullptr) codec_.dest->term_destination(&codec_);
    jpeg_destroy_compress(&codec_);
    std::free(bytes_);
  }
  JpegWriter(const JpegWriter&) = delete;
  JpegWriter& operator=(const JpegWriter&) = delete;

  std::string write(const JpegCoding& coding) {
    if (setjmp(errors_.jump) != 0) {
      throw Error(fmt::format("cannot make a JPEG of {}x{} pixels: {}", picture_.width(), picture_.height(),
                              errors_.message.data()));
    }
    compress(coding);
    return {reinterpret_cast<const char*>(bytes_), size_};
  }

 private:
  void compress(const JpegCoding& coding) {
    jpeg_create_compress(&codec_);
    jpeg_mem_dest(&codec_, &bytes_, &size_);
    codec_.image_width = picture_.width();
    codec_.image_height = picture_.height();
    codec_.input_components = 3;
    codec_.in_color_space = JCS_RGB;
    jpeg_set_defaults(&codec_);
    jpeg_set_quality(&codec_, coding.quality, TRUE);
    if (coding.chroma == Chroma::full)
      codec_.comp_info[0].h_samp_factor = codec_.comp_info[0].v_samp_factor = 1;
    codec_.optimize_coding = TRUE;  // Huffman tables of its own, without which a smooth map is much larger
    jpeg_start_compress(&codec_, TRUE);
    for (int y = 0; y < picture_.height(); ++y) {
      fill_row(y);
      JSAMPROW row = row_.data();
      jpeg_write_scanlines(&codec_, &row, 1);
    }
    jpeg_finish_compress(&codec_);
  }

  void fill_row(int y) {
    const std::array<const uint16_t*, 3> rows = {picture_.codes(0).row(y), picture_.codes(1).row(y),
                                                 picture_.codes(2).row(y)};
    if (picture_.bit_depth() == 8) return formats::interleave_codes(rows, picture_.width(), 8, row_.data());
    for (int c = 0; c < 3; ++c) {
      byte_codes_row(picture_, c, y, bytes_of_row_.row(0));
      for (int x = 0; x < picture_.width(); ++x)
        row_[3 * x + c] = static_cast<uint8_t>(bytes_of_row_.row(0)[x]);
    }
  }

  const Picture& picture_;
  std::vector<uint8_t> row_;
  Plane bytes_of_row_{picture_.width(), 1};
  formats::JpegErrors errors_;
  jpeg_compress_struct codec_{};
  unsigned char* bytes_ = nullptr;
  unsigned long size_ = 0;
};

}  // namespace

std::string formats::jpeg_segment(int n, std::string_view data) {
  const size_t length = 2 + data.size();
  std::string segment = {'\xFF', static_cast<char>(JPEG_APP0 + n), static_cast<char>(length >> 8),
                         static_cast<char>(length)};
  return segment.append(data);
}

std::string formats::jpeg_profile_segment(Gamut gamut, const Transfer& transfer) {
  using namespace std::string_literals;
  if (!transfer.is_sdr()) throw UsageError("a JPEG holds an SDR picture, and this one is " + transfer.name());
  const Curve curve = transfer.kind == Transfer::Kind::srgb ? Curve::srgb : Curve::power;
  // Piece 1 of 1.
  return jpeg_segment(2, "ICC_PROFILE\0\1\1"s + icc_profile_of({curve, primaries_of(gamut), transfer.gamma}));
}

std::string formats::jpeg_capture_segment(const Capture& capture) {
  return capture.empty() ? "" : jpeg_segment(1, exif_block(capture));
}

std::string encode_plain_jpeg(const Picture& picture, const JpegCoding& coding) {
  return JpegWriter(picture).write(coding);
}

std::string encode_tagged_jpeg(const Picture& picture, const Transfer& transfer, const JpegCoding& coding,
                               const Capture& capture) {
  const std::string profile = formats::jpeg_profile_segment(picture.gamut(), transfer);
  return encode_plain_jpeg(picture, coding)
      .insert(formats::kJfifEnd, formats::jpeg_capture_segment(capture) + profile);
}

std::string encode_jpeg(const Picture& picture, int quality) {
  return encode_plain_jpeg(picture, {quality, Chroma::halved});
}

Picture decode_jpeg_codes(std::string_view jpeg) {
  formats::Input input = formats::Input::over(jpeg);
  const std::unique_ptr<formats::Loader> loader = formats::open_jpeg(input, {});
  if (!loader) throw formats::damaged("it does not start as a JPEG does");
  formats::Raster raster(loader->description.layout);
  loader->load(raster);
  return std::move(raster.codes);
}

}  // namespace tmopt
