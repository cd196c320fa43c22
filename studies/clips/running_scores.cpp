#include "tmopt/studies/clips/running_scores.hpp"

#include <fmt/format.h>

#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/studies/search/searcher.hpp"
#include "tmopt/support/failure.hpp"

namespace tmopt {

RunningScores::RunningScores(Criteria criteria, Viewing viewing, double fps, std::string label)
    : criteria_(std::move(criteria)),
      metrics_(metrics_behind(criteria_)),
      ranges_(nominal_ranges(metrics_)),
      viewing_(std::move(viewing)),
      label_(std::move(label)),
      over_time_{.fps = fps} {
  for (const Criterion& criterion : criteria_) {
    over_time_.pooling[criterion.name] =
        criterion.is_blend ? "by each metric in its own way, and blends on their nominal ranges"
                           : pooling_of(criterion.terms[0].metric);
  }
}

void RunningScores::prepare(const Scene& reference, const LoadedTest& test) {
  size_ = {test.picture.width(), test.picture.height()};
  hdr_ = test.hdr;
  decoding_ = test.decoding;
  for (const MetricChoice& metric : metrics_) {
    Reference first = make_reference(reference, viewing_, test.hdr);
    widen_for(test.seen_by(metric), first);
    const auto problem = failure_in([&] {
      check_test(*metric.info, first, test.seen_by(metric));
      prepared_.emplace(metric.name, prepare_for_clip(metric, first, over_time_.fps));
    });
    if (problem) problems_[metric.name] = label_ + ": " + *problem;
  }
}

Verdict RunningScores::add(const Scene& reference, const LoadedTest& test, bool with_maps) {
  const auto has_size = [&](const auto& frame) { return Size{frame.width(), frame.height()} == size_; };
  if (over_time_.frames == 0) {
    prepare(reference, test);
  } else if (!has_size(test.picture) || (reference.image && !has_size(reference)) || test.hdr != hdr_) {
    throw Error(
        fmt::format("{}: frame {}, counted from 0, differs from the first in its size or its kind; a clip's "
                    "frames must be alike",
                    label_, over_time_.frames));
  }
  Named<Explanation> answers;
  for (const MetricChoice& metric : metrics_) {
    const auto scorer = prepared_.find(metric.name);
    if (scorer == prepared_.end()) continue;
    const auto problem = failure_in([&] {
      Explanation answer = scorer->second->add(reference, test.seen_by(metric), with_maps);
      answers[metric.name] = std::move(answer);
    });
    if (!problem) continue;
    problems_[metric.name] = fmt::format("{}, frame {}: ", label_, over_time_.frames) + *problem;
    prepared_.erase(scorer);
  }
  Verdict frame = verdict_from(criteria_, ranges_, std::move(answers), problems_);
  for (const auto& [name, explanation] : frame.explanations)
    over_time_.scores[name].push_back(explanation.score);
  ++over_time_.frames;
  return frame;
}

Verdict RunningScores::pooled() const {
  Named<Explanation> answers;
  for (const auto& [name, scorer] : prepared_) answers[name] = scorer->pooled();
  Verdict verdict = verdict_from(criteria_, ranges_, std::move(answers), problems_);
  verdict.decoding = decoding_;
  verdict.hdr = hdr_;
  OverTime over_time{over_time_.frames, over_time_.fps};
  for (const std::string& name : verdict.explanations.names()) {
    over_time.scores[name] = over_time_.scores.at(name);
    over_time.pooling[name] = over_time_.pooling.at(name);
  }
  verdict.over_time = std::move(over_time);
  return verdict;
}

void check_room_for_clip(const std::string& label, Size size, const Criteria& criteria, double fps) {
  // Each takes about what an operator does: a frame of both clips that is remembered, or on its way.
  int frames = 3;
  const std::vector<MetricChoice> metrics = metrics_behind(criteria);
  for (const MetricChoice& metric : metrics) frames += frames_seen(metric, fps) - 1;
  candidates_at_once(label, size, metrics, frames);
}

}  // namespace tmopt
