#include "tmopt/imaging/clips/video_codecs.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/support/text.hpp"

namespace tmopt {

int VideoCodec::factor_for(std::optional<int> quality) const {
  return quality ? std::max(1, static_cast<int>(std::lround(worst_factor * (100.0 - *quality) / 99)))
                 : usual_factor;
}

// An encoder's bytes depend on its threads, so their number is fixed.
Words VideoCodec::arguments(std::optional<int> quality) const {
  return joined({{"-c:v", encoder, "-crf", std::to_string(factor_for(quality)), "-threads", "4"}, settings});
}

std::span<const VideoCodec> video_codecs() {
  static const std::vector<VideoCodec> codecs = {
      {"h264",
       "H.264",
       "libx264",
       {"-preset", "veryfast", "-x264-params", "cpu-independent=1"},
       14,
       51,
       true},
      // Apple's players open HEVC only under the tag hvc1.
      {"hevc",
       "HEVC",
       "libx265",
       {"-preset", "fast", "-tag:v", "hvc1", "-x265-params",
        "log-level=error:pools=4:frame-threads=2:info=0"},
       16,
       51,
       true},
      {"vp9", "VP9", "libvpx-vp9", {"-deadline", "good", "-cpu-used", "5", "-b:v", "0"}, 16, 63},
      {"av1", "AV1", "libaom-av1", {"-cpu-used", "6", "-row-mt", "1", "-b:v", "0"}, 18, 63}};
  return codecs;
}

const VideoCodec& find_video_codec(const std::string& name) {
  std::vector<std::string> names;
  for (const VideoCodec& codec : video_codecs()) {
    if (codec.name == lower_case(name)) return codec;
    names.push_back(codec.name);
  }
  throw UsageError(mention("video_codec") + " is '" + printable(name) + "'; choose from " +
                   join(names, ", "));
}

}  // namespace tmopt
