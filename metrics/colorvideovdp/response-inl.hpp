// Contrast against the local background, times sensitivity.
#if defined(TMOPT_COLORVIDEOVDP_RESPONSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TMOPT_COLORVIDEOVDP_RESPONSE_INL
#undef TMOPT_COLORVIDEOVDP_RESPONSE_INL
#else
#define TMOPT_COLORVIDEOVDP_RESPONSE_INL
#endif

#include "tmopt/imaging/simd/math-inl.hpp"
#include "tmopt/metrics/colorvideovdp/band.hpp"
#include "tmopt/metrics/colorvideovdp/pyramid-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tmopt::colorvideovdp::HWY_NAMESPACE {

using namespace tmopt::HWY_NAMESPACE;

/// One channel of a vector of pixels.
struct Response {
  V contrast;
  V sensitivity;
  /// The stops by which the sensitivity rises from one node to the next.
  V rise;

  HWY_INLINE V value() const { return contrast * sensitivity; }
};

/// What the channels share.
struct Background {
  /// Before it is raised to Band::kLeastBackground.
  V luminance;
  V reciprocal;
  V node;
};

/// Calls use(x, responses, background) along row y. `nodes` replaces those of the row's own background if it
/// is given.
template <int kChannels, class Rows, class Use>
HWY_INLINE void for_each_response(const Rows& rows, int y, int width, const Sensitivity& sensitivity,
                                  const float* nodes, Use use) {
  const ExpandTaps taps(y);
  const std::array<float, 3> weights = taps.weights;
  std::array<std::array<const float*, 4>, kChannels> in{};
  for (int c = 0; c < kChannels; ++c) {
    in[c] = {rows.widened(c, taps.rows[0]), rows.widened(c, taps.rows[1]), rows.widened(c, taps.rows[2]),
             rows.fine(c, y)};
  }
  const auto expanded = [&](int c, int x) HWY_ATTR {
    return mul_add(load(in[c][0] + x), weights[0],
                   mul_add(load(in[c][1] + x), weights[1], load(in[c][2] + x) * splat(weights[2])));
  };
  const auto background_at = [&](int x) HWY_ATTR {
    const V achromatic = expanded(0, x);
    const V background = hn::Max(achromatic, splat(Band::kLeastBackground));
    const V node =
        nodes != nullptr
            ? load(nodes + x)
            : hn::Min(mul_add(log2_rough(background), Sensitivity::kNodesPerStop, Sensitivity::kNodeOfOne),
                      splat(Sensitivity::kNodes - 1));
    return Background{achromatic, reciprocal_rough(background), node};
  };
  // The next vector's background is begun early, since all else waits for it.
  Background next = background_at(0);
  for (int x = 0; x < width; x += kLanes) {
    const Background background = next;
    // A background is smooth, so its nodes are mostly near each other.
    const NearbyLookUp look_up(truncate(background.node) & hn::Set(di, Sensitivity::kNodes - 1));
    next = background_at(x + kLanes);
    std::array<Response, kChannels> responses;
#pragma GCC unroll 4
    for (int c = 0; c < kChannels; ++c) {
      const V difference = load(in[c][3] + x) - (c == 0 ? background.luminance : expanded(c, x));
      const auto [rise, intercept] = look_up(sensitivity.slope[c].data(), sensitivity.intercept[c].data());
      responses[c] = {hn::Min(difference * background.reciprocal, splat(Band::kMostContrast)),
                      mul_add(rise, background.node, intercept), rise};
    }
#pragma GCC unroll 4
    for (Response& response : responses) response.sensitivity = exp2_rough_bounded(response.sensitivity);
    use(x, responses, background);
  }
}

}  // namespace tmopt::colorvideovdp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
