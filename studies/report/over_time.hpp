// A clip's score over time, as a table and as a chart.
#pragma once

#include "tmopt/engine/scoring/test_scores.hpp"
#include "tmopt/studies/report/plots.hpp"

namespace tmopt {

/// A row for each frame, and a column for each criterion.
std::string over_time_csv(const OverTime& over_time);

/// By criterion, seconds and scores. Of a long clip it has the lowest and the highest of each stretch.
Named<std::vector<PlotPoint>> over_time_plots(const OverTime& over_time);

/// A page with a chart for each criterion, and in that a line for each test.
class OverTimePage {
 public:
  /// Requires a clip's scores.
  void add(const std::string& test, const TestScores& result);
  std::string html(const Criteria& criteria, const std::string& viewing) const;

 private:
  struct Line {
    std::string test;
    double score = 0;
    std::string pooling;
    std::vector<PlotPoint> points;
  };
  Named<std::vector<Line>> lines_;
};

}  // namespace tmopt
