// TIFF files, through libtiff.
#include <fmt/format.h>
#include <half.h>
#include <tiffio.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstdio>
#include <cstring>

#include "tmopt/imaging/formats/limits.hpp"
#include "tmopt/imaging/formats/loader.hpp"

namespace tmopt::formats {
namespace {

using namespace std::string_view_literals;

// A libtiff handle over an Input, which keeps the library's first complaint instead of printing it.
class TiffFile {
 public:
  explicit TiffFile(Input& input) : input_(input) {
    const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(TIFFOpenOptionsAlloc(),
                                                                                   TIFFOpenOptionsFree);
    if (!options) throw std::bad_alloc();
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), static_cast<tmsize_t>(input.size()) + kMostTileBytes);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), on_error, this);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), on_warning, this);
    const auto size = [](thandle_t handle) -> toff_t { return static_cast<Input*>(handle)->size(); };
    const auto no_write = [](thandle_t, void*, tmsize_t) -> tmsize_t { return -1; };
    const auto no_close = [](thandle_t) { return 0; };
    tiff_.reset(TIFFClientOpenExt("", "rm", &input, on_read, no_write, on_seek, no_close, size, nullptr,
                                  nullptr, options.get()));
    if (!tiff_) fail();
  }

  TIFF* get() const { return tiff_.get(); }

  template <class Value>
  Value field(uint32_t tag, Value fallback = {}) const {
    TIFFGetField(get(), tag, &fallback);
    return fallback;
  }

  void check_complete() {
    const uint32_t pieces = TIFFIsTiled(get()) != 0 ? TIFFNumberOfTiles(get()) : TIFFNumberOfStrips(get());
    for (uint32_t i = 0; i < pieces; ++i) {
      const uint64_t start = TIFFGetStrileOffset(get(), i);
      const uint64_t bytes = TIFFGetStrileByteCount(get(), i);
      if (bytes == 0 || start > input_.size() || bytes > input_.size() - start) throw cut_short();
    }
    complaint_[0] = '\0';
  }

  // After a call that decodes: some codecs complain and yet report success.
  void check(bool succeeded) const {
    if (!succeeded || complaint_[0] != '\0') fail();
  }

 private:
  [[noreturn]] void fail() const {
    if (input_.position() > input_.size()) throw cut_short();
    std::string_view complaint = complaint_.data();
    if (complaint.starts_with(": ")) complaint.remove_prefix(2);
    throw damaged(complaint.empty() ? "it cannot be decoded" : complaint);
  }

  static int on_error(TIFF*, void* self, const char*, const char* format, va_list values) {
    auto& complaint = static_cast<TiffFile*>(self)->complaint_;
    if (complaint[0] == '\0') std::vsnprintf(complaint.data(), complaint.size(), format, values);
    return 1;
  }

  // Most warnings are about private tags, but those of libjpeg and of the fax decoders are about lost pixels.
  static int on_warning(TIFF* tiff, void* self, const char* module, const char* format, va_list values) {
    const std::string_view from = module != nullptr ? module : "";
    return from == "JPEGLib" || from.starts_with("Fax") ? on_error(tiff, self, module, format, values) : 1;
  }

  static tmsize_t on_read(thandle_t handle, void* to, tmsize_t count) {
    try {
      return static_cast<tmsize_t>(static_cast<Input*>(handle)->read(to, count));
    } catch (const std::exception&) {
      return -1;  // an exception must not pass through the library
    }
  }

  static toff_t on_seek(thandle_t handle, toff_t offset, int whence) {
    Input& input = *static_cast<Input*>(handle);
    input.seek(offset + (whence == SEEK_CUR ? input.position() : whence == SEEK_END ? input.size() : 0));
    return input.position();
  }

  Input& input_;
  std::array<char, 200> complaint_{};
  std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
};

template <class Sample>
Sample sample_at(const uint8_t* row, size_t index) {
  Sample sample;
  std::memcpy(&sample, row + index * sizeof(Sample), sizeof(Sample));
  return sample;
}

float float_at(const uint8_t* row, size_t index, int bits) {
  if (bits == 32) return sample_at<float>(row, index);
  if (bits == 16) return imath_half_to_float(sample_at<uint16_t>(row, index));
  const auto wide = sample_at<double>(row, index);
  return static_cast<float>(std::isfinite(wide) ? std::clamp<double>(wide, -FLT_MAX, FLT_MAX) : wide);
}

