#pragma once

#include <optional>

#include "tmopt/studies/plans/blocks/scene_search.hpp"

namespace tmopt {

/// Two metrics of a MAD block. For pairs the first is held, at `level` unless that is the start's.
struct MadContest {
  std::vector<std::string> rivals;
  std::optional<double> level;
  /// The name of its stimulus; or for pairs, those of the best and of the worst.
  std::vector<std::string> conditions;
};

/// Those that a block needs to have been found before its contests begin. Requires that it names its referee.
std::vector<NamedExtreme> extremes_for(const MadConditions& block, Normalization normalization);

/// For each contest, the stimulus of the largest gap (Chen et al. 2026), or if the block asks for pairs,
/// those that one metric cannot tell apart (Wang and Simoncelli 2008). Adds what the user should be warned
/// of.
std::vector<PlannedStimulus> hold_contests(const MadConditions& block,
                                           const std::vector<MadContest>& contests, const SceneSearch& search,
                                           std::vector<Message>& warnings);

/// Looks at a MAD block's pictures together. Records how near each comes to another, if they must be
/// distinct, and warns of those that break a limit, repeat another, or that nobody could be shown.
void review_mad_pictures(const MadConditions& block, Evaluator& evaluator,
                         std::vector<PlannedStimulus>& stimuli, std::vector<Message>& warnings);

}  // namespace tmopt
