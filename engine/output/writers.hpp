// The ways in which save_to_file writes a picture, a clip, or the LUT of either.
#pragma once

#include <optional>

#include "tmopt/engine/output/saving.hpp"

namespace tmopt {

/// Writes the recipe's picture or LUT, fills in the rest of `saved`, and returns the file's bytes.
std::string save_picture(SavedFile& saved, const OutputFile& output, const LoadedScene& loaded,
                         const Monitor& monitor);

/// Writes the clip, with each shot's optimum if one is wanted, and fills in the rest of `saved`.
void save_clip(SavedFile& saved, const OutputFile& output, const std::optional<Optimisation>& wanted,
               const Monitor& monitor);

/// The key frames of the recipe's shot, as one scene to make its LUT from. Gives the recipe that shot's
/// candidate.
LoadedScene load_shot(Recipe& recipe, const Monitor& monitor);

}  // namespace tmopt
