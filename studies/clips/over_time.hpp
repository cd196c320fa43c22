// A clip's score over time, as a table and as a chart.
#pragma once

#include "tmopt/studies/report/plots.hpp"
#include "tmopt/studies/scoring/verdict.hpp"

namespace tmopt {

/// A row for each frame, and a column for each criterion.
std::string over_time_csv(const OverTime& over_time);

/// By criterion, seconds and scores. Of a long clip it has the lowest and the highest of each stretch.
Named<std::vector<PlotPoint>> over_time_plots(const OverTime& over_time);

/// If a few frames pull a temporal metric's score far below that of most, what the user should know of it.
std::optional<Message> dip_caution(const Criteria& criteria, const Verdict& verdict);

/// A page with a chart for each criterion, and in that a line for each test.
class OverTimePage {
 public:
  /// Requires a clip's verdict.
  void add(const std::string& test, const Verdict& verdict);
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
