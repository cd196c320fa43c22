#pragma once

#include <vector>

#include "tmopt/imaging/framing.hpp"
#include "tmopt/imaging/resize.hpp"

namespace tmopt {

/// How a few runs of consecutive frames lie in one tall picture, from the top down. A search can then treat
/// them as it treats a still.
struct Strip {
  Size frame_size;
  int runs = 1;
  int run_length = 1;
  double fps = 0;

  int frames() const { return runs * run_length; }
  Window frame(int run, int index) const {
    return {frame_size.width, frame_size.height, 0, (run * run_length + index) * frame_size.height};
  }
  Window last_of(int run) const { return frame(run, run_length - 1); }
};

/// The size at which frames are sampled for a scale, an exposure or a search.
Size sample_size(Size frame);

/// Pixels are picked, not averaged, so that noise, texture and small lamps keep their share of the picture.
/// Requires a size no larger than the frame's.
Scene picked_pixels(const Scene& frame, Size size);

/// Frames of one size above each other, with the scale and the primaries of the first.
Scene stacked(const std::vector<Scene>& frames);

}  // namespace tmopt
