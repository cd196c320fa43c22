#pragma once

#include "tmopt/imaging/clips/clip.hpp"

namespace tmopt {

/// As open_clip, through the programs ffprobe and ffmpeg.
std::unique_ptr<Clip> open_video(const std::string& path, const ReadOptions& options, SceneIf scene_if,
                                 double fps, const Monitor& monitor, std::vector<Message>& warnings);

}  // namespace tmopt
