// One picture or LUT as one file, without a set.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/studies/sets/stimulus_set.hpp"
#include "tmopt/studies/sets/tone_map.hpp"
#include "tmopt/support/json.hpp"

namespace tmopt {

inline constexpr int kDefaultJpegQuality = 95;
/// Scores the HDR picture that a gain map restores.
inline constexpr const char* kGainMapMetric = "cvvdp";

struct OutputFile {
  /// Its ending chooses the format.
  std::string path;
  /// These are for a JPEG.
  std::optional<int> quality;
  bool gain_map = false;
};

enum class OutputFormat { png, jpeg, cube, clf, mp4, frames };

/// Whether it is no folder, and ends as the name of a PNG or a JPEG does, or for a clip as that of an MP4.
bool names_one_result(const std::string& path, bool of_clip);

/// Throws a UsageError for an unknown ending, or for a setting that the format does not have.
OutputFormat check_output(const OutputFile& output);

/// What was written. Its scores are of the file as it is decoded again.
struct SavedFile {
  struct GainMap {
    size_t bytes = 0;
    /// In stops above SDR white.
    double headroom = 0;
    /// The cd/m² that a sample of 1 in the scene is restored to.
    double scale = 1;
    /// By kGainMapMetric, in these conditions; none if the picture is too small or memory is short.
    std::optional<double> score;
    Viewing viewing;
  };
  struct ClipMade {
    int frames = 0;
    double fps = 0;
    ClipRecord record;
  };
  struct Optimised {
    SearchRecord search;
    double score = 0;
    /// Of the base picture in the scene's own file, if it has one.
    std::optional<double> maker_score;
  };

  std::string path;
  OutputFormat format = OutputFormat::png;
  Recipe recipe;
  ToneMapped made;
  size_t bytes = 0;
  std::optional<int> quality;
  std::optional<GainMap> gain_map;
  std::optional<Optimised> optimised;
  /// Then `made` has one of its frames, and the recipe that shot's candidate.
  std::optional<ClipMade> clip;
};

/// Both replace the file in one step, and throw a UsageError if it is an input.
SavedFile tone_map_to_file(const Recipe& recipe, const OutputFile& output, const Monitor& monitor);
/// The plan has one scene, and one optimum by one metric.
SavedFile optimize_to_file(const Plan& plan, const OutputFile& output, const Monitor& monitor);

Json json_of(const SavedFile& saved);
/// The same in lines of text.
std::vector<std::string> describe(const SavedFile& saved);

}  // namespace tmopt
