// JPEG XR files (ITU-T T.832), in which Windows and the Xbox save HDR screenshots, through libjxr.
//
// The library gets only the coded planes. Its own reader of the container prints, and aborts on odd tags.
#include <fmt/format.h>
#include <half.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <cstring>
#include <new>

#include "tmopt/imaging/formats/camera/library.hpp"
#include "tmopt/imaging/formats/directories.hpp"
#include "tmopt/imaging/formats/exif.hpp"
#include "tmopt/imaging/formats/limits.hpp"
#include "tmopt/imaging/formats/loader.hpp"
#include "tmopt/support/parallel.hpp"

#if TMOPT_HAVE_JXR
#include <jxrlib/windowsmediaphoto.h>
// Its macros have names that the sources compiled after this one may use.
#undef Call
#undef Failed
#undef Report
#undef Test
#endif

namespace tmopt::formats {
namespace {

constexpr OptionalLibrary kLibjxr = {"libjxr", "libjxr-dev", TMOPT_JXR_PATH, "a JPEG XR file",
                                     "convert it to a TIFF with JxrDecApp"};

#if TMOPT_HAVE_JXR

struct Libjxr : LoadedLibrary {
  Libjxr() : LoadedLibrary(kLibjxr) {}
  TMOPT_IMPORT(CreateWS_Memory);
  TMOPT_IMPORT(ImageStrDecDecode);
  TMOPT_IMPORT(ImageStrDecGetInfo);
  TMOPT_IMPORT(ImageStrDecInit);
  TMOPT_IMPORT(ImageStrDecTerm);
};

// libjxr crashes on about half of all damaged files, so it decodes in a process of its own. Gives the bytes
// that `fill` wrote there, or null if it returned false or crashed.
std::shared_ptr<const uint8_t> filled_apart(size_t count, FunctionRef<bool(uint8_t*)> fill) {
  check_room_to_decode(static_cast<int64_t>(count));
  void* shared = mmap(nullptr, count + 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) throw std::bad_alloc();
  std::shared_ptr<uint8_t> bytes(static_cast<uint8_t*>(shared),
                                 [count](uint8_t* all) { munmap(all, count + 1); });
  uint8_t& succeeded = bytes.get()[count];
  const pid_t child = fork();
  if (child < 0) throw Error("no process can be started to decode it; close other programs and try again");
  if (child == 0) {
    // A crash is to leave no message and no core file.
    close(STDERR_FILENO);
    for (const int crash : {SIGABRT, SIGBUS, SIGFPE, SIGSEGV}) std::signal(crash, [](int) { _exit(1); });
    succeeded = fill(bytes.get()) ? 1 : 0;
    _exit(0);
  }
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  return succeeded == 1 ? bytes : nullptr;
}

// How libjxr gives samples of one depth.
struct JxrDepth {
  BITDEPTH_BITS depth;
  const char* name;
  SampleType type;
  // Of a sample, or of a whole pixel if its channels are packed.
  int bytes;
  // Of blue, green and red, from the lowest on, if they are packed.
  std::array<int, 3> packed_bits;
};

constexpr std::array<JxrDepth, 9> kJxrDepths = {{{BD_8, "8-bit", SampleType::codes8, 1, {}},
                                                 {BD_16, "16-bit", SampleType::codes16, 2, {}},
                                                 {BD_16S, "16-bit fixed-point", SampleType::floats, 2, {}},
                                                 {BD_16F, "16-bit float", SampleType::floats, 2, {}},
                                                 {BD_32S, "32-bit fixed-point", SampleType::floats, 4, {}},
                                                 {BD_32F, "32-bit float", SampleType::floats, 4, {}},
                                                 {BD_5, "5-bit", SampleType::codes16, 2, {5, 5, 5}},
                                                 {BD_565, "5- and 6-bit", SampleType::codes16, 2, {5, 6, 5}},
                                                 {BD_10, "10-bit", SampleType::codes16, 4, {10, 10, 10}}}};

// One coded picture: the colours, with or without their alpha, or an alpha that is stored apart.
class JxrPlane {
 public:
  explicit JxrPlane(std::string_view coded) {
    static const Libjxr lib;
    lib_ = &lib;
    WMPStream* stream = nullptr;
    if (lib.CreateWS_Memory(&stream, const_cast<char*>(coded.data()), coded.size()) < 0)
      throw std::bad_alloc();
    stream_.reset(stream);
    coding_->pWStream = stream;
    coding_->uAlphaMode = 2;  // stays so only if the colours have an alpha
    check(lib.ImageStrDecGetInfo(&info_, coding_.get()));
    check_image_size(static_cast<int64_t>(info_.cWidth), static_cast<int64_t>(info_.cHeight));
    const auto found = std::ranges::find(kJxrDepths, info_.bdBitDepth, &JxrDepth::depth);
    if (found == kJxrDepths.end() || (!grey() && !rgbe() && info_.cfColorFormat != CF_RGB)) {
      throw Error(
          "it is a JPEG XR file of CMYK, YCbCr, single bits or other channels, which is not supported; "
          "export it as RGB");
    }
    depth = *found;
    if ((packed() && (grey() || has_alpha())) || (rgbe() && (depth.depth != BD_8 || has_alpha())))
      check(ICERR_ERROR);
    if (rgbe()) depth = {BD_8, "RGBE", SampleType::floats, 1, {}};
  }

