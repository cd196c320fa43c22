// A stimulus set as values. docs/sets.md describes the manifest that stores them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/optimizer/stop.hpp"
#include "tmopt/studies/sets/plan.hpp"
#include "tmopt/support/named.hpp"
#include "tmopt/support/public.hpp"

namespace tmopt {

/// How a search went.
struct SearchRecord {
  std::string algorithm;
  int evaluations = 0;
  Stop stop = Stop::converged;
  /// The free parameters that ended at an end of their range.
  std::vector<std::string> on_bounds;
  /// For an optimum, the metric that it is the best of.
  std::string metric;
  /// Candidates that were scored on a smaller stand-in for the scene, besides the `evaluations` at full size.
  struct Guide {
    /// "sampled", "tiles", or "whole" for a metric that scored them at full size beside its rivals' guides.
    std::string kind;
    int width = 0;
    int height = 0;
    int evaluations = 0;
  };
  std::vector<Guide> guides;
};

/// The grid that a stimulus is a point of.
struct GridRecord {
  std::string name;
  std::vector<std::string> axes;
  /// Among the plan's grids.
  int index = 0;
  /// The metric whose optimum the grid sits on, if any.
  std::string base;
};

/// A stimulus's part in a maximum differentiation (MAD) competition between two metrics.
struct MadRecord {
  /// The largest lead of one metric's normalised score over the other's.
  struct Lead {
    double gap = 0;
    Named<double> parameters;
    SearchRecord search;
  };
  /// One of two pictures that the `held` metric scores alike, and the `varied` one far apart.
  struct Pair {
    enum class End { best, worst };
    std::string held;
    std::string varied;
    End end = End::best;
    /// The other picture's condition.
    std::string partner;
    /// The parameters that both began from, their normalised score by `held`, and this picture's distance
    /// from it.
    Named<double> start;
    double level = 0;
    double deviation = 0;
  };

  /// The referee's limit, its best score, and how far from that this picture is.
  struct Within {
    std::string referee;
    double limit = 0;
    double best = 0;
    double drop = 0;
  };
  /// The mean absolute difference in 8-bit codes that was asked for, and that to the nearest earlier picture.
  struct Distinct {
    double limit = 0;
    std::optional<double> nearest;
  };

  std::vector<std::string> metrics;
  /// In normalised scores.
  double gap = 0;
  Normalization normalization = Normalization::range;
  Named<ScoreRange> ranges;
  /// Unless it is one of a pair: the metric that scores it higher, and each metric's lead.
  std::string prefers;
  Named<Lead> leads;
  std::optional<Pair> pair;
  std::optional<Within> within;
  std::optional<Distinct> distinct;
};

/// A stimulus made with the one setting that suits all the scenes of its set.
struct JointRecord {
  /// "mean" or "worst", and of how many scenes.
  std::string aim;
  int scenes = 0;
  /// The condition of this scene's own optimum, and how much better that scores.
  std::string own;
  double loss = 0;
  /// This scene's score with the setting that was fitted without it; none if it is the only scene.
  std::optional<double> held_out;
};

/// How a stimulus was coded. Its own file is then the decoded picture, as OpenEXR in cd/m².
struct CompressionRecord {
  std::string codec;
  /// Its condition's name without the settings, which those on one curve of rate and quality share.
  std::string series;
  Named<double> settings;
  /// Of the whole coded file, which holds its side information.
  size_t bytes = 0;
  double bits_per_pixel = 0;
  /// Of the decoded picture, as in "bt709".
  std::string primaries;
  /// The coded file, and the decoded picture as a PQ signal; empty in a set without pictures.
  std::string coded;
  std::string pq;
};

/// How a clip was tone-mapped. The stimulus's scores are then those of the whole clip as it was written, and
/// its parameters, levels and search are those of its longest shot.
struct ClipRecord {
  struct Shot {
    /// Frames are counted from 0.
    int first = 0;
    int frames = 0;
    /// Those that its exposure was taken from, and at which the runs that were searched end.
    std::vector<int> key_frames;
    Named<double> parameters;
    Named<double> levels;
    /// Of those runs, by the metrics that were searched.
    Named<double> sampled_scores;
    std::optional<SearchRecord> search;
  };
  std::vector<Shot> shots;
  /// How its file is coded, and the table of its scores over time; empty in a set without pictures.
  std::string encoding;
  std::string over_time;
};

struct Stimulus {
  std::string scene;
  std::string condition;
  /// Relative to the set's folder; empty in a set without pictures.
  std::string file;
  std::string thumbnail;
  std::string operator_name;
  Named<double> parameters;
  Named<double> scores;
  std::optional<SearchRecord> search;
  std::optional<GridRecord> grid;
  std::optional<MadRecord> mad;
  /// Luminances in cd/m² that the operator took from the scene, such as "white".
  Named<double> levels;
  /// The values of the operator's field, if it has one.
  std::vector<double> field;
  std::optional<JointRecord> joint;
  /// For an optimum, its scores by a few metrics that the set did not ask for.
  Named<double> other_scores;
  /// The scene's first condition that has the very same picture, if that is another.
  std::string same_as;
  std::optional<CompressionRecord> compression;
  /// If its scene is a clip. Its file is then an MP4, or a pattern of numbered PNGs.
  std::optional<ClipRecord> clip;

