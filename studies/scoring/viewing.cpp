#include "tmopt/studies/scoring/viewing.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tmopt/imaging/display_files.hpp"
#include "tmopt/support/error.hpp"

namespace tmopt {
namespace {

double ppd_of(const Viewing& viewing, bool hdr_test) {
  return viewing.ppd.value_or(test_display(viewing, hdr_test).ppd);
}

}  // namespace

void check_scale(std::optional<double> scale) {
  if (!scale || (*scale >= 1e-40 && *scale <= 1e50)) return;
  throw UsageError(fmt::format(
      "the scale is {}; it must be the cd/m² of a sample of 1, from 1e-40 to 1e50, or auto", *scale));
}

void check_viewing(const Viewing& viewing) {
  check_scale(viewing.ref_scale);
  check_display_figure("ppd", ppd_of(viewing, false));
}

const Display& test_display(const Viewing& viewing, bool hdr_test) {
  if (viewing.test_display) return *viewing.test_display;
  return hdr_test ? viewing.ref_display : display_preset(kDefaultTestDisplay);
}

Reference make_reference(const Scene& scene, const Viewing& viewing, bool hdr_test) {
  return {scene, Screen(viewing.ref_display), Screen(test_display(viewing, hdr_test)),
          ppd_of(viewing, hdr_test)};
}

void widen_for(const Picture& test, Reference& reference) {
  Display display = reference.test_screen.display();
  if (display.gamut != Gamut::bt709 || test.gamut() == Gamut::bt709) return;
  display.gamut = test.gamut();
  reference.test_screen = Screen(display);
}

std::string describe(const Viewing& viewing, bool hdr_test) {
  return fmt::format("reference on {}, test on {}, {:.5g} pixels per degree", describe(viewing.ref_display),
                     describe(test_display(viewing, hdr_test)), ppd_of(viewing, hdr_test));
}

Json viewing_json(const Viewing& viewing, bool hdr_test) {
  return {{"ref_display", display_json(viewing.ref_display)},
          {"test_display", display_json(test_display(viewing, hdr_test))},
          {"ppd", ppd_of(viewing, hdr_test)}};
}

}  // namespace tmopt
