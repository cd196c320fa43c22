// One clip, or the LUT of one of its shots, without a set.
#pragma once

#include "tmopt/engine/output/saving.hpp"

namespace tmopt {

/// Writes the clip, with each shot's optimum if one is wanted, and fills in the rest of `saved`.
void save_clip(SavedFile& saved, const std::optional<Optimisation>& wanted, const Monitor& monitor);

/// The key frames of the recipe's shot, as one scene to make its LUT from. Gives the recipe that shot's
/// candidate.
LoadedScene load_shot(Recipe& recipe, const Monitor& monitor);

}  // namespace tmopt
