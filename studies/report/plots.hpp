// What a set's report draws besides the pictures and their scores.
#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "tmopt/support/named.hpp"

namespace tmopt {

using PlotPoint = std::array<double, 2>;

/// The scores that the search for an optimum met on its way.
struct Landscape {
  /// For each free parameter, its values at the start, middle and end of the search's axis, which need not be
  /// linear.
  Named<std::vector<double>> axes;
  /// Each row has a position from 0 to 1 on every axis, then the parameters' values, then the score. The
  /// first trial is the optimum.
  std::vector<std::vector<double>> trials;
  std::vector<std::vector<double>> estimates;
};

struct StimulusPlots {
  /// Of a search: its evaluations so far and its best score, at each improvement and at the end.
  std::vector<PlotPoint> progress;
  /// Of a MAD contest: both normalised scores of every candidate.
  std::vector<PlotPoint> scatter;
  /// For each bin of the scene's histogram that is not empty, the mean log₁₀ of the displayed cd/m².
  std::vector<std::optional<double>> curve;
  /// From 0 to 1.
  std::optional<double> mean_code;
  std::optional<Landscape> landscape;
  /// Of a clip: by metric, seconds and scores.
  Named<std::vector<PlotPoint>> over_time;
};

struct SceneHistogram {
  /// log₁₀ of cd/m² at the ends, between which the bins are equal.
  double from = 0;
  double to = 1;
  std::vector<int> counts;
};

struct ScenePlots {
  /// One for each stimulus.
  std::vector<StimulusPlots> stimuli;
  std::optional<SceneHistogram> histogram;
};

/// To four decimals, which is plenty for a plot and keeps the page small.
inline double for_plot(double value) { return std::round(value * 1e4) / 1e4; }

}  // namespace tmopt
