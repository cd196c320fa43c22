// Starting FFmpeg's programs.
#pragma once

#include "tmopt/support/child.hpp"

namespace tmopt {

using Words = std::vector<std::string>;

Words joined(std::initializer_list<Words> groups);

/// A run of ffmpeg or ffprobe, which says nothing but its errors.
class Ffmpeg {
 public:
  /// `file` is what it works on. Throws an Error with the remedy if the program is not installed.
  Ffmpeg(const std::string& program, const std::string& file, const Words& arguments, Child::Stream stream);

  Child& child() { return child_; }
  /// Whose complaints count.
  enum class Heed { all, container };
  /// Waits for its end. The remark is empty unless it failed or had such a complaint.
  ChildEnd finish(const Monitor& monitor, Heed heed = Heed::all);

 private:
  Child child_;
};

/// Why a file could not be read, after such an end. It does not name the file.
Error unreadable_video(const std::string& path, const ChildEnd& end);

/// Throws the Error that starting it would.
void check_ffmpeg_is_there(const std::string& file);

/// A path as FFmpeg must be given it, so that no name is taken for an option or a protocol.
std::string local_file(const std::string& path);
/// The arguments that read that file and nothing else.
Words input_from(const std::string& path);

/// As a ratio, such as "30000/1001" for 29.97.
std::string rate_text(double fps);

}  // namespace tmopt
