// What the keys of one of ffprobe's streams say about its pixels. Errors and warnings do not name the file.
#pragma once

#include "tmopt/imaging/clips/probe.hpp"
#include "tmopt/support/json.hpp"

namespace tmopt {

/// The value of a key that holds text, or nothing if ffprobe does not know it.
std::string known_text(const Json& object, const char* key);

/// Sets the pixel format, the size, the orientation and the meaning.
void read_video_tags(const Json& tags, const ReadOptions& options, SceneIf scene_if, VideoStream& stream);

}  // namespace tmopt
