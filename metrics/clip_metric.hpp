// Metrics on clips: as the frames stream past, and on the few runs of frames that a search looks at.
#pragma once

#include <memory>
#include <string>

#include "tmopt/imaging/clips/strip.hpp"
#include "tmopt/metrics/choice.hpp"

namespace tmopt {

/// Scores one test clip, whose frames it is given in order. Its memory does not grow with their number.
class ClipMetric {
 public:
  virtual ~ClipMetric() = default;
  /// What is made of this frame. All frames have one size, and must pass check_test.
  virtual Explanation add(const Scene& reference, const Picture& test, bool with_maps) = 0;
  /// Of all the frames so far, without maps. Requires at least one.
  virtual Explanation pooled() const = 0;
};

/// What a metric that has a model of time adds to its row of the table.
class TemporalForm {
 public:
  virtual ~TemporalForm() = default;
  /// How many frames, up to and including a frame, decide its score.
  virtual int frames_seen(double fps) const = 0;
  /// How the frames' scores are made one, to follow "It takes a clip".
  virtual std::string pooling() const = 0;
  /// The scene of `first` is the reference's first frame.
  virtual std::unique_ptr<ClipMetric> for_clip(const Reference& first, double fps) const = 0;
  /// Requires runs of at least frames_seen.
  virtual std::unique_ptr<Metric> for_strip(const Reference& reference, const Strip& strip) const = 0;
};

int frames_seen(const MetricChoice& metric, double fps);
std::string pooling_of(const MetricChoice& metric);

std::unique_ptr<ClipMetric> prepare_for_clip(const MetricChoice& metric, const Reference& first, double fps);

/// The reference's scene and the tests are such strips. The score is that of a clip of each run's last frame.
/// Runs of one frame are scored as stills, and only they have a gradient.
std::unique_ptr<Metric> prepare_for_strip(const MetricChoice& metric, const Reference& reference,
                                          const Strip& strip);

}  // namespace tmopt
