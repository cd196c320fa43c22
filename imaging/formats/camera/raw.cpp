// Camera raw files as linear light, through LibRaw.
#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <ctime>
#include <exception>
#include <new>
#include <utility>

#include "tmopt/imaging/formats/camera/dng_opcodes.hpp"
#include "tmopt/imaging/formats/camera/library.hpp"
#include "tmopt/imaging/formats/camera/raw_signs.hpp"
#include "tmopt/imaging/formats/decode.hpp"
#include "tmopt/imaging/formats/exif.hpp"
#include "tmopt/imaging/formats/limits.hpp"
#include "tmopt/imaging/formats/loader.hpp"
#include "tmopt/support/text.hpp"

#if TMOPT_HAVE_RAW
#include <libraw/libraw.h>
#endif

namespace tmopt::formats {
namespace {

constexpr OptionalLibrary kLibraw = {
    "LibRaw", "libraw-dev", TMOPT_RAW_PATH, "a camera raw file",
    "export it as a linear OpenEXR file or float TIFF from a raw developer, such as darktable"};

#if TMOPT_HAVE_RAW

struct Libraw : LoadedLibrary {
  Libraw() : LoadedLibrary(kLibraw) {}
  TMOPT_IMPORT(libraw_adjust_sizes_info_only);
  TMOPT_IMPORT(libraw_close);
  TMOPT_IMPORT(libraw_dcraw_process);
  TMOPT_IMPORT(libraw_get_decoder_info);
  TMOPT_IMPORT(libraw_init);
  TMOPT_IMPORT(libraw_open_buffer);
  TMOPT_IMPORT(libraw_set_dataerror_handler);
  TMOPT_IMPORT(libraw_set_progress_handler);
  TMOPT_IMPORT(libraw_strerror);
  TMOPT_IMPORT(libraw_unpack);
#if !LIBRAW_COMPILE_CHECK_VERSION_NOTLESS(0, 21)
  TMOPT_IMPORT(libraw_set_memerror_handler);
#endif
  // Null if it was built without OpenMP.
  int (*get_threads)() = reinterpret_cast<int (*)()>(find("omp_get_max_threads"));
  void (*set_threads)(int) = reinterpret_cast<void (*)(int)>(find("omp_set_num_threads"));
};

const Libraw& libraw() {
  static const Libraw lib;
  return lib;
}

// Keeps LibRaw on the calling thread. OpenMP's threads would be beyond the user's limit and would hang a
// forked process, and nothing promises that each demosaicing gives the same bytes on any number of them.
class WithoutOpenMp {
 public:
  WithoutOpenMp() {
    if (before_ > 0) lib_.set_threads(1);
  }
  ~WithoutOpenMp() {
    if (before_ > 0) lib_.set_threads(before_);
  }
  WithoutOpenMp(const WithoutOpenMp&) = delete;
  WithoutOpenMp& operator=(const WithoutOpenMp&) = delete;

 private:
  const Libraw& lib_ = libraw();
  int before_ = lib_.get_threads != nullptr && lib_.set_threads != nullptr ? lib_.get_threads() : 0;
};

class CameraRaw final : public Loader {
 public:
  CameraRaw(Input& input, RawSigns signs) : signs_(std::move(signs)) {
    if (!raw_) throw std::bad_alloc();
    // Its own handlers print, and it goes on after bad data.
    lib_.libraw_set_dataerror_handler(
        raw_.get(), [](void* flag, const char*, auto) { *static_cast<bool*>(flag) = true; }, &bad_data_);
#if !LIBRAW_COMPILE_CHECK_VERSION_NOTLESS(0, 21)
    lib_.libraw_set_memerror_handler(
        raw_.get(), [](void*, const char*, const char*) {}, nullptr);
#endif
    libraw_output_params_t& wanted = raw_->params;
    wanted.output_color = 1;  // BT.709
    wanted.use_camera_wb = 1;
    wanted.adjust_maximum_thr = 0;  // see lower_white
    if (input.size() > INT32_MAX) throw kLibraw.refusal("it is larger than 2 GiB");
    check_room_to_decode(static_cast<int64_t>(input.size()));
    bytes_.resize(input.size());
    input.seek(0);
    input.read(bytes_.data(), bytes_.size());
    open();
    describe();
  }

