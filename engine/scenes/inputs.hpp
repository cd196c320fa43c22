#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tmopt/engine/scenes/normalization.hpp"
#include "tmopt/imaging/display.hpp"
#include "tmopt/imaging/formats/read.hpp"

namespace tmopt {

class Clip;

/// Where an HDR scene comes from: a picture, a video file, or numbered frames as in "clip/%03d.exr".
struct SceneSource {
  std::string path;
  /// What results call it; empty for the file's name without its extension.
  std::string name;
  /// The cd/m² of a sample of 1, in place of Viewing::ref_scale.
  std::optional<double> ref_scale;
  ReadOptions read;
  /// Pixels, finite and not negative, to use in place of a file: linear BT.709 unless `read` names a colour
  /// space.
  std::shared_ptr<const Image> image;
  /// For the library's own use: frames in place of a file.
  std::shared_ptr<const Clip> clip;
};

/// How clips are read, divided into shots and written.
struct ClipSettings {
  /// Frames a second, for a clip that has no constant rate of its own; 0 if not given.
  double fps = 0;
  /// The frames, counted from 0, at which a new shot begins. Unset, they are found.
  std::optional<std::vector<int>> cuts;
  /// Above 0, exposure follows the light within a shot, smoothed over about this many seconds.
  double adapt = 0;
  /// Whether a set holds numbered PNGs, and not MP4 files.
  bool frames = false;
};

/// The conditions in which a reference and a test are seen.
struct Viewing {
  Display ref_display = display_preset(kDefaultReferenceDisplay);
  /// Unset, code values are seen on the default test display, and an HDR test on the reference's.
  std::optional<Display> test_display;
  /// Pixels per degree; unset for the test display's.
  std::optional<double> ppd;
  /// The cd/m² of a reference sample of 1. Unset, it is what the file states, or else the smaller of
  /// 26 / median and peak / 99th percentile of luminance.
  std::optional<double> ref_scale;
};

}  // namespace tmopt
