// A scene in stops (base-2 logarithms), which is where the operators start from.
#pragma once

#include "tmopt/imaging/filters/extremes.hpp"
#include "tmopt/imaging/percentiles.hpp"
#include "tmopt/imaging/picture.hpp"

namespace tmopt {

/// How samples become stops: log₂(max(sample, floor) / unit). With a unit taken from the scene, the
/// logarithms are as precise at any scale.
struct StopScale {
  StopScale() = default;
  /// The floor is 20 stops below the 99.9th percentile, or below the largest sample if that is 0.
  explicit StopScale(const Percentiles& samples);

  double stops(float sample) const;
  /// Of a row of a Plane, into another.
  void stops(const float* samples, int width, float* out) const;
  Plane stops(const Plane& samples) const;

  /// Whether the scene has no light at all.
  bool black = false;
  float unit = 1;
  float floor = 1;
};

/// What the published operators prepare.
struct LogScene {
  LogScene(const Scene& scene, Gamut gamut);
  /// Other colours, in the stops and primaries of `like` and with its floor. They have their own extent, so a
  /// Curve over that goes on where the scene ends.
  LogScene(const Scene& colours, const LogScene& like);

  /// Of each pixel.
  Plane brightest_channel() const;

  int width() const { return luminance.width(); }
  int height() const { return luminance.height(); }
  int longer_side() const { return width() > height() ? width() : height(); }

  bool black = false;
  Image channels;
  Plane luminance;
  /// Of `luminance`.
  Extremes extent;
  double mean = 0;
  /// Added to any of these, gives log₂ of cd/m².
  double to_absolute = 0;

 private:
  void fill(const Image& image);

  Gamut gamut_;
  StopScale scale_;
};

/// 2^(stops − origin), kept within 50 stops of 1 so that sums and products stay finite. A scratch plane.
Plane linear_light(const Plane& stops, double origin);

/// Replaces each sample by log₂(sample) + origin.
void convert_to_stops(Plane& light, double origin);

void fill_with_black(Picture& picture);

}  // namespace tmopt
