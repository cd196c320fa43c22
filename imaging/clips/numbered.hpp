// Clips as numbered image files.
#pragma once

#include <utility>

#include "tmopt/imaging/clips/clip.hpp"

namespace tmopt {

/// A path whose last part holds "%d", or "%04d" for a number with at least four digits.
struct FramePattern {
  static std::optional<FramePattern> parse(const std::string& path);

  std::string path_of(int number) const;
  /// The numbers of the files that are there, in order.
  std::vector<int> numbers_present() const;
  /// The first number and how many there are. Throws an Error if there are none, or at a gap.
  std::pair<int, int> find_frames() const;

  /// As it was written; its folder, with the final "/" unless it is empty; and the name around the number.
  std::string text;
  std::string folder;
  std::string before;
  std::string after;
  int digits = 0;
};

std::unique_ptr<Clip> open_numbered(const FramePattern& pattern, const ReadOptions& options,
                                    SceneIf scene_if);

}  // namespace tmopt
