#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/imaging/picture.hpp"
#include "tmopt/imaging/screen.hpp"
#include "tmopt/support/public.hpp"

namespace tmopt {

/// A small stand-in for a large scene, on which a search finds its way before it scores the scene itself.
enum class Guide {
  none,
  whole,    ///< no stand-in is faithful enough, but the scene itself may serve beside the guides of rivals
  sampled,  ///< every fourth pixel of every fourth row, spanning the same angle
  tiles,    ///< a mosaic of typical parts, at full resolution
  densely_sampled  ///< one pixel of each square of four
};

/// What a metric is prepared for: a reference and the conditions in which it and the test are seen.
/// Cheap to copy. A metric keeps a copy of whatever it needs later.
struct Reference {
  /// Its image is null when a picture is scored without a reference.
  Scene scene;
  Screen reference_screen;
  Screen test_screen;
  /// Pixels per degree.
  double ppd = 0;
  /// If the scene is a guide to a larger one, the pixels of that. For metrics whose weights depend on size.
  int64_t whole_pixels = 0;
  /// The kind of guide that the scene is, if any. A metric may then imitate its score on the larger one.
  Guide guide = Guide::none;

  /// The reference as its display shows it, in cd/m² and clipped to BT.709, in scratch planes.
  Image light() const { return reference_screen.emit(Picture(scene)); }
};

/// A score with what it is made of.
struct Explanation {
  struct Part {
    std::string name;  ///< as in "structure", without the metric's name
    double value = 0;
  };
  struct Map {
    std::string name;  ///< as in "error" or "loss"
    Plane values;      ///< from 0 for no error to about 1; it may be smaller than the picture
  };
  double score = 0;
  std::vector<Part> parts;
  std::vector<Map> maps;
};

/// A metric prepared for one reference. It never changes, so threads can share it.
/// A test picture must pass check_test (registry.hpp).
class TMOPT_PUBLIC Metric {
 public:
  virtual ~Metric() = default;

  /// The score alone, as fast as it can be had. Always finite.
  virtual double score(const Picture& test) const = 0;

  /// The same score with its parts, and with its maps if asked.
  virtual Explanation explain(const Picture& test, bool /*with_maps*/) const { return {score(test), {}, {}}; }

  /// The score of a picture that is not rounded to codes, and in `slope` its derivative by each sample.
  /// `light` is linear and in the test display's primaries, from 0 at its black to 1 at its peak. `slope` has
  /// the same size. Only for a metric whose MetricInfo says that it has a gradient.
  virtual double gradient(const Image& light, Image& slope) const;
};

class TemporalForm;

/// A row of the table of metrics.
struct MetricInfo {
  std::string name;
  /// What it sees, in a line.
  std::string summary;
  std::string citation;
  /// The version of the authors' program that the scores agree with, if there is one.
  std::string version;
  /// As in "JOD" or "dB"; empty for a plain number.
  std::string unit;
  /// The ends of its nominal scale, which scores may pass. Lower is better if best < worst.
  double worst = 0;
  double best = 1;
  /// The least width and height that it can score.
  int least_side = 1;
  bool needs_reference = true;
  /// Whether it reads the code values of an SDR picture in BT.709, and so can score no other test.
  bool needs_codes = false;
  /// About the most memory that it takes, in bytes a pixel: to be prepared, and for each evaluation.
  double prepared_bytes = 48;
  double scratch_bytes = 48;
  /// What may follow the name after a colon, in a line; empty if nothing may.
  std::string option_help;
  /// Throws a UsageError if the text after the colon is wrong. Null if nothing may follow.
  std::function<void(std::string_view option)> check_option;
  /// `option` is the checked text after the colon, or empty.
  std::function<std::unique_ptr<Metric>(const Reference&, std::string_view option)> prepare;

  /// False if `version` cannot tell whether the metric has changed. No set made with it is then resumed.
  bool resumable = true;
  /// Whether Metric::gradient works, with any option that does not end in "-naive".
  bool has_gradient = false;
  /// The one on which its scores go most like those of the whole scene.
  Guide guide = Guide::none;
  /// Null if it sees a clip frame by frame. Only built-in metrics have one.
  std::shared_ptr<const TemporalForm> temporal;
  /// If not null, whether that guide keeps enough of a scene. Otherwise the metric goes by the whole.
  bool (*trusts_guide)(const Scene& whole, const Scene& guide) = nullptr;

  bool higher_is_better() const { return best > worst; }
};

}  // namespace tmopt
