// Writing clips.
#pragma once

#include "tmopt/imaging/clips/clip.hpp"
#include "tmopt/imaging/display.hpp"

namespace tmopt {

/// Takes frames of one size. Unless it is finished, it leaves nothing behind and replaces nothing.
class ClipWriter {
 public:
  virtual ~ClipWriter() = default;
  /// That of the codes that it should be given.
  virtual int bit_depth() const = 0;
  /// Whether those very codes are read back.
  virtual bool is_lossless() const = 0;
  virtual void add(const Picture& codes) = 0;
  struct Written {
    /// In a few words.
    std::string encoding;
    size_t bytes = 0;
    /// Of an MP4, whose codec may need an odd last row or column to be left out.
    std::optional<Size> size;
  };
  /// Requires at least one frame.
  virtual Written finish() = 0;
};

/// How an MP4 is coded, where the user says.
struct VideoCoding {
  /// One of video_codecs(); empty for one that browsers play.
  std::string codec;
  /// From 1 to 100.
  std::optional<int> quality;
};

struct ClipOutput {
  /// An MP4 file, or a pattern of numbered PNGs.
  std::string path;
  /// What the codes are for.
  Display display;
  /// 8, or 16, which in an MP4 is 10.
  int bit_depth = 8;
  VideoCoding coding;
  /// Whether the frames were shrunk, so that an odd side is of our own making.
  bool shrunk = false;
};

/// Throws a UsageError if an MP4 cannot say that it is for such a display.
void check_mp4_tags(const Display& display);

/// Throws what can be known to fail before there are frames.
void check_clip_output(const ClipOutput& output);

/// An MP4 has the rate and the sound of `source`. The monitor must outlive the writer.
std::unique_ptr<ClipWriter> write_clip(const ClipOutput& output, const Clip& source, const Monitor& monitor);

}  // namespace tmopt
