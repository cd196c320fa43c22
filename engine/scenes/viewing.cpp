#include "tmopt/engine/scenes/viewing.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tmopt/imaging/display_files.hpp"
#include "tmopt/support/error.hpp"

namespace tmopt {
namespace {

double ppd_of(const Viewing& viewing, TestKind kind) {
  return viewing.ppd.value_or(test_display(viewing, kind).ppd);
}

}  // namespace

void check_scale(std::optional<double> scale) {
  if (!scale || (*scale >= 1e-40 && *scale <= 1e50)) return;
  throw UsageError(fmt::format(
      "the scale is {}; it must be the cd/m² of a sample of 1, from 1e-40 to 1e50, or auto", *scale));
}

void check_viewing(const Viewing& viewing) {
  check_scale(viewing.ref_scale);
  check_display_figure("ppd", ppd_of(viewing, TestKind::codes));
}

void check_takes_codes(const Display& display) {
  if (display.transfer.kind != Transfer::Kind::hdr) return;
  throw UsageError(
      fmt::format("the test display {} takes linear HDR light, and tone mapping makes code values; add "
                  "transfer=pq to it, or choose "
                  "standard_hdr_pq or an SDR display, such as {}",
                  display.name, kDefaultTestDisplay));
}

const Display& test_display(const Viewing& viewing, TestKind kind) {
  if (viewing.test_display) return *viewing.test_display;
  return kind == TestKind::hdr ? viewing.ref_display : display_preset(kDefaultTestDisplay);
}

Reference make_reference(const Scene& scene, const Viewing& viewing, TestKind kind) {
  return {scene, Screen(viewing.ref_display), Screen(test_display(viewing, kind)), ppd_of(viewing, kind)};
}

void widen_for(const Picture& test, Reference& reference) {
  Display display = reference.test_screen.display();
  if (display.gamut != Gamut::bt709 || test.gamut() == Gamut::bt709) return;
  display.gamut = test.gamut();
  reference.test_screen = Screen(display);
}

std::string describe(const Viewing& viewing, TestKind kind) {
  return fmt::format("reference on {}, test on {}, {:.5g} pixels per degree", describe(viewing.ref_display),
                     describe(test_display(viewing, kind)), ppd_of(viewing, kind));
}

Json viewing_json(const Viewing& viewing, TestKind kind) {
  return {{"ref_display", display_json(viewing.ref_display)},
          {"test_display", display_json(test_display(viewing, kind))},
          {"ppd", ppd_of(viewing, kind)}};
}

}  // namespace tmopt
