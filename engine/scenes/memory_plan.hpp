#pragma once

#include <string>
#include <vector>

#include "tmopt/imaging/resize.hpp"
#include "tmopt/metrics/choice.hpp"
#include "tmopt/support/message.hpp"

namespace tmopt {

/// A little more than 4K. Beyond it, compressing the reference and asking for second opinions would take
/// longer than the search for an optimum, and as much memory again.
inline constexpr int kLargeScenePixels = 9'000'000;

inline bool is_large(Size size) { return 1.0 * size.width * size.height > kLargeScenePixels; }
inline bool is_large(const Scene& scene) { return is_large(Size{scene.width(), scene.height()}); }

/// About the bytes that work on a scene takes, with `candidates` evaluated side by side.
double memory_needed(Size size, const std::vector<MetricChoice>& metrics, int operators, int candidates);

/// How many candidates fit in memory side by side, once the scene is loaded: 0 if there is room for one on
/// each thread. Throws an Error that names the scene and what is needed if not even one fits.
int candidates_at_once(const std::string& scene, Size size, const std::vector<MetricChoice>& metrics,
                       int operators);

/// What to say when an allocation fails all the same.
Message out_of_memory();

}  // namespace tmopt
