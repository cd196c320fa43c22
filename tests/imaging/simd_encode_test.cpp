#include <algorithm>
#include <cmath>
#include <vector>

#include "support/catch.hpp"
#include "support/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "imaging/simd_encode_test.cpp"
#include <hwy/foreach_target.h>

#include "tmopt/imaging/simd/encode-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::simd_encode_kernels::HWY_NAMESPACE {
namespace {

using namespace tmopt::HWY_NAMESPACE;

// Requires a multiple of 32 samples.
std::vector<uint16_t> encoded_row(const Transfer& transfer, int max_code, const std::vector<float>& stops) {
  const CodeEncoder encoder(transfer, max_code);
  std::vector<uint16_t> codes(stops.size());
  encoder.store_row(static_cast<int>(stops.size()), codes.data(),
                    [&](int x) HWY_ATTR { return load(stops.data() + x) * splat(encoder.power()); });
  return codes;
}

}  // namespace
}  // namespace tmopt::simd_encode_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tmopt::simd_encode_kernels {
TMOPT_KERNEL(encoded_row);
}  // namespace tmopt::simd_encode_kernels

namespace tmopt {

TEST_CASE("a pixel gets the nearest code, whether or not its neighbours are dark", "[simd]") {
  const Transfer transfer = GENERATE(Transfer{Transfer::Kind::srgb}, Transfer{Transfer::Kind::power, 2.2});
  const int max_code = GENERATE(255, 65535);
  std::vector<float> ramp(4096);
  for (size_t x = 0; x < ramp.size(); ++x) ramp[x] = 2 - static_cast<float>(x) / 128;

  testing::on_every_simd_target([&] {
    std::vector<uint16_t> codes = simd_encode_kernels::encoded_row(transfer, max_code, ramp);
    double worst = 0;
    for (size_t x = 0; x < ramp.size(); ++x) {
      const double light = std::min(std::exp2(static_cast<double>(ramp[x])), 1.0);
      worst = std::max(worst, std::abs(codes[x] - max_code * transfer.encode(light)));
    }
    CHECK(worst < 0.5 + 1e-6 * max_code);

    // With a step of 33, the black pixel visits every place in a pair of vectors.
    std::vector<float> speckled = ramp;
    for (size_t x = 0; x < ramp.size(); x += 33) {
      speckled[x] = -1000;
      codes[x] = 0;
    }
    CHECK(simd_encode_kernels::encoded_row(transfer, max_code, speckled) == codes);
  });
}

}  // namespace tmopt
#endif
