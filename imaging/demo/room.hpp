#pragma once

#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// The built-in scene, in cd/m²: a ray-traced living room with a sunlit window. It is composed for a
/// width 1.6 times the height. Requires sides of at least 1.
Image room_scene(int width, int height);

}  // namespace tmopt
