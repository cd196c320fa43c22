#pragma once

#include <memory>
#include <utility>

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// An HDR image: linear BT.709 RGB, finite and not negative. Copies share the pixels.
struct Scene {
  std::shared_ptr<const Image> image;
  /// The cd/m² that a sample of 1 stands for.
  double scale = 1;
  /// Whether it came as a PQ signal, which a display shows with its black level added.
  bool pq = false;

  int width() const { return image->width(); }
  int height() const { return image->height(); }
};

/// What a metric judges: display-encoded BT.709 code values as they would be saved, or an HDR image.
class Picture {
 public:
  Picture() = default;
  /// Black, with `bit_depth` 8 or 16.
  Picture(int width, int height, int bit_depth) : bit_depth_(bit_depth) {
    for (CodePlane& plane : codes_) plane = CodePlane(width, height);
  }
  explicit Picture(Scene hdr) : hdr_(std::move(hdr)) {}
  /// In recycled memory, for an operator to fill.
  static Picture scratch(int width, int height, int bit_depth) {
    Picture picture;
    picture.bit_depth_ = bit_depth;
    for (CodePlane& plane : picture.codes_) plane = CodePlane::scratch(width, height);
    return picture;
  }

  int width() const { return is_hdr() ? hdr_.width() : codes_[0].width(); }
  int height() const { return is_hdr() ? hdr_.height() : codes_[0].height(); }

  bool is_hdr() const { return hdr_.image != nullptr; }
  /// Requires is_hdr().
  const Scene& hdr() const { return hdr_; }

  /// These require !is_hdr().
  int bit_depth() const { return bit_depth_; }
  int max_code() const { return (1 << bit_depth_) - 1; }
  CodePlane& codes(int channel) { return codes_[channel]; }
  const CodePlane& codes(int channel) const { return codes_[channel]; }

 private:
  int bit_depth_ = 8;
  std::array<CodePlane, 3> codes_;
  Scene hdr_;
};

}  // namespace tmopt
