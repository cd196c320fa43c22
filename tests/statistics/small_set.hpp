#pragma once

#include <string>

#include "support/scenes.hpp"
#include "tmopt/studies/runs/make_set.hpp"

namespace tmopt::testing {

/// Makes a set of the scenes "hall" and "yard", each on a grid of 3 illuminations by 2 reflectances and
/// scored by PSNR on a display other than the default.
inline std::string make_small_set(const std::string& folder) {
  Plan plan;
  plan.scenes = {{.name = "hall", .image = formula_scene(48, 32).image},
                 {.name = "yard", .image = formula_scene(40, 36).image}};
  plan.viewing.test_display = display_preset("sdr_4k_30");
  plan.metrics = {"psnr"};
  plan.grids = {{.axes = {{"illumination", {0.6, 0.8, 1.0}}, {"reflectance", {0.6, 1.0}}}}};
  make_set(plan, folder);
  return folder;
}

}  // namespace tmopt::testing
