#pragma once

#include <array>

#include "tmopt/metrics/hdrvdp/retina.hpp"

namespace tmopt::hdrvdp {

/// As many as the greatest resolution that Retina takes can need.
inline constexpr int kMostContrastBands = 9;

/// How far, in pixels, a contrast in a band keeps the others around it from counting as invisible.
constexpr int disk_radius(int band) { return 3 << band; }

/// The magnitudes of the response's undecimated Laplacian bands, as the codes of vectors-inl.hpp.
/// One thread makes them from `first_row` down and keeps only the rows still needed, so they stay in the
/// cache.
class ContrastBands {
 public:
  /// Requires at least one band, and sides above 2^bands.
  ContrastBands(const Retina& retina, const RetinalImage& image, int bands, int first_row);

  /// rows[k] is row y + k, for |k| up to the band's disk_radius. Outside the picture the codes are 0, for at
  /// least that radius plus 32. y must never fall from call to call.
  const uint16_t* const* around(int band, int y);

 private:
  // The response blurred `index` times, and the band between it and the next level.
  struct Level {
    int next_row = 0;
    Plane blurred;  // a ring, as is the band
    CodePlane band;
    BasicPlane<uint16_t*> band_rows;
  };

  void make_rows_through(int index, int last);
  uint16_t** band_rows(int band) { return levels_[band].band_rows.row(0) + disk_radius(band); }
  float* blurred_row(int index, int y) {
    return levels_[index].blurred.row(y % levels_[index].blurred.height());
  }

  const Retina& retina_;
  const RetinalImage& image_;
  int bands_;
  int margin_;
  Plane column_sums_;
  std::array<Level, kMostContrastBands + 1> levels_;
};

}  // namespace tmopt::hdrvdp
