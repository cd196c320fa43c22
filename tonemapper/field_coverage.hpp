// Which pixels each gain of `local` acts on, and whether texture there would hide a change of gain.
#pragma once

#include <vector>

#include "tmopt/tonemapper/free_form_pixels.hpp"

namespace tmopt::free_form {

/// Both have a share for each gain of the field.
struct Coverage {
  /// The pixels that it acts on, of all.
  std::vector<double> of_picture;
  /// The smooth pixels that it acts on, of those around its node. They are about the same at any size.
  std::vector<double> smooth_of_node;
};

Coverage coverage_of(const Image& scene, const Setting& setting);

}  // namespace tmopt::free_form
