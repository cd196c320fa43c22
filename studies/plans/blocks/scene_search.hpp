#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <map>

#include "tmopt/engine/search/preparation.hpp"
#include "tmopt/studies/plans/blocks/block.hpp"
#include "tmopt/studies/plans/stimulus.hpp"
#include "tmopt/studies/report/plots.hpp"

namespace tmopt {

/// A stimulus before it is rendered and scored.
struct PlannedStimulus {
  Candidate candidate;
  /// Its condition, and its search, grid or MAD contest.
  Stimulus stimulus;
  StimulusPlots plots;
};

/// One setting for several scenes: the operator's values, and how they were found.
struct JointFit {
  std::vector<double> values;
  SearchRecord search;
};

struct JointSetting {
  JointFit fit;
  int scenes = 0;
  /// By scene, the values that were fitted without it.
  std::map<std::string, std::vector<double>> held_out;
};

struct SearchTask {
  Evaluators evaluators;
  /// All that the blocks name, with their blends normalised.
  Criteria criteria;
  /// Takes a block's stimuli, from any thread, and calls `advance` as each is done.
  std::function<void(std::vector<PlannedStimulus> stimuli, FunctionRef<void()> advance)> take;
  /// The scene's name, and by condition the settings that it shares with others.
  std::string scene;
  Named<JointSetting> joint_settings;
};

SearchSettings search_settings(const Plan& plan);

/// Finds the candidates of some of a plan's blocks on one scene, or on one sample of a clip.
class SceneSearch {
 public:
  /// The plan and the monitor must outlive it.
  SceneSearch(const Plan& plan, SearchTask task, const Monitor& monitor)
      : plan_(plan), task_(std::move(task)), monitor_(monitor) {}

  /// First finds the extremes that the blocks need, and then runs the blocks side by side. Returns what the
  /// user should be warned of.
  std::vector<Message> run(const Blocks& blocks);

  /// The rest is for the blocks.
  const Plan& plan() const { return plan_; }
  const SearchTask& task() const { return task_; }
  const Criterion& criterion(const std::string& name) const {
    return *std::ranges::find(task_.criteria, name, &Criterion::name);
  }
  double score(const Candidate& candidate, const std::string& name) const {
    return criterion(name).score(*task_.evaluators.exact, candidate);
  }
  const Driver& driver(const Tuning& tuning) const { return spaces_.at(Space(tuning).key()).driver; }
  const SearchOutcome& extreme(const Tuning& tuning, const NamedExtreme& end) const {
    return spaces_.at(Space(tuning).key()).extremes.at(end);
  }
  void add(std::vector<PlannedStimulus> stimuli) const;
  /// As parallel_jobs, but one at a time if memory is short.
  void side_by_side(size_t count, FunctionRef<void(int)> job) const;

 private:
  struct SpaceWork {
    Driver driver;
    std::map<NamedExtreme, SearchOutcome> extremes;
  };

  void advance(double searches) const { monitor_.progress((done_ += searches) / total_, task_.scene); }
  double work_of_stimulus() const;
  void find_extremes();

  const Plan& plan_;
  SearchTask task_;
  const Monitor& monitor_;
  std::map<std::string, SpaceWork> spaces_;
  /// Both in searches.
  double total_ = 0;
  mutable std::atomic<double> done_{0};
};

}  // namespace tmopt
