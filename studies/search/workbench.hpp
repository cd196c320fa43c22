#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "tmopt/imaging/resize.hpp"
#include "tmopt/metrics/metric.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/search/space.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

using Operators = std::vector<const OperatorInfo*>;

/// The pixels per degree of a copy that is `factor` times as wide, and spans the same angle.
double reduced_ppd(double ppd, double factor);

/// With the scene shrunk to about so many pixels, if it has more, but no further than the criteria allow.
Reference reduced_reference(Reference reference, double pixels, const Criteria& criteria);

/// One scene with its operators and metrics prepared, and every score computed on it so far.
/// Any thread may render and score.
class Workbench {
 public:
  /// `criteria` and `operators` are all that will be asked for.
  Workbench(const Reference& reference, int bit_depth, const Criteria& criteria, const Operators& operators,
            const Monitor& monitor, int at_once = 0)
      : Workbench(reference, bit_depth, criteria, operators, monitor, at_once, std::nullopt) {}

  /// For a reference that is a sample of a clip, of which no smaller copy can be made.
  struct Preparers {
    std::function<std::unique_ptr<Operator>(const OperatorInfo&)> of_operator;
    std::function<std::unique_ptr<Metric>(const MetricChoice&)> of_metric;
  };
  Workbench(const Reference& reference, int bit_depth, const Criteria& criteria, const Operators& operators,
            const Monitor& monitor, int at_once, const std::optional<Preparers>& for_sample);

  bool is_sample() const { return is_sample_; }
  const Reference& reference() const { return reference_; }
  const Operator& prepared_operator(const std::string& name) const { return *operators_.at(name); }
  const Metric& prepared_metric(const std::string& name) const { return *metrics_.at(name); }

  bool has_operator(const std::string& name) const { return operators_.contains(name); }
  bool has_metric(const std::string& name) const { return metrics_.contains(name); }

  /// One of the criteria, or of the metrics in them.
  const Criterion& criterion(const std::string& name) const { return criteria_.at(name); }

  /// The ranges of the metrics in blends. They must be set before a blend is scored.
  void set_blend_ranges(ScoreRanges ranges) { blend_ranges_ = std::move(ranges); }
  const ScoreRanges& blend_ranges() const { return blend_ranges_; }

  /// `held` may be what Operator::hold gave for this candidate.
  Picture render(const Candidate& candidate, const Operator* held = nullptr) const;

  /// The candidate's score by each criterion. `picture` is asked for only if some score is not yet known.
  std::vector<double> scores(const Candidate& candidate, const std::vector<std::string>& criteria,
                             const std::function<const Picture&()>& picture = nullptr);

  /// As Metric::gradient.
  double gradient(const std::string& criterion, const Image& light, Image& slope) const;

  /// A bench with the same settings for a copy of the scene.
  std::unique_ptr<Workbench> on(const Reference& copy, const Criteria& criteria,
                                const Operators& operators) const;

  /// Takes over the scores of an earlier run, under the keys that `on_score` is given for each new one.
  void resume(std::map<std::string, double> earlier,
              std::function<void(const std::string&, double)> on_score);

 private:
  std::optional<double> recall(const std::string& key);

  Reference reference_;
  int bit_depth_;
  bool is_sample_;
  const Monitor& monitor_;
  std::map<std::string, std::unique_ptr<Operator>> operators_;
  std::map<std::string, std::unique_ptr<Metric>> metrics_;
  std::map<std::string, Criterion> criteria_;
  ScoreRanges blend_ranges_;

  std::mutex lock_;
  std::map<std::string, double> known_;
  std::function<void(const std::string&, double)> on_score_;
};

}  // namespace tmopt
