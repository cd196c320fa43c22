// JPEG XL files, through libjxl.
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>
#include <new>

#include "tmopt/imaging/formats/camera/boxes.hpp"
#include "tmopt/imaging/formats/camera/library.hpp"
#include "tmopt/imaging/formats/exif.hpp"
#include "tmopt/imaging/formats/icc.hpp"
#include "tmopt/imaging/formats/limits.hpp"
#include "tmopt/imaging/formats/loader.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/parallel.hpp"

#if TMOPT_HAVE_JXL
#include <jxl/decode.h>
#include <jxl/version.h>
#endif

namespace tmopt::formats {
namespace {

constexpr OptionalLibrary kLibjxl = {"libjxl", "libjxl-dev", TMOPT_JXL_PATH, "a JPEG XL file",
                                     "convert it to a 16-bit PNG with djxl"};
constexpr std::string_view kJxlCodestream = "\xFF\x0A";
constexpr std::string_view kJxlContainer{"\0\0\0\x0CJXL \r\n\x87\n", 12};

#if TMOPT_HAVE_JXL

// libjxl's structures are to be filled in; some of their enums have no name for 0.
template <class Structure>
Structure zeroed() {
  Structure structure;
  std::memset(&structure, 0, sizeof structure);
  return structure;
}

struct Libjxl : LoadedLibrary {
  Libjxl() : LoadedLibrary(kLibjxl) {}
  TMOPT_IMPORT(JxlDecoderCreate);
  TMOPT_IMPORT(JxlDecoderDestroy);
  TMOPT_IMPORT(JxlDecoderGetBasicInfo);
  TMOPT_IMPORT(JxlDecoderGetColorAsEncodedProfile);
  TMOPT_IMPORT(JxlDecoderGetColorAsICCProfile);
  TMOPT_IMPORT(JxlDecoderGetExtraChannelInfo);
  TMOPT_IMPORT(JxlDecoderGetICCProfileSize);
  TMOPT_IMPORT(JxlDecoderProcessInput);
  TMOPT_IMPORT(JxlDecoderReleaseInput);
  TMOPT_IMPORT(JxlDecoderSetImageOutCallback);
  TMOPT_IMPORT(JxlDecoderSetInput);
  TMOPT_IMPORT(JxlDecoderSetKeepOrientation);
  TMOPT_IMPORT(JxlDecoderSetParallelRunner);
  TMOPT_IMPORT(JxlDecoderSetPreferredColorProfile);
  TMOPT_IMPORT(JxlDecoderSubscribeEvents);
};

const Libjxl& libjxl() {
  static const Libjxl lib;
  return lib;
}

// Lends libjxl our threads. No exception may pass through it.
JxlParallelRetCode run_jxl_tasks(void* /*runner*/, void* work, JxlParallelRunInit prepare,
                                 JxlParallelRunFunction task, uint32_t begin, uint32_t end) {
  try {
    const int workers = static_cast<int>(std::clamp<int64_t>(end - begin, 1, thread_count()));
    if (const JxlParallelRetCode failure = prepare(work, workers); failure != 0) return failure;
    std::atomic<uint32_t> next = begin;
    parallel_for(workers, [&](int worker) {
      for (uint32_t i = next++; i < end; i = next++) task(work, i, worker);
    });
    return 0;
  } catch (const std::exception&) {
    return JXL_PARALLEL_RET_RUNNER_ERROR;
  }
}

std::optional<ColourSpace> space_of(const JxlColorEncoding& encoding, bool floats) {
  const auto point = [](const double* xy) { return Chromaticity{xy[0], xy[1]}; };
  ColourSpace space;
  if (encoding.color_space == JXL_COLOR_SPACE_RGB) {
    space.primaries = {point(encoding.primaries_red_xy), point(encoding.primaries_green_xy),
                       point(encoding.primaries_blue_xy), point(encoding.white_point_xy)};
  } else if (encoding.color_space != JXL_COLOR_SPACE_GRAY) {
    return std::nullopt;
  }
  const auto with = [&](Curve curve, double gamma = 1) { return ColourSpace{curve, space.primaries, gamma}; };
  switch (encoding.transfer_function) {
    case JXL_TRANSFER_FUNCTION_SRGB:
      return space;
    case JXL_TRANSFER_FUNCTION_PQ:
      return with(Curve::pq);
    case JXL_TRANSFER_FUNCTION_HLG:
      return with(Curve::hlg);
    case JXL_TRANSFER_FUNCTION_LINEAR:
      return with(floats ? Curve::linear : Curve::power);
    case JXL_TRANSFER_FUNCTION_709:  // as in cicp_colour_space
      return with(Curve::power, 2.4);
    case JXL_TRANSFER_FUNCTION_DCI:
      return with(Curve::power, 2.6);
    case JXL_TRANSFER_FUNCTION_GAMMA:  // holds the reciprocal, to seven places
      return with(Curve::power, std::round(1e4 / encoding.gamma) / 1e4);
    default:
      return std::nullopt;
  }
}

class JpegXl final : public Loader {
 public:
  explicit JpegXl(Input& input) : input_(input) {
    if (!decoder_) throw std::bad_alloc();
    description.format = "JPEG XL";
    check(lib_.JxlDecoderSubscribeEvents(decoder(),
                                         JXL_DEC_BASIC_INFO | JXL_DEC_COLOR_ENCODING | JXL_DEC_FULL_IMAGE));
    check(lib_.JxlDecoderSetKeepOrientation(decoder(), JXL_TRUE));
    check(lib_.JxlDecoderSetParallelRunner(decoder(), run_jxl_tasks, nullptr));
    advance_to(JXL_DEC_BASIC_INFO);
    check(lib_.JxlDecoderGetBasicInfo(decoder(), &info_));
    describe_samples();
    advance_to(JXL_DEC_COLOR_ENCODING);
    describe_colours();
    description.set_orientation(info_.orientation);
    if (info_.have_animation != 0)
      description.warnings.emplace_back("it is animated; only its first frame was read");
    if (Input boxes = input; info_.have_container != 0 && find_box(boxes, "jhgm"))
      description.warnings.emplace_back(
          "its gain map was not applied; for that, export it as a JPEG or an AVIF");
  }

