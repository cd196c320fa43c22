#include "tmopt/studies/statistics/metric_values.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "tmopt/engine/scenes/memory_plan.hpp"
#include "tmopt/engine/search/blend_text.hpp"
#include "tmopt/metrics/calibrated.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/parallel.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {

namespace {

// Returns why some could not be had.
std::vector<Message> take_scores(const TestScores& result, const std::vector<std::string>& names,
                                 JudgedStimulus& stimulus) {
  for (const std::string& name : names) {
    if (result.failures.contains(without_part(name))) continue;
    if (!result.scores.contains(name)) throw UsageError(unknown_name("part", name, result.scores.names()));
    stimulus.scores[name] = result.scores.at(name);
  }
  std::vector<Message> failures;
  for (const auto& [criterion, failure] : result.failures) failures.push_back(failure);
  return failures;
}

}  // namespace

std::vector<std::string> with_encodings(const std::vector<std::string>& metrics,
                                        const std::vector<std::string>& encodings) {
  if (encodings.empty()) return metrics;
  std::vector<std::string> expanded;
  bool any = false;
  for (const std::string& metric : metrics) {
    const bool takes_one = metric.find('*') == std::string::npos && known_range(metric + ":pu21");
    if (!takes_one) append_new(expanded, {metric});
    for (size_t i = 0; takes_one && i < encodings.size(); ++i)
      append_new(expanded, {metric + ':' + encodings[i]});
    any = any || takes_one;
  }
  if (!any)
    throw UsageError(mention("encodings") + " needs a metric that takes one, such as ssim or haarpsi");
  return expanded;
}

std::optional<ScoreRange> known_range(const std::string& name) {
  // Stored scores may outlast their calibration's file, on which the range does not depend.
  const bool calibrated = !names_a_blend(name) && calibration_file_of(name);
  try {
    return Criterion(calibrated ? name.substr(0, name.find(':')) : name).nominal;
  } catch (const Error&) {
    return std::nullopt;
  }
}

ScoreRange nominal_range(const std::string& name, const EvaluationOptions& options) {
  ScoreRange range = known_range(lower_case(name)).value_or(ScoreRange());
  if (names_lower_is_better(options, name) && range.best > range.worst) std::swap(range.best, range.worst);
  return range;
}

void blend_scores(std::vector<JudgedStimulus>& stimuli, const std::string& blend,
                  const EvaluationOptions& options) {
  std::vector<double> sums(stimuli.size());
  for (const WeightedName& term : terms_of(blend)) {
    const ScoreRange range = nominal_range(term.name, options);
    for (size_t i = 0; i < sums.size(); ++i) {
      const double* score = stimuli[i].scores.find(term.name);
      sums[i] += score != nullptr ? term.weight * range.normalize(*score) : NAN;
    }
  }
  for (size_t i = 0; i < sums.size(); ++i) {
    // Nine decimals, as in a fit, so that rounding errors break no ties.
    if (!std::isnan(sums[i])) stimuli[i].scores[blend] = std::round(sums[i] * 1e9) / 1e9;
  }
}

void compute_scores(std::vector<JudgedStimulus>& stimuli, const std::vector<std::string>& names,
                    ScorerFor scorer_for, const Monitor& monitor) {
  std::vector<std::string> metrics;
  for (const std::string& name : names) append_new(metrics, {without_part(name)});
  std::map<std::string, std::vector<JudgedStimulus*>> by_reference;
  for (JudgedStimulus& stimulus : stimuli) by_reference[stimulus.reference].push_back(&stimulus);

  Monitor without_progress = monitor;
  without_progress.on_progress = nullptr;
  std::atomic<int> done{0};
  std::vector<Message> failures;
  for (const auto& [reference, members] : by_reference) {
    std::unique_ptr<TestScorer> scorer;
    int at_once = 1;  // a clip keeps every thread busy
    const auto prepare = [&, &reference = reference, &first = *members[0]] {
      scorer = scorer_for(first, metrics);
      if (const Scene& scene = scorer->reference().scene; !scorer->has_clip())
        at_once = scene.image ? candidates_at_once(reference, {scene.width(), scene.height()},
                                                   metrics_behind(scorer->criteria()), 0)
                              : 0;
    };
    if (const auto failure = failure_in(prepare)) {
      failures.push_back(*failure);
      for (JudgedStimulus* stimulus : members) stimulus->failed = true;
      continue;
    }
    std::vector<std::vector<Message>> failed(members.size());
    const auto score = [&, &members = members](int index) {
      JudgedStimulus& stimulus = *members[index];
      const auto failure = failure_in([&] {
        failed[index] = take_scores(scorer->score(TestSource{stimulus.test}, Detail::parts, without_progress),
                                    names, stimulus);
      });
      if (failure) failed[index] = {*failure};
      stimulus.failed = !failed[index].empty();
      monitor.progress(static_cast<double>(++done) / static_cast<double>(stimuli.size()),
                       "scoring " + stimulus.scene);
    };
    parallel_for(static_cast<int>(members.size()), score, at_once);
    for (const std::vector<Message>& each : failed) failures.insert(failures.end(), each.begin(), each.end());
  }
  const auto scored = [&](const JudgedStimulus& stimulus) {
    return std::ranges::any_of(names,
                               [&](const std::string& name) { return stimulus.scores.contains(name); });
  };
  if (!failures.empty() && std::ranges::none_of(stimuli, scored)) throw Error(failures.front());
  for (const Message& failure : failures) monitor.warn("not scored: " + failure);
}

}  // namespace tmopt
