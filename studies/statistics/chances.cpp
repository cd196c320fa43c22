#include "tmopt/studies/statistics/chances.hpp"

#include "tmopt/imaging/simd/kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tmopt/studies/statistics/chances.cpp"
#include <hwy/foreach_target.h>

// These are read once for each target.
#include <hwy/contrib/algo/transform-inl.h>
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tmopt::chance_kernels::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// A chance below e^−37 of the peak's is lost in rounding anyway.
void relative_chances(double peak, double* log_chances, size_t count) {
  hn::Transform(hn::ScalableTag<double>(), log_chances, count, [peak](auto d, auto log_chance) HWY_ATTR {
    const auto least = hn::Set(d, -37.0);
    const auto relative = log_chance - hn::Set(d, peak);
    return hn::IfThenElseZero(relative > least, hn::Exp(d, hn::Max(relative, least)));
  });
}

}  // namespace
}  // namespace tmopt::chance_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::chance_kernels {
TMOPT_KERNEL(relative_chances);
}  // namespace tmopt::chance_kernels

namespace tmopt {

void to_relative_chances(std::span<double> log_chances, double peak) {
  chance_kernels::relative_chances(peak, log_chances.data(), log_chances.size());
}

}  // namespace tmopt
#endif
