#pragma once

#include "tmopt/imaging/resize.hpp"

namespace tmopt {

/// A little more than 4K. Beyond it, compressing the reference and asking for second opinions would take
/// longer than the search for an optimum, and as much memory again.
inline constexpr int kLargeScenePixels = 9'000'000;

inline bool is_large(Size size) { return 1.0 * size.width * size.height > kLargeScenePixels; }
inline bool is_large(const Scene& scene) { return is_large(Size{scene.width(), scene.height()}); }

}  // namespace tmopt
