// What ffprobe tells of a video file.
#pragma once

#include "tmopt/imaging/clips/clip.hpp"
#include "tmopt/imaging/clips/yuv.hpp"
#include "tmopt/imaging/formats/meaning.hpp"

namespace tmopt {

struct VideoStream {
  int index = 0;
  /// What to ask the decoder for, and how that lies in memory.
  std::string pixel_format;
  YuvFormat yuv;
  formats::Description description;
  formats::Meaning meaning;

  int frames = 0;
  /// The mean rate, if that is not `constant`.
  double fps = 0;
  bool constant = true;
  /// If it is not, the rate of most of its frames.
  double usual_fps = 0;
  Inheritance inheritance;
};

/// Its warnings are in the description. Neither they nor its errors name the file.
VideoStream probe_video(const std::string& path, const ReadOptions& options, SceneIf scene_if,
                        const Monitor& monitor);

/// For a file that FFmpeg has this complaint about.
Error damaged_video(const std::string& complaint);

}  // namespace tmopt
