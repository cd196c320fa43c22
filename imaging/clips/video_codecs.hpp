// The codecs in which an MP4 can be written.
#pragma once

#include <optional>
#include <span>

#include "tmopt/imaging/clips/ffmpeg.hpp"

namespace tmopt {

struct VideoCodec {
  std::string name;
  std::string title;
  /// FFmpeg's name for it, and its settings besides the rate factor.
  std::string encoder;
  Words settings;
  /// Constant rate factors: one whose loss is hard to see, and the coarsest.
  int usual_factor = 0;
  int worst_factor = 0;
  bool needs_even_sides = false;

  /// For a quality from 1 to 100. It is never 0, which is a lossless mode that few players have.
  int factor_for(std::optional<int> quality) const;
  Words arguments(std::optional<int> quality) const;
};

std::span<const VideoCodec> video_codecs();

/// Throws a UsageError that lists the names.
const VideoCodec& find_video_codec(const std::string& name);

}  // namespace tmopt