  void load(Raster& raster) override {
    constexpr int64_t kBytesPerPixel = 16;  // of a lossless frame, which libjxl holds whole
    check_room_to_decode(kBytesPerPixel * info_.xsize * info_.ysize + static_cast<int64_t>(input_.size()));
    raster_ = &raster;
    piece_ = input_.size();
    advance_to(JXL_DEC_NEED_IMAGE_OUT_BUFFER);
    const JxlPixelFormat format = {channels(), JXL_TYPE_FLOAT, JXL_NATIVE_ENDIAN, 0};
    check(lib_.JxlDecoderSetImageOutCallback(decoder(), &format, on_pixels, this));
    advance_to(JXL_DEC_FULL_IMAGE);
    description.translucent = translucent_;
    decoder_.reset();
    bytes_ = std::string();
    if (info_.have_container != 0) failure_in([&] { read_exif_box(); });  // the picture is of use without it
  }

  // Float samples may go on above white along an SDR curve, and only they tell. This uses up the loader.
  bool has_extended_curve() {
    const std::optional<ColourSpace>& space = description.tags.space;
    if (description.layout.type != SampleType::floats || !space || space->is_hdr()) return false;
    Raster nowhere;
    load(nowhere);
    return above_white_;
  }

 private:
  JxlDecoder* decoder() const { return decoder_.get(); }
  uint32_t channels() const { return info_.num_color_channels + (info_.alpha_bits > 0 ? 1 : 0); }

  static void check(JxlDecoderStatus status) {
    if (status != JXL_DEC_SUCCESS) throw kLibjxl.refusal("its data are not valid");
  }

  void read_exif_box() {
    const std::optional<uint64_t> size = find_box(input_, "Exif");
    if (!size || *size < 4 || *size > kMostHeaderBytes) return;
    const std::string_view box = input_.take(*size);
    const uint64_t start = uint64_t{4} + to_unsigned(box.substr(0, 4));
    if (start < box.size()) description.capture = read_capture(box.substr(start));
  }

