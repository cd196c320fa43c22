#pragma once

#include <map>

#include "tmopt/metrics/clip_metric.hpp"
#include "tmopt/studies/scoring/test_picture.hpp"
#include "tmopt/studies/scoring/verdict.hpp"

namespace tmopt {

/// Scores one test clip as its frames come. Blends are normalised by their metrics' nominal ranges.
class RunningScores {
 public:
  /// `label` names the files in errors.
  RunningScores(Criteria criteria, Viewing viewing, double fps, std::string label);

  /// What is made of this frame, by the criteria that can score the clip. Throws an Error if none can.
  Verdict add(const Scene& reference, const LoadedTest& test, bool with_maps = false);
  /// Of all the frames so far. Requires at least one.
  Verdict pooled() const;

 private:
  void prepare(const Scene& reference, const LoadedTest& test);

  Criteria criteria_;
  std::vector<MetricChoice> metrics_;
  ScoreRanges ranges_;
  Viewing viewing_;
  std::string label_;
  /// Each metric is in one of these two.
  std::map<std::string, std::unique_ptr<ClipMetric>> prepared_;
  Named<Message> problems_;
  Size size_;
  bool hdr_ = false;
  std::string decoding_;
  OverTime over_time_;
};

/// Throws an Error that says what is needed, unless there is memory to score such a clip.
void check_room_for_clip(const std::string& label, Size size, const Criteria& criteria, double fps);

}  // namespace tmopt
