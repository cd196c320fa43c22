#pragma once

#include <optional>
#include <string>

#include "tmopt/studies/clips/footage.hpp"
#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/studies/search/space.hpp"
#include "tmopt/studies/sets/lut_export.hpp"

namespace tmopt {

/// All that makes one picture.
struct Recipe {
  SceneSource scene;
  Viewing viewing;
  std::optional<Size> frame;
  int bit_depth = 8;
  Candidate candidate;
  /// Those of the stimulus that it makes again, if it does.
  Named<double> stored_levels;
  ClipSettings clip;
  /// If it makes a clip's stimulus again, its shots, in place of `candidate`.
  Look look;
  /// Of a clip, the shot that a LUT is made of, counted from 1; 0 if not given.
  int shot = 0;
};

/// The recipe of a stimulus in a stored set. The scene is the one called `scene_name`, else the one whose
/// file is at `path`, else the only one. `path` may be empty if the file is still where the set says.
/// `changes` sets parameters anew, and `moved_lut` is lut:FILE if its operator's file has moved. Throws an
/// Error if a file is not the one that the set was made from.
Recipe recipe_from_set(const std::string& folder, const std::string& condition, const std::string& scene_name,
                       const std::string& path, const std::map<std::string, double>& changes = {},
                       const std::string& moved_lut = "");

struct ToneMapped {
  Picture picture;
  Transfer transfer;
  double ref_scale = 1;
  Named<double> levels;
  std::optional<ExportedLut> lut;
};

/// Reads and scales the recipe's scene, and warns of what will spoil its tone mapping.
LoadedScene load_for(const Recipe& recipe, const Monitor& monitor);

ToneMapped tone_map(const Recipe& recipe, const LoadedScene& loaded, const Monitor& monitor,
                    std::optional<LutFormat> lut_format = {});

}  // namespace tmopt
