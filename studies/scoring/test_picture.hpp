// From a test's file to what its display is given.
#pragma once

#include <optional>
#include <string>

#include "tmopt/metrics/choice.hpp"
#include "tmopt/studies/scoring/loading.hpp"

namespace tmopt {

struct TestSource {
  /// Of its file; or what to call it, if it has `pixels`.
  std::string path;
  ReadOptions read;
  /// The cd/m² of a sample of 1 in an HDR test.
  std::optional<double> scale;
  /// In place of a file, with the scale that they state.
  std::optional<ImageFile> pixels;
  /// Frames in place of a file.
  std::shared_ptr<const Clip> clip;
};

DecodedImage read_test(TestSource& source, const Monitor& monitor);

/// The base picture of a scene that has one, with the scene's crop and size, and ready for fit_to_display.
DecodedImage read_base(const SceneSource& source, const LoadedScene& scene);

struct LoadedTest {
  Picture picture;
  /// If `picture` is wider, its codes in BT.709, and the share of the pixels that those clip.
  std::optional<Picture> bt709_codes;
  double clipped_share = 0;
  std::string decoding;
  /// Whether it is seen on the display for HDR tests.
  bool hdr = false;

  const Picture& seen_by(const MetricChoice& metric) const {
    return metric.reads_codes() && bt709_codes ? *bt709_codes : picture;
  }
};

/// An HDR test has its source's scale if that is given, else the scale that it states, else
/// `reference_scale`. Code values without tags are taken as made for the test display.
LoadedTest fit_to_display(DecodedImage file, const TestSource& source, const Viewing& viewing,
                          double reference_scale, const Monitor& monitor);

}  // namespace tmopt