  int width() const { return static_cast<int>(info_.cWidth); }
  int height() const { return static_cast<int>(info_.cHeight); }
  bool grey() const { return info_.cfColorFormat == Y_ONLY; }
  bool has_alpha() const { return coding_->uAlphaMode != 0; }

  // Calls take(y, samples) with R, G, B and alpha for each pixel of a row. Codes are from 0 to 1.
  template <class Take>
  void decode(Take take) {
    const size_t pixel_bytes = packed() ? depth.bytes : 4 * depth.bytes;
    const size_t row_bytes = pixel_bytes * width();
    info_.cBitsPerUnit = 8 * pixel_bytes;
    info_.bRGB = 1;
    info_.oOrientation = O_NONE;
    const std::shared_ptr<const uint8_t> pixels = filled_apart(row_bytes * height(), [&](uint8_t* to) {
      return decode_into({to, static_cast<size_t>(height()), row_bytes}) == ICERR_OK;
    });
    if (!pixels) check(ICERR_ERROR);
    std::vector<float> samples(size_t{4} * width());
    for (int y = 0; y < height(); ++y) {
      for (size_t i = 0; i < samples.size(); ++i)
        samples[i] = sample(pixels.get() + y * row_bytes + i / 4 * pixel_bytes, static_cast<int>(i % 4));
      take(y, samples.data());
    }
  }

  JxrDepth depth = kJxrDepths[0];

 private:
  bool rgbe() const { return info_.cfColorFormat == CF_RGBE; }
  bool packed() const { return depth.packed_bits[0] > 0; }

  static void check(int result) {
    if (result != ICERR_OK) throw kLibjxr.refusal("its data are not valid");
  }

  int decode_into(CWMImageBufferInfo buffer) {
    CWMImageInfo info = info_;
    CTXSTRCODEC codec = nullptr;
    int result = lib_->ImageStrDecInit(&info, coding_.get(), &codec);
    // A call decodes one row of macroblocks, and gives the lines of the row before.
    for (size_t done = 0; result == ICERR_OK && done < buffer.cLine;
         buffer.uiFirstMBRow = ++buffer.uiLastMBRow) {
      size_t lines = 0;
      result = lib_->ImageStrDecDecode(codec, &buffer, &lines);
      done += lines;
    }
    lib_->ImageStrDecTerm(codec);
    return result;
  }

  template <class Sample>
  static Sample stored(const uint8_t* pixel, int channel) {
    Sample value;
    std::memcpy(&value, pixel + channel * sizeof value, sizeof value);
    return value;
  }

  float sample(const uint8_t* pixel, int channel) const {
    if (packed()) {
      if (channel == 3) return 1;
      uint32_t bits = depth.bytes == 2 ? stored<uint16_t>(pixel, 0) : stored<uint32_t>(pixel, 0);
      for (int lower = 0; lower < 2 - channel; ++lower) bits >>= depth.packed_bits[lower];
      const uint32_t top = (1U << depth.packed_bits[2 - channel]) - 1;
      return static_cast<float>(bits & top) / static_cast<float>(top);
    }
    switch (depth.depth) {
      case BD_8:
        if (rgbe()) return pixel[3] == 0 ? 0 : std::ldexp(static_cast<float>(pixel[channel]), pixel[3] - 136);
        return static_cast<float>(pixel[channel]) / UINT8_MAX;
      case BD_16:
        return static_cast<float>(stored<uint16_t>(pixel, channel)) / UINT16_MAX;
      case BD_16S:
        return static_cast<float>(stored<int16_t>(pixel, channel)) / (1 << 13);
      case BD_16F:
        return imath_half_to_float(stored<uint16_t>(pixel, channel));
      case BD_32S:
        return static_cast<float>(stored<int32_t>(pixel, channel)) / (1 << 24);
      default:
        return stored<float>(pixel, channel);
    }
  }

