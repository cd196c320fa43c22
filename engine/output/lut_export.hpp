#pragma once

#include <string>

#include "tmopt/engine/scenes/loading.hpp"
#include "tmopt/engine/search/space.hpp"

namespace tmopt {

enum class LutFormat { cube, clf };

/// A candidate as a LUT file.
struct ExportedLut {
  std::string bytes;
  /// The nodes along each side of its cube.
  int size = 0;
  /// What it takes and what it gives, in words.
  std::string input;
  std::string output;
  Gamut input_gamut = Gamut::bt709;
  /// Between the scene through the LUT and the operator's own picture, in 8-bit codes.
  double mean_error = 0;
};

/// `prepared` is the candidate's operator for this scene and display. Throws an Error with the reason if the
/// candidate is not global.
ExportedLut export_lut(LutFormat format, const Candidate& candidate, const Operator& prepared,
                       const SceneSource& source, const LoadedScene& loaded, const Display& display,
                       const Monitor& monitor);

}  // namespace tmopt
