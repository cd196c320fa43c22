#include <cmath>
#include <vector>

#include "support/catch.hpp"
#include "support/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "imaging/simd_math_test.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::simd_math_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

// The fine and rough logarithm of 2^stops, its reciprocal, the fine and rough 2^stops, and 0^1.3.
std::array<float, 6> approximations(float stops) {
  const V x = splat(std::exp2(stops));
  return {hn::GetLane(log2_fine(x)),
          hn::GetLane(log2_rough(x)),
          hn::GetLane(reciprocal_rough(x)),
          hn::GetLane(exp2_fine(splat(stops))),
          hn::GetLane(exp2_rough(splat(stops))),
          hn::GetLane(pow_rough(splat(0), 1.3F))};
}

std::array<float, 2> powers_of_two(float stops) {
  return {hn::GetLane(exp2_fine(splat(stops))), hn::GetLane(exp2_rough(splat(stops)))};
}

}  // namespace
}  // namespace tmopt::simd_math_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::simd_math_kernels {
TMOPT_KERNEL(approximations);
TMOPT_KERNEL(powers_of_two);
}  // namespace tmopt::simd_math_kernels

namespace tmopt {

TEST_CASE("the polynomials keep their stated error bounds on every target", "[simd]") {
  testing::on_every_simd_target([] {
    std::array<double, 6> worst{};
    for (int step = -20000; step <= 20000; ++step) {
      const auto stops = static_cast<float>(step * std::abs(step) * 3e-7);
      const double x = std::exp2(stops);
      const double power = std::exp2(static_cast<double>(stops));
      const auto got = simd_math_kernels::approximations(stops);
      const std::array<double, 6> errors = {(got[0] - std::log2(x)) / std::max(1.0, std::abs(std::log2(x))),
                                            got[1] - std::log2(x),
                                            got[2] * x - 1,
                                            got[3] / power - 1,
                                            got[4] / power - 1,
                                            got[5]};
      for (size_t i = 0; i < worst.size(); ++i)
        worst[i] = std::isnan(errors[i]) ? 1 : std::max(worst[i], std::abs(errors[i]));
    }
    CHECK(worst[0] < 2e-7);
    CHECK(worst[1] < 1e-4);
    CHECK(worst[2] < 1e-4);
    CHECK(worst[3] < 3e-7);
    CHECK(worst[4] < 1e-4);
    CHECK(worst[5] <= 0x1p-126);
  });
}

TEST_CASE("a power of two that overflows stays huge on every target", "[simd]") {
  testing::on_every_simd_target([] {
    for (const float stops : {128.0F, 300.0F, 1e9F}) {
      for (const float power : simd_math_kernels::powers_of_two(stops)) CHECK(power > 3e38F);
    }
  });
}

}  // namespace tmopt
#endif