  void advance_to(JxlDecoderStatus wanted) {
    for (JxlDecoderStatus status; (status = lib_.JxlDecoderProcessInput(decoder())) != wanted;) {
      if (status != JXL_DEC_NEED_MORE_INPUT) check(JXL_DEC_ERROR);
      if (input_.remaining() == 0) throw cut_short();
      bytes_.erase(0, bytes_.size() - lib_.JxlDecoderReleaseInput(decoder()));
      const size_t count = std::min(piece_, input_.remaining());
      bytes_.resize(bytes_.size() + count);
      input_.read(bytes_.data() + bytes_.size() - count, count);
      check(
          lib_.JxlDecoderSetInput(decoder(), reinterpret_cast<const uint8_t*>(bytes_.data()), bytes_.size()));
    }
  }

  // For the three functions that had one more parameter before libjxl 0.9.
  template <class Function, class... Arguments>
  JxlDecoderStatus ask(Function function, Arguments... arguments) const {
#if JPEGXL_NUMERIC_VERSION < JPEGXL_COMPUTE_NUMERIC_VERSION(0, 9, 0)
    return function(decoder(), nullptr, arguments...);
#else
    return function(decoder(), arguments...);
#endif
  }

  void describe_samples() {
    description.set_size(info_.xsize, info_.ysize);
    for (uint32_t i = 0; i < info_.num_extra_channels; ++i) {
      JxlExtraChannelInfo channel{};
      check(lib_.JxlDecoderGetExtraChannelInfo(decoder(), i, &channel));
      if (channel.type == JXL_CHANNEL_BLACK)
        throw Error("it is CMYK, which is not supported; export it as RGB");
    }
    Layout& layout = description.layout;
    layout.grey = info_.num_color_channels == 1;
    const bool floats = info_.exponent_bits_per_sample > 0;
    layout.type = floats                       ? SampleType::floats
                  : info_.bits_per_sample == 8 ? SampleType::codes8
                                               : SampleType::codes16;
    description.storage.push_back(fmt::format("{}-bit {}{}", info_.bits_per_sample, floats ? "float " : "",
                                              layout.grey ? "grey" : "RGB"));
    if (info_.alpha_bits > 0) description.storage.emplace_back("alpha ignored");
  }

  std::string icc_profile() const {
    size_t size = 0;
    check(ask(lib_.JxlDecoderGetICCProfileSize, JXL_COLOR_PROFILE_TARGET_ORIGINAL, &size));
    check_header_size(size, "ICC profile");
    std::string profile(size, '\0');
    check(ask(lib_.JxlDecoderGetColorAsICCProfile, JXL_COLOR_PROFILE_TARGET_ORIGINAL,
              reinterpret_cast<uint8_t*>(profile.data()), size));
    return profile;
  }

  // A lossy file holds light in a space of its own, from which libjxl cannot return to an ICC profile's. It
  // is asked for a space that has room for the same light instead.
  void ask_for_space_like(const std::string& icc) {
    const bool grey = description.layout.grey;
    const std::optional<IccTransform> profile = IccTransform::from_profile(icc, grey);
    const std::optional<ColourSpace> hdr = profile ? profile->hdr_space : std::nullopt;
    const bool srgb = !profile || (!hdr && profile->is_srgb());
    auto wanted = zeroed<JxlColorEncoding>();
    wanted.color_space = grey ? JXL_COLOR_SPACE_GRAY : JXL_COLOR_SPACE_RGB;
    wanted.white_point = JXL_WHITE_POINT_D65;
    wanted.primaries = srgb ? JXL_PRIMARIES_SRGB : JXL_PRIMARIES_2100;
    wanted.rendering_intent = JXL_RENDERING_INTENT_RELATIVE;
    wanted.transfer_function = JXL_TRANSFER_FUNCTION_SRGB;
    if (hdr) {
      wanted.transfer_function =
          hdr->curve == Curve::pq ? JXL_TRANSFER_FUNCTION_PQ : JXL_TRANSFER_FUNCTION_HLG;
    } else if (description.layout.type == SampleType::floats || (profile && profile->is_linear())) {
      wanted.transfer_function = JXL_TRANSFER_FUNCTION_LINEAR;
    }
    check(lib_.JxlDecoderSetPreferredColorProfile(decoder(), &wanted));
    if (!srgb && description.layout.type == SampleType::codes8) description.layout.type = SampleType::codes16;
  }

