// One picture, clip or LUT as one file, without a set.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/engine/output/output_file.hpp"
#include "tmopt/engine/search/optimisation.hpp"
#include "tmopt/support/json.hpp"

namespace tmopt {

inline constexpr int kDefaultJpegQuality = 95;
/// Scores the HDR picture that a gain map restores.
inline constexpr const char* kGainMapMetric = "cvvdp";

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
    /// Those that it is best by, or that agree on it.
    std::vector<std::string> metrics;
    /// By those and by any referees; none for a clip that was not to be scored.
    Named<double> scores;
    /// Of the base picture in the scene's own file, if it has one.
    Named<double> maker_scores;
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

/// Writes the recipe's candidate, or the optimum in its place. Replaces the file in one step, and throws a
/// UsageError if that is an input.
SavedFile save_to_file(const Recipe& recipe, const std::optional<Optimisation>& optimisation,
                       const OutputFile& output, const Monitor& monitor);

/// Which parameters ended on a bound, in a few words; empty if none did.
std::string bounds_remark(const SearchRecord& search);

Json json_of(const SavedFile& saved);
/// The same in lines of text.
std::vector<std::string> describe(const SavedFile& saved);

}  // namespace tmopt
