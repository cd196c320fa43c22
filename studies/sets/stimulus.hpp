#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/studies/report/tone_plots.hpp"
#include "tmopt/studies/search/searcher.hpp"
#include "tmopt/studies/sets/scene_folder.hpp"

namespace tmopt {

/// The parameters of a candidate by name.
Json parameters_json(const Candidate& candidate);

/// What the manifest says of a search.
Json search_json(const std::string& algorithm, const Found& found);

/// [evaluations, sign · best value] at each improvement and at the end, for the report.
Json progress_plot(const Found& found, double sign);

/// Scores and saves the stimuli of one scene, from any thread, and gathers them into its record.
class StimulusCollector {
 public:
  StimulusCollector(const Plan& plan, Workbench& bench, SceneFolder& folder, std::string scene_name);
  ~StimulusCollector();

  /// `details` are added to the stimulus in the manifest, and `plots` to what the report draws for it.
  void add(const std::string& condition, const Candidate& candidate, const Json& details, const Json& plots,
           const Operator* held = nullptr);

  /// Saves the reference as its display shows it.
  void add_reference();

  /// Adds the stimuli, in the plan's order, and the plots to a record that has its "scene".
  void complete(Json& record) const;

 private:
  std::string saved(const std::string& name, const std::function<std::string()>& bytes);

  const Plan& plan_;
  Workbench& bench_;
  SceneFolder& folder_;
  std::string scene_name_;
  std::vector<std::string> criteria_;
  ToneSampler sampler_;
  struct Gathered;
  std::unique_ptr<Gathered> gathered_;
};

}  // namespace tmopt