  const Libjxr* lib_ = nullptr;
  std::unique_ptr<WMPStream, void (*)(WMPStream*)> stream_{nullptr,
                                                           [](WMPStream* stream) { stream->Close(&stream); }};
  CWMImageInfo info_{};
  std::unique_ptr<CWMIStrCodecParam> coding_ = std::make_unique<CWMIStrCodecParam>();  // of 32 KB
};

class JpegXr final : public Loader {
 public:
  explicit JpegXr(Input& input) : bytes_(whole_file(input)), colours_(coded_plane(kImageOffset)) {
    description.format = "JPEG XR";
    description.set_size(colours_.width(), colours_.height());
    description.layout.type = colours_.depth.type;
    description.layout.grey = colours_.grey();
    description.storage.push_back(
        fmt::format("{} {}", colours_.depth.name, colours_.grey() ? "grey" : "colour"));
    if (tags_.find(first_, kAlphaOffset) != 0) alpha_ = coded_plane(kAlphaOffset);
    if (colours_.has_alpha() || !alpha_.empty()) description.storage.emplace_back("alpha ignored");
    constexpr uint32_t kTransformation = 0xBC02;
    constexpr std::array<unsigned, 8> kOrientations = {1, 4, 2, 3, 6, 7, 5, 8};
    description.set_orientation(kOrientations[tags_.find(first_, kTransformation) & 7]);
    describe_colours();
    description.capture = read_capture(bytes_);
  }

  void load(Raster& raster) override {
    const Layout& layout = description.layout;
    const auto count_translucent = [&](const float* alphas, int count) {
      for (int x = 0; x < count; ++x) description.translucent += alphas[4 * x] < 1 ? 1 : 0;
    };
    const float top = layout.type == SampleType::codes8 ? UINT8_MAX : UINT16_MAX;
    std::vector<uint16_t> codes(size_t{4} * layout.width);
    colours_.decode([&](int y, const float* samples) {
      if (colours_.has_alpha()) count_translucent(samples + (layout.grey ? 1 : 3), layout.width);
      if (layout.type == SampleType::floats) return raster.put_pixels({y, layout.width}, samples, 4);
      std::transform(samples, samples + codes.size(), codes.begin(),
                     [&](float signal) { return static_cast<uint16_t>(std::lrint(signal * top)); });
      raster.put_pixels({y, layout.width}, codes.data(), 4);
    });
    if (alpha_.empty()) return;
    JxrPlane alpha(alpha_);
    if (alpha.width() != layout.width || alpha.height() != layout.height)
      throw damaged("its alpha has another size");
    alpha.decode([&](int /*y*/, const float* samples) { count_translucent(samples, layout.width); });
  }

 private:
  // The tag after each holds the count of bytes.
  static constexpr uint32_t kImageOffset = 0xBCC0;
  static constexpr uint32_t kAlphaOffset = 0xBCC2;

  static std::string whole_file(Input& input) {
    check_room_to_decode(static_cast<int64_t>(input.size()));
    std::string bytes(input.size(), '\0');
    input.read(bytes.data(), bytes.size());
    return bytes;
  }

  std::string_view coded_plane(uint32_t offset_tag) {
    const uint64_t start = tags_.find(first_, offset_tag);
    const uint64_t count = tags_.find(first_, offset_tag + 1);
    // For an alpha, libjxr's encoder states the end in place of the count.
    const uint64_t end = offset_tag == kAlphaOffset && count == bytes_.size() ? count : start + count;
    if (tags_.damaged() || start >= bytes_.size() || end > bytes_.size()) throw cut_short();
    return std::string_view(bytes_).substr(start);
  }

  void describe_colours() {
    constexpr uint32_t kXmp = 0x02BC, kExifDirectory = 0x8769, kIccProfile = 0x8773, kColourSpace = 0xA001;
    if (description.layout.type == SampleType::floats) {
      // Its profile, if it has one, is for showing it on an SDR display.
      description.set_colour_space({Curve::linear}, "pixel format, which is scRGB");
      constexpr double kScrgbWhite = 80;  // cd/m², by IEC 61966-2-2
      description.set_scale(kScrgbWhite, "scRGB encoding");
      return;
    }
    const std::string_view profile = tags_.find_bytes(first_, kIccProfile);
    // An Xbox marks HDR10 in one of three ways, none of them standard. These are the signs that Microsoft's
    // sample programs look for.
    constexpr size_t kXboxProfileBytes = 2676;
    if (colours_.depth.depth == BD_10 &&
        (profile.size() == kXboxProfileBytes || tags_.find(first_, kColourSpace) == 2084 ||
         tags_.find(tags_.find(first_, kExifDirectory), kColourSpace) == 2084 ||
         tags_.find_bytes(first_, kXmp).find("ns.microsoft.com/gamedvr") != std::string_view::npos)) {
      return description.set_colour_space({Curve::pq, kBt2020}, "marks of an Xbox screenshot");
    }
    check_header_size(profile.size(), "ICC profile");
    description.tags.icc_profile = profile;
  }

  std::string bytes_;
  TagDirectories tags_{bytes_, false};
  uint32_t first_ = tags_.first();
  JxrPlane colours_;
  std::string_view alpha_;
};

#endif

}  // namespace

std::unique_ptr<Loader> open_jxr(Input& input, const ReadOptions& /*options*/) {
  if (input.peek(3) != "II\xBC") return nullptr;
#if TMOPT_HAVE_JXR
  return std::make_unique<JpegXr>(input);
#else
  throw kLibjxr.not_built_in();
#endif
}

}  // namespace tmopt::formats