  void load(Raster& raster) override {
    const Layout& layout = description.layout;
    constexpr int64_t kBytesPerPixel = 24;  // the sensor's samples, four channels, and the scene
    check_room_to_decode(kBytesPerPixel * developed_.width * developed_.height);
    const WithoutOpenMp one_thread;
    open();  // again, since asking for the size has used it up
    describe_capture();
    const double stated_white = std::max(raw_->color.maximum, 1U);
    check(lib_.libraw_unpack(raw_.get()));
    bytes_ = std::string();
    // Float samples may pass their white, and LibRaw fits the largest into its integers.
    if (raw_->color.fnorm > 0) white_ = raw_->color.maximum / (raw_->color.fnorm * stated_white);
    lib_.libraw_set_progress_handler(raw_.get(), on_progress, this);
    const int result = lib_.libraw_dcraw_process(raw_.get());
    if (failure_) std::rethrow_exception(failure_);
    check(result);
    if (Size{raw_->sizes.width, raw_->sizes.height} != developed_)
      throw kLibraw.refusal("it gave another size than it announced");
    // This is the picture before LibRaw's writers brighten it and give it a curve.
    std::vector<float> light_of(UINT16_MAX + 1);
    for (int code = 0; code <= UINT16_MAX; ++code)
      light_of[code] = static_cast<float>(code * white_ / UINT16_MAX);
    std::vector<float> light(size_t{4} * layout.width);
    int64_t clipped = 0;
    for (int y = 0; y < layout.height; ++y) {
      const uint16_t* row = raw_->image[static_cast<size_t>(shown_.y + y) * developed_.width + shown_.x];
      std::transform(row, row + light.size(), light.begin(), [&](uint16_t code) { return light_of[code]; });
      raster.put_pixels({y, layout.width}, light.data(), 4);
      for (int x = 0; x < layout.width; ++x)
        clipped += *std::max_element(row + 4 * x, row + 4 * x + (layout.grey ? 1 : 3)) == UINT16_MAX ? 1 : 0;
    }
    const double share = static_cast<double>(clipped) / layout.width / layout.height;
    description.storage.push_back(
        fmt::format("relative light with 1 at the sensor's white, where {} clipped",
                    clipped == 0 ? "nothing is" : percent_text(share) + " of the pixels are"));
    raw_.reset();
  }

 private:
  void check(int result) const {
    if (result == LIBRAW_UNSUFFICIENT_MEMORY) throw std::bad_alloc();
    if (result == LIBRAW_SUCCESS && !bad_data_) return;
    if (signs_.deflated && !bad_data_) throw kLibraw.refusal("a DNG compressed by deflate");
    throw kLibraw.refusal(result == LIBRAW_SUCCESS ? "its data are not valid" : lib_.libraw_strerror(result));
  }

  void open() { check(lib_.libraw_open_buffer(raw_.get(), bytes_.data(), bytes_.size())); }

  // LibRaw's picture within a DNG's active area, of which it drops a first row or column that is odd.
  Window in_active_area() const {
    const libraw_image_sizes_t& sizes = raw_->sizes;
    const Window active = signs_.active_area.value_or(Window());
    return {sizes.width, sizes.height, sizes.left_margin - active.x, sizes.top_margin - active.y};
  }

  Window shown_part() const {
    const Window whole = {developed_.width, developed_.height};
    const Window held = in_active_area();
    // LibRaw resamples the few sensors whose pixels are oblong or diagonal.
    if (!signs_.default_crop || raw_->idata.dng_version == 0 || Size{held.width, held.height} != developed_)
      return whole;
    const Window& crop = *signs_.default_crop;
    const int left = std::max(crop.x - held.x, 0);
    const int top = std::max(crop.y - held.y, 0);
    const Window part = {std::min(crop.x - held.x + crop.width, whole.width) - left,
                         std::min(crop.y - held.y + crop.height, whole.height) - top, left, top};
    return part.width > 0 && part.height > 0 ? part : whole;
  }

  // Whether samples pile up at their largest value behind filters of two colours, as no scene makes them do.
  bool is_saturated() const {
    constexpr int kPile = 16;
    std::array<int64_t, 4> at_top{};
    const uint16_t* samples = raw_->image[0];
    for (size_t i = 0; i < size_t{4} * raw_->sizes.width * raw_->sizes.height; ++i)
      at_top[i % 4] += samples[i] == raw_->color.data_maximum ? 1 : 0;
    at_top[1] += std::exchange(at_top[3], 0);  // the second green
    return std::ranges::count_if(at_top, [](int64_t count) { return count >= kPile; }) >= 2;
  }

  // Many sensors saturate below their stated white, where white balance would turn highlights pink. LibRaw's
  // remedy takes the largest sample for white. It is done here, so that a picture is not brightened just for
  // having come near white.
  void lower_white() {
    libraw_colordata_t& colour = raw_->color;
    libraw_decoder_info_t decoder{};
    lib_.libraw_get_decoder_info(raw_.get(), &decoder);
    const double share = static_cast<double>(colour.data_maximum) / colour.maximum;
    if (signs_.floats || (decoder.decoder_flags & LIBRAW_DECODER_FIXEDMAXC) != 0 ||
        !(share > LIBRAW_DEFAULT_ADJUST_MAXIMUM_THRESHOLD && share < 1))
      return;
    if (!is_saturated()) white_ *= share;
    colour.maximum = colour.data_maximum;
  }

