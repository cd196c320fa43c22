#include "tmopt/imaging/formats/loader.hpp"

#include <fmt/core.h>

#include <cmath>

#include "tmopt/imaging/formats/limits.hpp"

namespace tmopt::formats {

void Description::set_size(int64_t width, int64_t height) {
  check_image_size(width, height);
  layout.width = static_cast<int>(width);
  layout.height = static_cast<int>(height);
}

void Description::set_colour_space(const ColourSpace& space, const std::string& source) {
  if (!space.primaries.usable()) {
    warnings.push_back(fmt::format("its {} was ignored: {} span no colours", source, space.primaries.name()));
    return;
  }
  tags.space = space;
  tags.source = source;
}

void Description::note_pixel_aspect(double aspect) {
  if (std::abs(aspect - 1) < 0.01) return;
  warnings.push_back(
      fmt::format("its pixels are {:.4g} times as wide as high, but are taken as square", aspect));
}

}  // namespace tmopt::formats
