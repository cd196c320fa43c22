// How searches went, as results keep it.
#pragma once

#include <optional>

#include "tmopt/optimizer/stop.hpp"
#include "tmopt/support/named.hpp"

namespace tmopt {

/// A referee's limit, its best score, and how far from that a picture is.
struct RefereeRecord {
  std::string referee;
  double limit = 0;
  double best = 0;
  double drop = 0;
};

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
  /// The limits of an optimum, if it has any.
  std::vector<RefereeRecord> within;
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
    /// In a dim shot, what its key frames were multiplied by before the exposure was taken from them.
    std::optional<double> key_gain;
  };
  std::vector<Shot> shots;
  /// How its file is coded, and the table of its scores over time; empty in a set without pictures.
  std::string encoding;
  std::string over_time;
};

}  // namespace tmopt