  // Our steps come after the black level is taken off, and before white balance and demosaicing.
  static int on_progress(void* data, LibRaw_progress stage, int step, int /*steps*/) {
    if (stage != LIBRAW_PROGRESS_SCALE_COLORS || step != 0) return 0;
    CameraRaw& self = *static_cast<CameraRaw*>(data);
    try {
      self.lower_white();
      const Window held = self.in_active_area();
      const Window active = self.signs_.active_area.value_or(held);
      const libraw_iparams_t& sensor = self.raw_->idata;
      for (const ShadingMap& map : self.shading_) {
        undo_shading(
            map,
            {self.raw_->image[0], held, {active.width, active.height}, sensor.filters != 0, sensor.colors});
      }
      return 0;
    } catch (const std::exception&) {
      self.failure_ = std::current_exception();  // it must not pass through the library
      return 1;
    }
  }

  // The tags of a file that is laid out as a TIFF are more exact than what LibRaw keeps of them.
  void describe_capture() {
    Capture& capture = description.capture;
    capture = read_capture(bytes_);
    if (raw_->idata.make[0] != 0) capture.emplace(kMakeTag, raw_->idata.make);
    if (raw_->idata.model[0] != 0) capture.emplace(kModelTag, raw_->idata.model);
    // LibRaw took the camera's clock for the local time.
    if (std::tm date{}; raw_->other.timestamp > 0 && localtime_r(&raw_->other.timestamp, &date) != nullptr)
      capture.emplace(kDateTakenTag, fmt::format("{:%Y:%m:%d %H:%M:%S}", date));
  }

  void describe() {
    description.format = raw_->idata.dng_version != 0 ? "DNG" : "camera raw";
    const libraw_image_sizes_t& sizes = raw_->sizes;
    check_image_size(sizes.raw_width, sizes.raw_height);
    check(lib_.libraw_adjust_sizes_info_only(raw_.get()));
    const bool transposed = (sizes.flip & 4) != 0;
    developed_ = transposed ? Size{sizes.iheight, sizes.iwidth} : Size{sizes.iwidth, sizes.iheight};
    shown_ = shown_part();
    description.set_size(shown_.width, shown_.height);
    shading_ = read_opcodes(signs_.opcode_lists, description.warnings);
    description.layout.grey = raw_->idata.colors == 1;
    std::string camera(trim(fmt::format("{} {}", +raw_->idata.make, +raw_->idata.model)));
    std::ranges::replace_if(
        camera, [](char letter) { return (letter & 0x80) != 0; }, '?');
    description.storage.push_back(
        fmt::format("sensor data{} developed by LibRaw {}", camera.empty() ? "" : " of " + printable(camera),
                    shading_.empty() ? "without lens corrections" : "with its lens shading undone"));
    if (shown_ != Window{developed_.width, developed_.height})
      description.storage.push_back("cut to its default crop of " + shown_.text());
    constexpr std::array<unsigned, 8> kOrientationOfFlip = {1, 2, 4, 3, 5, 8, 6, 7};
    description.set_orientation(kOrientationOfFlip[sizes.flip & 7]);
    description.set_colour_space({Curve::linear},
                                 "camera's white balance and colour matrix, clipped to that gamut");
    if (signs_.floats)
      description.warnings.emplace_back(
          "its float samples were rounded to 14 bits, which loses deep shadows");
    if (raw_->idata.raw_count > 1)
      description.warnings.emplace_back("only the first of its exposures was read");
    if (!description.layout.grey) warn_of_unknown_colours();
  }

  void warn_of_unknown_colours() {
    const libraw_colordata_t& colour = raw_->color;
    if (!(colour.cam_mul[0] > 0))
      description.warnings.emplace_back("it states no white balance, so LibRaw estimated one");
    bool identity = true;
    for (int i = 0; i < 9; ++i) identity = identity && colour.rgb_cam[i / 3][i % 3] == (i % 4 == 0 ? 1 : 0);
    if (identity) {
      description.warnings.emplace_back(
          "LibRaw has no colour matrix for its camera, so the sensor's colours were taken as BT.709; convert "
          "it to DNG, which holds one");
    }
  }

  const Libraw& lib_ = libraw();
  RawSigns signs_;
  std::string bytes_;
  bool bad_data_ = false;
  std::exception_ptr failure_;
  std::vector<ShadingMap> shading_;
  // The size that LibRaw gives, before it is turned, and the part of that which is the picture.
  Size developed_;
  Window shown_;
  // The light of LibRaw's top code, with 1 at the sensor's white.
  double white_ = 1;
  std::unique_ptr<libraw_data_t, decltype(Libraw::libraw_close)> raw_{lib_.libraw_init(0), lib_.libraw_close};
};

#endif

}  // namespace

std::unique_ptr<Loader> open_raw(Input& input, const ReadOptions& /*options*/) {
  std::optional<RawSigns> signs = find_raw_signs(input);
  if (!signs) return nullptr;
  if (signs->cut) throw cut_short();
  if (signs->jpeg_xl) throw kLibraw.refusal("a DNG compressed by JPEG XL");
#if TMOPT_HAVE_RAW
  return std::make_unique<CameraRaw>(input, std::move(*signs));
#else
  throw kLibraw.not_built_in();
#endif
}

}  // namespace tmopt::formats
