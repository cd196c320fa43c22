#pragma once

#include <cstdint>
#include <string>

#include "tmopt/imaging/plane.hpp"

namespace tmopt::formats {

/// Replaces the samples that cannot be light, and keeps count of them.
class Repairs {
 public:
  /// The three planes of a grey image count as one.
  explicit Repairs(bool grey) : copies_(grey ? 3 : 1) {}

  /// NaN and −∞ become 0, and +∞ the largest finite sample of any channel.
  void make_finite(Image& image) { repair(image, false); }
  /// As make_finite, and negative samples become 0.
  void make_light(Image& image) { repair(image, true); }

  /// What was replaced, for a warning; empty if nothing was.
  std::string summary() const;

 private:
  void repair(Image& image, bool negatives_too);

  int copies_;
  int64_t not_numbers_ = 0;
  int64_t negative_ = 0;
  int64_t infinite_ = 0;
  float largest_ = 0;
};

}  // namespace tmopt::formats
