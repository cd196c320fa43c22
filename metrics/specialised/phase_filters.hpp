#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "tmopt/imaging/fourier/fourier_filter.hpp"

namespace tmopt {

/// FSITM's log-Gabor filters for one size. A band is three of them: the even one, then the horizontal and
/// the vertical odd one. Its local phase is atan2(even, length of the odd pair).
class PhaseFilters {
 public:
  static constexpr int kPerBand = 3;

  /// `pixels` are those of the picture that is scored, which decide the weights.
  PhaseFilters(int width, int height, int64_t pixels);
  /// The same, shared with whoever holds those of this size.
  static std::shared_ptr<const PhaseFilters> shared(int width, int height, int64_t pixels);

  /// The weight of the coarse phase, which is 0 below 2^19 pixels. The fine one has the rest.
  float coarse_weight() const { return coarse_weight_; }
  /// The fine band, then the coarse one. If that has no weight, only the sign of the fine phase counts,
  /// so this is the fine even filter alone.
  std::span<const FourierGain> all() const { return filters_; }

 private:
  float coarse_weight_;
  std::vector<FourierGain> filters_;
};

/// The coarse band's even filter, for a picture of this size that stands for one twice as wide and high.
FourierGain coarse_filter_at_half_size(int width, int height);

}  // namespace tmopt
