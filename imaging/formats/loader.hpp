#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tmopt/imaging/formats/capture.hpp"
#include "tmopt/imaging/formats/colour_space.hpp"
#include "tmopt/imaging/formats/gain_map.hpp"
#include "tmopt/imaging/formats/input.hpp"
#include "tmopt/imaging/formats/raster.hpp"
#include "tmopt/imaging/formats/read.hpp"
#include "tmopt/imaging/framing.hpp"
#include "tmopt/support/message.hpp"

namespace tmopt::formats {

/// What a file says about its colours.
struct ColourTags {
  std::optional<ColourSpace> space;
  /// The tag that gave `space`, as in "cICP chunk".
  std::string source;
  /// Whether the curve of `space` is only the format's convention.
  bool curve_assumed = false;
  /// Whether the tag is one that some programs write whatever the samples are.
  bool habitual = false;
  /// Comes before `space`, if it is usable.
  std::string icc_profile;
  /// A sound tag for a space that we cannot convert. The file is refused unless the user names a space.
  std::string unsupported;
  /// The cd/m² of a sample of 1, and the tag that says so.
  std::optional<double> scale;
  std::string scale_source;
};

/// What a header says.
struct Description {
  std::string format;
  Layout layout;
  ColourTags tags;
  /// How the samples are stored, as phrases for ImageFile::decoding.
  std::vector<std::string> storage;
  std::vector<Message> warnings;
  /// An OpenEXR file's, relative to its pixels, unless it is just those.
  std::optional<Window> display_window;
  /// How many pixels have an alpha below 1. Known after loading.
  int64_t translucent = 0;
  /// Whether its metadata speak of a gain map that is not there, as after an editor saved it. Set by
  /// gain_map().
  bool lost_gain_map = false;
  /// Known after loading.
  Capture capture;

  /// What samples of its type hold unless something says otherwise.
  ColourSpace convention() const { return {layout.type == SampleType::floats ? Curve::linear : Curve::srgb}; }

  /// Takes a size from a header, if it is within the limits.
  void set_size(int64_t width, int64_t height);
  /// These take what the tag `source` says, or warn that it is of no use.
  void set_colour_space(const ColourSpace& space, const std::string& source);
  void set_primaries(const Primaries& primaries, const std::string& source);
  void set_scale(double scale, const std::string& source);
  /// From the values 1 to 8 of the EXIF and TIFF tag.
  void set_orientation(unsigned tag);
  /// Warns unless pixels of this width over height are square.
  void note_pixel_aspect(double aspect);
};

class Loader;

/// A second picture in a file, which holds the ratio between its two renditions.
struct GainMap {
  GainRule rule;
  /// Loads its codes, 8 or 16 bits of the full range, grey or RGB. Once upright it covers the upright base,
  /// at any size. Its colour tags only name the primaries of a rule that is not in the base's. It may be null
  /// if the base is HDR, and may refer to the base's loader, which outlives it and is loaded first.
  std::unique_ptr<Loader> pixels;
};

/// A file whose header has been read. A loader reports what is stored, and converts nothing: the Raster
/// turns it upright, and interpret.hpp sees to colours and bad samples.
class Loader {
 public:
  virtual ~Loader() = default;
  /// Decodes every pixel, or throws an Error. Called once.
  virtual void load(Raster& raster) = 0;
  /// Looks for the file's gain map, without decoding pixels. Called at most once, before load. Throws an
  /// Error if there is one that cannot be used; the base picture can then still be loaded.
  virtual std::optional<GainMap> gain_map() { return std::nullopt; }

  Description description;
};

// Each gives null if the content is of another format, and throws an Error if its header is broken.
std::unique_ptr<Loader> open_exr(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_radiance(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_netpbm(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_png(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_jpeg(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_tiff(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_avif(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_heif(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_jxl(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_jxr(Input& input, const ReadOptions& options);
std::unique_ptr<Loader> open_raw(Input& input, const ReadOptions& options);

}  // namespace tmopt::formats
