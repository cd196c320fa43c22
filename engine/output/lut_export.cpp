#include "tmopt/engine/output/lut_export.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tmopt/imaging/filters/extremes.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/version.hpp"
#include "tmopt/tonemapper/lut/bake.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"
#include "tmopt/tonemapper/lut/write.hpp"

namespace tmopt {
namespace {

constexpr double kTopOfPq = 10000;  // cd/m²
constexpr const char* kGlobalOperators =
    "generic, curve, histogram, logarithmic, min-mse, bt2390, lut, and photographic with local=0";

double brightest_sample(const Image& image) {
  return std::max({extremes(image[0]).most, extremes(image[1]).most, extremes(image[2]).most});
}

// A CLF file brings its own curve, which can therefore be stretched over a scene that is too bright for PQ.
// That thins out the nodes in the shadows, so it is only tried, by steps of two stops.
std::vector<double> gains_to_try(LutFormat format, double gain, double brightest) {
  std::vector<double> gains = {gain};
  while (format == LutFormat::clf && gains.back() * brightest > kTopOfPq && gains.size() < 6)
    gains.push_back(gains.back() / 4);
  return gains;
}

std::string lut_input_text(LutFormat format, const Scene& scene, double gain) {
  const std::string primaries = gamut_title(scene.gamut()) + " primaries";
  if (format == LutFormat::clf) {
    return fmt::format("linear RGB in {}, in the scene's own units (1 is {:.9g} cd/m2), clipped at {:.6g}",
                       primaries, scene.scale, kTopOfPq / gain);
  }
  const std::string codes = "full-range PQ codes (SMPTE ST 2084) in " + primaries;
  if (!scene.pq)
    return fmt::format("{}, of the light in cd/m2, which is the scene's linear values times {:.9g}", codes,
                       gain);
  return codes + ", of the light that the scene's file states" +
         (scene.scale == 1 ? "" : fmt::format("; its scale of {:.9g} is part of the LUT", scene.scale));
}

std::string lut_output_text(const Display& display) {
  const bool power = display.transfer.kind == Transfer::Kind::power;
  return fmt::format("the full-range {}{} signal in {} primaries, for {} with a peak of {:g} cd/m2",
                     power ? "gamma " : "", display.transfer.name(), gamut_title(display.gamut), display.name,
                     display.peak);
}

// Without paths, so that the bytes do not depend on where the files lie.
std::vector<std::string> lut_remarks(const ExportedLut& lut, const Candidate& candidate,
                                     const SceneSource& source, const LoadedScene& loaded) {
  std::string settings = operator_label(candidate.info->name);
  for (const auto& [name, value] : candidate.parameters()) settings += fmt::format(" {}={}", name, value);
  return {fmt::format("Made by tmopt {} with {}", version(), settings),
          fmt::format("Scene: {} ({})", name_of(source), loaded.decoding), "Input: " + lut.input,
          "Output: " + lut.output, "Interpolation: tetrahedral"};
}

void warn_of_lut(const ExportedLut& lut, bool clipped, const std::string& label, const LoadedScene& loaded,
                 const Monitor& monitor) {
  // Reading gives way to BT.709 or BT.2020 where no display has the file's primaries, as with those of ACES.
  if (loaded.decoding.find("; converted to BT.") != std::string::npos) {
    monitor.warn(
        fmt::format("{}: the LUT takes {} primaries, which are not the file's; convert to those before it",
                    label, gamut_title(lut.input_gamut)));
  }
  if (lut.mean_error < 1) return;
  monitor.warn(fmt::format(
      "{}: the LUT's picture is off by {:.1f} codes on average, because {}", label, lut.mean_error,
      clipped ? "the scene goes beyond the 10000 cd/m² of PQ; a .clf can take more"
              : "the mapping bends too sharply between its nodes; soften it, or write a PNG"));
}

}  // namespace

ExportedLut export_lut(LutFormat format, const Candidate& candidate, const Operator& prepared,
                       const SceneSource& source, const LoadedScene& loaded, const Display& display,
                       const Monitor& monitor) {
  const Scene& scene = loaded.scene;
  const double brightest = brightest_sample(scene.own_image());
  if (brightest == 0)
    throw Error(label_of(source) +
                " is black, so no curve can be fitted to it; make the LUT from a frame with light");
  BakedLut baked;
  try {
    baked = bake_lut(prepared, candidate.values, scene, gains_to_try(format, pq_gain(scene), brightest));
  } catch (const Error& reason) {
    throw Error("a LUT sees one pixel at a time, so it cannot hold " + candidate.info->name + ": " +
                reason.message() + ". These can be written as one: " + kGlobalOperators);
  }
  monitor.throw_if_stopped();
  ExportedLut lut{.size = baked.lut.cube.size,
                  .input = lut_input_text(format, scene, baked.gain),
                  .output = lut_output_text(display),
                  .input_gamut = scene.gamut(),
                  .mean_error = baked.mean_error};
  const std::vector<std::string> remarks = lut_remarks(lut, candidate, source, loaded);
  lut.bytes = format == LutFormat::clf ? encode_clf(baked.lut.cube, baked.gain, remarks)
                                       : encode_cube(baked.lut.cube, remarks);
  warn_of_lut(lut, format == LutFormat::cube && brightest * baked.gain > kTopOfPq, label_of(source), loaded,
              monitor);
  return lut;
}

}  // namespace tmopt
