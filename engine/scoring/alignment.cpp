#include "tmopt/engine/scoring/alignment.hpp"

#include <fmt/format.h>

#include "tmopt/engine/scenes/cautions.hpp"
#include "tmopt/imaging/recolour.hpp"

namespace tmopt {

Framing align(DecodedImage& test, const std::string& path, const LoadedScene& reference,
              const std::string& crop, const Monitor& monitor) {
  const Window all = {reference.whole.width, reference.whole.height};
  const Window ours = reference.display_window.value_or(all);
  const Window theirs = test.display_window.value_or(test.kept);
  const bool same_size = test.whole == reference.whole;
  // A format without windows may have been made from the stored pixels.
  const bool from_stored = same_size && test.format != "OpenEXR";
  const bool same_frame = ours.width == theirs.width && ours.height == theirs.height;
  if (crop == "display" || (crop.empty() && same_frame && ours != theirs && !from_stored)) {
    if (!same_frame && same_size) test.keep(ours);
    if (same_frame && test.display_window) test.keep(theirs);
    monitor.note(
        fmt::format("{}: it and the reference are compared in OpenEXR's display window, {}x{}, which is "
                    "black where no pixels are stored",
                    path, ours.width, ours.height));
    return crop.empty() && reference.display_window ? Framing::display_window : Framing::as_loaded;
  }
  if (same_size && ours != theirs && test.format == "OpenEXR") {
    monitor.warn(
        fmt::format("{}: its display window, {}, differs from the reference's, {}; the stored pixels are "
                    "compared as they lie, and may not show the same place",
                    path, theirs.text(), ours.text()));
  }
  return Framing::as_loaded;
}

void share_container(Reference& reference, Scene& test) {
  if (!reference.scene.image || (reference.scene.gamut() == Gamut::bt709) == (test.gamut() == Gamut::bt709))
    return;
  const bool test_is_wide = test.gamut() != Gamut::bt709;
  Scene& wide = test_is_wide ? test : reference.scene;
  const Screen& screen = test_is_wide ? reference.test_screen : reference.reference_screen;
  if (share_above_peak(wide, screen.display()) > 0 &&
      share_outside(wide.own_image(), wide.gamut(), Gamut::bt709) == 0)
    wide.wide = nullptr;
}

}  // namespace tmopt
