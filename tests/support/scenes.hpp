#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tmopt/imaging/picture.hpp"

namespace tmopt::testing {

/// A scene from sample(x, y, channel).
Scene make_scene(int width, int height, const std::function<double(int, int, int)>& sample);

/// A picture from code(x, y, channel).
Picture make_picture(int width, int height, const std::function<int(int, int, int)>& code, int bit_depth = 8);

/// A scene in cd/m² given by a formula, for which the metrics' authors' scores are known.
Scene formula_scene(int width, int height);

/// A scene under an operator, for the default test display. Parameters left off the end keep their defaults.
Picture tone_map(const Scene& scene, std::vector<double> values, const std::string& operator_name = "generic",
                 int bit_depth = 8);

struct FormulaPair {
  Scene scene;
  Picture picture;
};

/// The two pairs that were scored with the authors' programs, on the default displays: 256x192 and 1023x577.
const FormulaPair& formula_small();
const FormulaPair& formula_odd();

bool same_codes(const Picture& a, const Picture& b);

}  // namespace tmopt::testing
