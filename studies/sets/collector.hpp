#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>

#include "tmopt/studies/report/tone_plots.hpp"
#include "tmopt/studies/search/searcher.hpp"
#include "tmopt/studies/sets/checked_plan.hpp"
#include "tmopt/studies/sets/scene_store.hpp"

namespace tmopt {

SearchRecord record_of(const Found& found);

/// The best value so far, times `sign`, at each improvement and at the end.
std::vector<PlotPoint> progress_plot(const Found& found, double sign);

/// A stimulus before it is rendered and scored.
struct Draft {
  Candidate candidate;
  /// Its condition, and its search, grid or MAD contest.
  Stimulus stimulus;
  StimulusPlots plots;
  /// Of its picture, once that is saved.
  std::string fingerprint;
};

/// Scores and saves the stimuli of one scene and its reference, from any thread, and gathers them into its
/// result.
class StimulusCollector {
 public:
  StimulusCollector(const CheckedPlan& plan, Workbench& bench, SceneStore& store, std::string scene_name);

  /// `held` may be what Operator::hold gave for the candidate.
  void add(Draft draft, const Operator* held = nullptr);

  /// Scores the optima, and the picture to hold them against, by other metrics. Requires that no thread adds
  /// more.
  void add_second_opinions(bool short_of_memory, const Monitor& monitor);

  /// Adds the files, the stimuli in the plan's order, and the plots.
  void complete(SceneResult& result);

 private:
  using Writers = std::vector<std::function<void()>>;
  /// Runs them, and the first time also saves the reference as its display shows it.
  void write_with_reference(Writers writers);
  std::string saved(const std::string& name, FunctionRef<void(ByteSink&)> write);

  const CheckedPlan& plan_;
  Workbench& bench_;
  SceneStore& store_;
  std::string scene_name_;
  std::vector<std::string> criteria_;
  ToneSampler sampler_;
  std::mutex lock_;
  std::set<std::string> files_;
  std::map<std::string, Draft> finished_;
  std::atomic<bool> reference_begun_ = false;
  std::optional<SceneRecord::Files> reference_;
  Named<double> baseline_scores_;
};

}  // namespace tmopt