  /// The one that a browser can show.
  const std::string& file_to_show() const { return compression ? compression->pq : file; }
};

/// A scene as it was read and scaled.
struct SceneRecord {
  /// The reference as its display shows it: in cd/m², as a PQ signal, and tone-mapped to recognise it by.
  struct Files {
    std::string exr;
    std::string pq;
    std::string preview;
  };
  /// The base picture of a file with a gain map: its maker's own tone mapping, scored as an optimum is.
  struct Maker {
    /// Empty in a set without pictures.
    std::string file;
    std::string thumbnail;
    Named<double> scores;
    Named<double> other_scores;
  };
  struct Length {
    int frames = 0;
    double fps = 0;
    /// The frames at which a new shot begins.
    std::vector<int> cuts;
  };

  std::string name;
  /// As it was given; empty for pixels in memory.
  std::string path;
  std::string fingerprint;
  ReadOptions read;
  /// The cd/m² of a sample of 1, and why.
  double ref_scale = 1;
  std::string scale_reason;
  std::string decoding;
  int width = 0;
  int height = 0;
  std::vector<std::string> warnings;
  /// What normalises each metric in a blend.
  Named<ScoreRange> blend_ranges;
  std::optional<Files> reference;
  /// The version of tmopt that made its stimuli, if that is not the set's.
  std::string version;
  /// If it has optima, the scores to hold theirs against: those of the default operator at its defaults.
  Named<double> baseline_scores;
  /// If it has optima, on an SDR display.
  std::optional<Maker> maker;
  /// If it is a clip. Its reference then has only a preview.
  std::optional<Length> clip;
};

/// What is needed to read and to quote a metric's scores.
struct MetricRecord {
  bool higher_is_better = true;
  std::string unit;
  std::string version;
  std::string citation;
};

struct SceneFailure {
  std::string scene;
  std::string path;
  /// Names the file, the cause and the remedy.
  std::string error;
  /// Those that are missing, if the scene has its others.
  std::vector<std::string> conditions;
};

struct TMOPT_PUBLIC StimulusSet {
  /// Empty if the set was not saved.
  std::string folder;
  /// Of the tmopt that made it.
  std::string version;
  /// The plan without its scenes. It may name metrics and operators that this process does not have.
  Plan settings;
  Named<MetricRecord> metrics;
  std::vector<SceneFailure> failures;
  std::vector<SceneRecord> scenes;
  std::vector<Stimulus> stimuli;

  /// The path of a file that the set names. Throws an Error if it leads out of the folder, by a link too.
  std::string path_of(const std::string& file) const;
};

/// Reads a finished set of any release so far, given its folder or its manifest. Throws an Error if that is
/// no set, is damaged, or has a newer format.
TMOPT_PUBLIC StimulusSet read_set(const std::string& path);

}  // namespace tmopt
