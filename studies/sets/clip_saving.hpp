// One clip, or the LUT of one of its shots, without a set.
#pragma once

#include "tmopt/studies/sets/saving.hpp"

namespace tmopt {

/// Throws a UsageError unless this format can be made of the recipe's picture or clip.
void check_suits_input(const Recipe& recipe, const std::string& path, OutputFormat format);

/// Both write the clip, and fill in the rest of `saved`. The plan has one optimum by one metric.
void save_clip(SavedFile& saved, const Monitor& monitor);
void save_best_clip(const Plan& plan, SavedFile& saved, const Monitor& monitor);

/// The key frames of the recipe's shot, as one scene to make its LUT from. Gives the recipe that shot's
/// candidate.
LoadedScene load_shot(Recipe& recipe, const Monitor& monitor);

}  // namespace tmopt