unsigned integer_at(const uint8_t* row, size_t index, int bits) {
  if (bits == 8) return row[index];
  if (bits == 16) return sample_at<uint16_t>(row, index);
  unsigned value = 0;
  for (size_t bit = index * bits; bit < (index + 1) * bits; ++bit)
    value = value << 1 | (row[bit / 8] >> (7 - bit % 8) & 1);
  return value;
}

class Tiff final : public Loader {
 public:
  explicit Tiff(Input& input) : file_(input) {
    description.format = "TIFF";
    description.set_size(file_.field<uint32_t>(TIFFTAG_IMAGEWIDTH),
                         file_.field<uint32_t>(TIFFTAG_IMAGELENGTH));
    if ((file_.field<uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0) {
      throw Error("its first image is only a preview, as in a camera's raw file; export the full image");
    }
    if (TIFFLastDirectory(file_.get()) == 0)
      description.warnings.emplace_back("only the first of its pages was read");
    choose_decoding();
    describe_samples();
    describe_colours();
    description.set_orientation(file_.field<uint16_t>(TIFFTAG_ORIENTATION));
  }

  void load(Raster& raster) override {
    file_.check_complete();
    if (description.layout.type != SampleType::floats) make_code_tables();
    for (int plane = 0; plane < (separate_ ? stored_colours_ + (has_alpha_ ? 1 : 0) : 1); ++plane) {
      if (TIFFIsTiled(file_.get()) != 0) {
        load_tiles(plane, raster);
      } else {
        load_strips(plane, raster);
      }
    }
    describe_capture();
  }

 private:
  // Leaves the directory of the pixels.
  void describe_capture() {
    const auto keep = [&](uint16_t tag) {
      const std::string_view text = file_.field<const char*>(tag, "");
      if (!text.empty() && text.size() <= kMostCaptureBytes) description.capture[tag] = text;
    };
    keep(kMakeTag);
    keep(kModelTag);
    const auto exif = file_.field<toff_t>(TIFFTAG_EXIFIFD);
    if (exif != 0 && TIFFReadEXIFDirectory(file_.get(), exif) != 0) keep(kDateTakenTag);
  }

  bool is_log_luv() const { return photometric_ == PHOTOMETRIC_LOGLUV || photometric_ == PHOTOMETRIC_LOGL; }

  // Two codecs can hand over plain samples, and then change the fields that describe them.
  void choose_decoding() {
    const auto compression = file_.field<uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    if (TIFFIsCODECConfigured(compression) == 0) {
      throw Error(
          fmt::format("its compression, number {}, is not supported; save it with LZW or ZIP", compression));
    }
    const bool rgb_by_default = file_.field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL) >= 3;
    photometric_ =
        file_.field<uint16_t>(TIFFTAG_PHOTOMETRIC, rgb_by_default ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
    separate_ = file_.field<uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
    const bool log_codec = compression == COMPRESSION_SGILOG || compression == COMPRESSION_SGILOG24;
    if (photometric_ == PHOTOMETRIC_YCBCR && compression == COMPRESSION_JPEG && !separate_) {
      TIFFSetField(file_.get(), TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
      photometric_ = PHOTOMETRIC_RGB;
    } else if (is_log_luv() && log_codec) {
      TIFFSetField(file_.get(), TIFFTAG_SGILOGDATAFMT, SGILOGDATAFMT_FLOAT);
    } else if (photometric_ > PHOTOMETRIC_PALETTE) {
      throw Error(fmt::format("it holds CMYK, Lab or other colours (photometric type {}); convert it to RGB",
                              photometric_));
    }
  }

  void describe_samples() {
    bits_ = file_.field<uint16_t>(TIFFTAG_BITSPERSAMPLE, 1);
    const int samples = file_.field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1);
    const auto format = file_.field<uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
    const bool palette = photometric_ == PHOTOMETRIC_PALETTE;
    const bool floats = format == SAMPLEFORMAT_IEEEFP && (bits_ == 16 || bits_ == 32 || bits_ == 64) &&
                        !palette && photometric_ != PHOTOMETRIC_MINISWHITE;
    const bool integers =
        (format == SAMPLEFORMAT_UINT || format == SAMPLEFORMAT_VOID) && bits_ >= 1 && bits_ <= 16;
    if (!floats && !integers) {
      throw Error(
          fmt::format("its {}-bit samples of format {} are not supported; save it as 8-bit, 16-bit or float",
                      bits_, format));
    }
    stored_colours_ = photometric_ == PHOTOMETRIC_RGB || photometric_ == PHOTOMETRIC_LOGLUV ? 3 : 1;
    if (samples < stored_colours_) throw damaged("it has colour but fewer than three channels");
    if (stored_colours_ == 1 && samples >= 3) {
      description.warnings.push_back(
          fmt::format("it is labelled grey, so only the first of {} channels was read", samples));
    }
    stride_ = separate_ ? 1 : samples;
    Layout& layout = description.layout;
    layout.grey = stored_colours_ == 1 && !palette;
    layout.type = floats                       ? SampleType::floats
                  : 8 % bits_ == 0 && !palette ? SampleType::codes8
                                               : SampleType::codes16;
    description.storage.push_back(is_log_luv() ? "LogLuv"
                                               : fmt::format("{}-bit {}{}", bits_, floats ? "float " : "",
                                                             palette       ? "palette"
                                                             : layout.grey ? "grey"
                                                                           : "RGB"));
    if (samples > stored_colours_) description.storage.emplace_back("extra channels ignored");
    uint16_t extras = 0;
    const uint16_t* kinds = nullptr;
    has_alpha_ = samples > stored_colours_ &&
                 TIFFGetField(file_.get(), TIFFTAG_EXTRASAMPLES, &extras, &kinds) != 0 && extras > 0 &&
                 kinds[0] != EXTRASAMPLE_UNSPECIFIED;
  }

  void describe_colours() {
    if (is_log_luv()) {
      Primaries primaries = kCieXyz;
      primaries.relative = true;  // its neutral is equal-energy white
      description.set_colour_space({Curve::linear, primaries}, "LogLuv encoding");
      if (double nits = 0; TIFFGetField(file_.get(), TIFFTAG_STONITS, &nits) != 0) {
        description.set_scale(nits, "StoNits");
      }
      return;
    }
    uint32_t size = 0;
    if (const char* profile = nullptr; TIFFGetField(file_.get(), TIFFTAG_ICCPROFILE, &size, &profile) != 0) {
      check_header_size(size, "ICC profile");
      description.tags.icc_profile.assign(profile, size);
    }
    if (const auto* xy = file_.field<const float*>(TIFFTAG_PRIMARYCHROMATICITIES)) {
      const auto* white = file_.field<const float*>(TIFFTAG_WHITEPOINT);
      description.set_primaries({{xy[0], xy[1]},
                                 {xy[2], xy[3]},
                                 {xy[4], xy[5]},
                                 white != nullptr ? Chromaticity{white[0], white[1]} : kD65},
                                "PrimaryChromaticities tag");
    }
    std::array<const uint16_t*, 3> curves{};
    if (TIFFGetField(file_.get(), TIFFTAG_TRANSFERFUNCTION, &curves[0], &curves[1], &curves[2]) != 0 &&
        description.tags.icc_profile.empty()) {
      description.warnings.emplace_back("its TransferFunction table was ignored");
    }
  }

  void make_code_tables() {
    const unsigned largest = (1U << bits_) - 1;
    const unsigned top = description.layout.type == SampleType::codes8 ? 255 : 65535;
    std::array<const uint16_t*, 3> palette{};
    if (photometric_ == PHOTOMETRIC_PALETTE) {
      file_.check(TIFFGetField(file_.get(), TIFFTAG_COLORMAP, &palette[0], &palette[1], &palette[2]) != 0);
    }
    // Entries should have 16 bits, but some writers store 8.
    const bool bytes = palette[0] != nullptr && std::ranges::all_of(palette, [&](const uint16_t* entries) {
                         return *std::max_element(entries, entries + largest + 1) < 256;
                       });
    if (bytes) description.storage.emplace_back("colour map of 8-bit entries");
    for (int c = 0; c < 3; ++c) {
      for (unsigned value = 0; value <= largest; ++value) {
        const unsigned level = photometric_ == PHOTOMETRIC_MINISWHITE ? largest - value : value;
        code_of_[c].push_back(palette[c] != nullptr ? palette[c][value] * (bytes ? 257 : 1)
                                                    : (level * top + largest / 2) / largest);
      }
    }
  }

  // Room for `rows` of `width` pixels, if the library agrees on how much that is.
  std::vector<uint8_t> buffer_for(int64_t width, int64_t rows, uint64_t library_bytes) const {
    check_tile_size(width, rows, (stride_ * bits_ + 7) / 8);
    if (library_bytes != row_bytes(width) * rows) throw damaged("its sizes disagree with each other");
    return std::vector<uint8_t>(library_bytes);
  }

  size_t row_bytes(int64_t width) const { return (width * stride_ * bits_ + 7) / 8; }

  void load_strips(int plane, Raster& raster) {
    const Layout& layout = description.layout;
    std::vector<uint8_t> row = buffer_for(layout.width, 1, TIFFScanlineSize64(file_.get()));
    for (int y = 0; y < layout.height; ++y) {
      file_.check(TIFFReadScanline(file_.get(), row.data(), y, plane) > 0);
      put(row.data(), plane, {y, layout.width}, raster);
    }
  }

  void load_tiles(int plane, Raster& raster) {
    const Layout& layout = description.layout;
    const auto width = file_.field<uint32_t>(TIFFTAG_TILEWIDTH);
    const auto height = file_.field<uint32_t>(TIFFTAG_TILELENGTH);
    std::vector<uint8_t> tile = buffer_for(width, height, TIFFTileSize64(file_.get()));
    for (int top = 0; top < layout.height; top += height) {
      for (int left = 0; left < layout.width; left += width) {
        file_.check(TIFFReadTile(file_.get(), tile.data(), left, top, 0, plane) > 0);
        for (int y = 0; y < std::min<int>(height, layout.height - top); ++y) {
          put(&tile[y * row_bytes(width)], plane, {top + y, std::min<int>(width, layout.width - left), left},
              raster);
        }
      }
    }
  }

  void count_translucent(const uint8_t* row, size_t first, size_t count) {
    const bool floats = description.layout.type == SampleType::floats;
    for (size_t i = first; i < first + count * stride_; i += stride_)
      description.translucent +=
          (floats ? float_at(row, i, bits_) < 1 : integer_at(row, i, bits_) < (1U << bits_) - 1) ? 1 : 0;
  }

  void put(const uint8_t* row, int plane, const Run& run, Raster& raster) {
    if (plane == stored_colours_) return count_translucent(row, 0, run.count);
    if (has_alpha_ && !separate_) count_translucent(row, stored_colours_, run.count);
    const bool one_channel = description.layout.grey || (separate_ && stored_colours_ == 3);
    for (int c = plane; c <= (one_channel ? plane : 2); ++c) {
      const size_t first = stored_colours_ == 3 && !separate_ ? c : 0;
      if (description.layout.type == SampleType::floats) {
        floats_.resize(run.count);
        for (size_t x = 0; x < floats_.size(); ++x) floats_[x] = float_at(row, first + x * stride_, bits_);
        raster.put(c, run, floats_.data());
      } else {
        codes_.resize(run.count);
        for (size_t x = 0; x < codes_.size(); ++x)
          codes_[x] = code_of_[c][integer_at(row, first + x * stride_, bits_)];
        raster.put(c, run, codes_.data());
      }
    }
  }

  TiffFile file_;
  int photometric_ = 0;
  int bits_ = 0;
  int stored_colours_ = 0;
  int stride_ = 0;         // samples from one pixel of a row to the next
  bool separate_ = false;  // each channel is stored as a plane of its own
  bool has_alpha_ = false;
  std::array<std::vector<uint16_t>, 3> code_of_;
  std::vector<float> floats_;
  std::vector<uint16_t> codes_;
};

}  // namespace

std::unique_ptr<Loader> open_tiff(Input& input, const ReadOptions& /*options*/) {
  const std::string_view start = input.peek(4);
  const bool ours = start == "II*\0"sv || start == "MM\0*"sv || start == "II+\0"sv || start == "MM\0+"sv;
  return ours ? std::make_unique<Tiff>(input) : nullptr;
}

}  // namespace tmopt::formats
