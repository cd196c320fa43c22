// What ffprobe tells of a video file.
#pragma once

#include "tmopt/imaging/clips/clip.hpp"
#include "tmopt/imaging/clips/timeline.hpp"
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
  /// The part of the decoded frame that the container says to show, unless that is all.
  std::optional<Window> aperture;
  Timeline timeline;
  /// Whether it may begin and end at any byte, and have gaps, as a broadcast that was recorded does.
  bool is_recording = false;
  Inheritance inheritance;
};

/// `fps` is as in open_clip. Its warnings are in the description. Neither they nor its errors name the file.
VideoStream probe_video(const std::string& path, const ReadOptions& options, SceneIf scene_if, double fps,
                        const Monitor& monitor);

}  // namespace tmopt
