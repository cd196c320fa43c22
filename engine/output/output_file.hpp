// What one output file may be.
#pragma once

#include <optional>

#include "tmopt/engine/output/tone_map.hpp"
#include "tmopt/engine/scenes/folders.hpp"

namespace tmopt {

struct OutputFile {
  /// Its ending chooses the format.
  std::string path;
  /// Of a JPEG or an MP4.
  std::optional<int> quality;
  bool gain_map = false;
  /// As in VideoCoding.
  std::string video_codec;
  /// Whether an optimised clip is read again and scored, which takes longer than making it.
  bool score_clip = true;

  bool has_settings() const { return quality || gain_map || !video_codec.empty(); }
};

enum class OutputFormat { png, jpeg, cube, clf, mp4, frames };

/// Whether it is no folder, and ends as the name of a PNG or a JPEG does, or with clips as that of an MP4.
bool names_one_result(const std::string& path, Media media);

/// Throws a UsageError for an unknown ending, or for a setting that the format does not have.
OutputFormat check_output(const OutputFile& output);

/// The format of the recipe's file. Throws all that can be known to fail before the work is done.
OutputFormat check_saving(const Recipe& recipe, const OutputFile& output);

}  // namespace tmopt
