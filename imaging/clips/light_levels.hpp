// The boxes that tell a player how bright a PQ video may be, which FFmpeg 5.1 has no option to write.
#pragma once

#include "tmopt/imaging/clips/ffmpeg.hpp"
#include "tmopt/imaging/display.hpp"

namespace tmopt {

/// The arguments that make ffmpeg leave room for them.
Words room_for_light_levels();

/// Adds `clli` and `mdcv` to an MP4 that was written with that room, its video first and its header in front.
void add_light_levels(const std::string& path, const Display& display);

}  // namespace tmopt