  void describe_colours() {
    auto encoding = zeroed<JxlColorEncoding>();
    const bool has_profile = ask(lib_.JxlDecoderGetColorAsEncodedProfile, JXL_COLOR_PROFILE_TARGET_ORIGINAL,
                                 &encoding) != JXL_DEC_SUCCESS;
    if (has_profile && info_.uses_original_profile != 0) {
      description.tags.icc_profile = icc_profile();
      return;
    }
    if (has_profile) ask_for_space_like(icc_profile());
    check(ask(lib_.JxlDecoderGetColorAsEncodedProfile, JXL_COLOR_PROFILE_TARGET_DATA, &encoding));
    const std::optional<ColourSpace> space =
        space_of(encoding, description.layout.type == SampleType::floats);
    if (!space) {
      description.tags.unsupported = "one that its header leaves unknown";
      return;
    }
    description.set_colour_space(*space, has_profile ? "ICC profile, through libjxl" : "header");
    // As codes, the overshoot of a lossy file is cut off before the curve magnifies it.
    if (space->curve == Curve::pq || space->curve == Curve::hlg)
      description.layout.type = SampleType::codes16;
    constexpr float kDefaultTarget = 255;  // says nothing about the light
    if (encoding.transfer_function == JXL_TRANSFER_FUNCTION_LINEAR &&
        info_.intensity_target != kDefaultTarget)
      description.set_scale(info_.intensity_target, "intensity target");
  }

  static void on_pixels(void* self, size_t x, size_t y, size_t count, const void* pixels) {
    static_cast<JpegXl*>(self)->put({static_cast<int>(y), static_cast<int>(count), static_cast<int>(x)},
                                    static_cast<const float*>(pixels));
  }

  void put(const Run& run, const float* samples) {
    const int stride = static_cast<int>(channels());
    if (info_.alpha_bits > 0) {
      int count = 0;
      for (int x = 1; x <= run.count; ++x) count += samples[x * stride - 1] < 0.99999F ? 1 : 0;
      translucent_ += count;
    }
    if (description.layout.type == SampleType::floats) {
      // Lossy coding overshoots at the edges of an SDR picture.
      const float white = info_.uses_original_profile != 0 ? 1.001F : 1.25F;
      for (uint32_t c = 0; c < info_.num_color_channels && !above_white_; ++c) {
        for (int x = 0; x < run.count; ++x) {
          if (samples[x * stride + c] > white) above_white_ = true;
        }
      }
      return raster_->put_pixels(run, samples, stride);
    }
    const float top = description.layout.type == SampleType::codes8 ? UINT8_MAX : UINT16_MAX;
    constexpr int kAtOnce = 256;
    std::array<uint16_t, 4 * kAtOnce> codes{};
    for (int done = 0; done < run.count; done += kAtOnce) {
      const int count = std::min(kAtOnce, run.count - done);
      std::transform(
          samples + done * stride, samples + (done + count) * stride, codes.begin(), [&](float signal) {
            return static_cast<uint16_t>(signal > 0 ? std::lrint(std::min(signal, 1.0F) * top) : 0);
          });
      raster_->put_pixels({run.y, count, run.x + done}, codes.data(), stride);
    }
  }

  const Libjxl& lib_ = libjxl();
  Input input_;
  std::string bytes_;         // what the decoder has been given and may still need
  uint64_t piece_ = 1 << 16;  // how much more it gets at a time
  std::unique_ptr<JxlDecoder, decltype(Libjxl::JxlDecoderDestroy)> decoder_{lib_.JxlDecoderCreate(nullptr),
                                                                            lib_.JxlDecoderDestroy};
  JxlBasicInfo info_ = zeroed<JxlBasicInfo>();
  Raster* raster_ = nullptr;
  std::atomic<int64_t> translucent_ = 0;
  std::atomic<bool> above_white_ = false;
};

#endif

}  // namespace

std::unique_ptr<Loader> open_jxl(Input& input, const ReadOptions& /*options*/) {
  const std::string_view start = input.peek(kJxlContainer.size());
  if (start != kJxlContainer && !start.starts_with(kJxlCodestream)) return nullptr;
#if TMOPT_HAVE_JXL
  auto loader = std::make_unique<JpegXl>(input);
  if (JpegXl(input).has_extended_curve()) loader->description.tags.space->extended = true;
  return loader;
#else
  throw kLibjxl.not_built_in();
#endif
}

}  // namespace tmopt::formats
