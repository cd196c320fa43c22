#pragma once

#include <vector>

#include "tmopt/studies/plans/blocks/scene_search.hpp"

namespace tmopt {

/// Looks at a MAD block's pictures together. Records how near each comes to another, if they must be
/// distinct, and warns of those that break a limit, repeat another, or that nobody could be shown.
void review_mad_pictures(const MadConditions& block, Evaluator& evaluator,
                         std::vector<PlannedStimulus>& stimuli, std::vector<Message>& warnings);

}  // namespace tmopt
