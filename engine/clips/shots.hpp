// Where a clip's cuts are, which of its frames stand for a shot, and how exposure may follow its light.
#pragma once

#include <vector>

#include "tmopt/engine/scenes/reference_clip.hpp"

namespace tmopt {

/// Consecutive frames, counted from 0.
struct Span {
  int first = 0;
  int frames = 0;
  int end() const { return first + frames; }
};

/// What one pass through a clip finds.
class ShotAnalysis {
 public:
  /// Throws an Error if a cut that the settings give lies beyond the clip.
  ShotAnalysis(const ReferenceClip& reference, const ClipSettings& settings, const Monitor& monitor);

  int frames() const { return static_cast<int>(light_.size()); }
  double fps() const { return fps_; }
  const std::vector<Span>& shots() const { return shots_; }
  /// Whether nine tenths of every frame are too dark to see.
  bool is_black(Span span) const;

  /// A few frames that are not black, spread over the span, each at the end of the steadiest moment near it.
  std::vector<int> key_frames(Span span) const;
  /// For each key frame, the `length` frames that end with it. A shot's first frame fills its past, and a key
  /// whose light was not steady fills its own.
  std::vector<int> runs_to(const std::vector<int>& keys, int length) const;

  /// What the frame's light is multiplied by before it is tone-mapped: 1 unless exposure follows the light.
  float gain(int frame) const { return gains_.empty() ? 1 : gains_[frame]; }
  /// The 99th percentile of luminance in the brightest of these frames, in cd/m², with its gain.
  double highlights(const std::vector<int>& frames) const;

 private:
  void join_black_shots();
  std::vector<int> lit_frames(Span span) const;
  int shot_start(int frame) const;
  int moment_frames() const;
  double unrest_before(int frame) const;
  void follow_light(double seconds);

  double fps_;
  /// Each frame's mean of log₂ luminance, and log₂ of its mean luminance, which lamps move more.
  std::vector<float> light_;
  std::vector<float> glare_;
  std::vector<float> highlights_;
  std::vector<bool> black_;
  std::vector<Span> shots_;
  std::vector<float> gains_;
};

/// From "auto", "none", or frames as in "48,120". Throws a UsageError for anything else.
std::optional<std::vector<int>> parse_cuts(const std::string& text);

/// Throws a UsageError for a figure that is out of range.
void check_clip_settings(const ClipSettings& settings);

}  // namespace tmopt
