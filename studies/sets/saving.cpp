#include "tmopt/studies/sets/saving.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "tmopt/imaging/clips/numbered.hpp"
#include "tmopt/imaging/colour.hpp"
#include "tmopt/imaging/formats/gain_map_metadata.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/imaging/formats/write_gain_map.hpp"
#include "tmopt/imaging/formats/write_jpeg.hpp"
#include "tmopt/imaging/percentiles.hpp"
#include "tmopt/studies/scoring/file_scores.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/studies/sets/clip_saving.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/optimize.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

std::optional<OutputFormat> format_by_ending(const std::string& path) {
  const std::string name = lower_case(path);
  if (name.ends_with(".png")) return FramePattern::parse(path) ? OutputFormat::frames : OutputFormat::png;
  if (name.ends_with(".mp4")) return OutputFormat::mp4;
  if (name.ends_with(".jpg") || name.ends_with(".jpeg")) return OutputFormat::jpeg;
  if (name.ends_with(".cube")) return OutputFormat::cube;
  if (name.ends_with(".clf")) return OutputFormat::clf;
  return std::nullopt;
}

// All that can be known to fail before the work is done.
OutputFormat check_saving(const Recipe& recipe, const OutputFile& output) {
  OutputFormat format = check_output(output);
  const bool clip = is_clip(recipe.scene);
  if (!clip && format == OutputFormat::frames)
    format = OutputFormat::png;  // its name only looks like a pattern
  check_suits_input(recipe, output.path, format);
  std::error_code missing;
  for (const std::string& input :
       {recipe.scene.path, lut_file_of(recipe.candidate.info->name).value_or("")}) {
    if (std::filesystem::equivalent(output.path, input, missing))
      throw UsageError(output.path + " is the input; choose another name for the output");
  }
  const Display& display = test_display(recipe.viewing, false);
  check_takes_codes(display);
  if (format == OutputFormat::jpeg && !display.transfer.is_sdr()) {
    throw UsageError(
        fmt::format("{}: a JPEG holds an SDR picture, and {} takes {}; write a .png, or choose an "
                    "SDR display and carry the HDR picture with ",
                    output.path, display.name, display.transfer.name()) +
        mention("gain_map", "true"));
  }
  if (format == OutputFormat::jpeg && recipe.bit_depth != 8) {
    throw UsageError(
        fmt::format("{}: a JPEG holds 8 bits, not {}; write a .png, or use ", output.path, recipe.bit_depth) +
        mention("bit_depth", "8"));
  }
  const std::filesystem::path folder = std::filesystem::path(output.path).parent_path();
  if (format != OutputFormat::frames && !folder.empty() && !std::filesystem::is_directory(folder, missing))
    throw Error(
        fmt::format("cannot write {}: there is no folder {}; make it first", output.path, folder.string()));
  return format;
}

// The automatic scale suits most scenes. But an operator may brighten a flat one, which would then grow
// dimmer on a better screen. So it is raised to the base's median, as far as its highlights stay within the
// peak.
double scale_for_map(const SavedFile& saved, const LoadedScene& loaded, const Monitor& monitor) {
  constexpr double kUnseen = 1.2;  // about a quarter of a stop
  const Scene& scene = loaded.scene;
  if (!loaded.scale_is_automatic) return scene.scale;
  const Screen ideal(
      Display{.peak = formats::kGainMapWhite, .contrast = HUGE_VAL, .transfer = saved.made.transfer});
  const double shown = Percentiles(luminance(ideal.emit(saved.made.picture))).at(50);
  const Percentiles own(luminance(*scene.image));
  if (own.at(50) <= 0) return scene.scale;
  const double scale = std::min(shown / own.at(50), saved.recipe.viewing.ref_display.peak / own.at(99));
  if (scale < kUnseen * scene.scale) return scene.scale;
  monitor.note(
      fmt::format("{}: the gain map takes 1 in the image as {:.6g} cd/m², since the HDR picture would "
                  "otherwise be darker than the SDR one; ",
                  saved.path, scale) +
      mention("ref_scale") + " sets this");
  return scale;
}

std::string encode_with_map(SavedFile& saved, const LoadedScene& loaded, int quality,
                            const Monitor& monitor) {
  Scene scene = loaded.scene;
  scene.scale = scale_for_map(saved, loaded, monitor);
  GainMapJpeg file = encode_gain_map_jpeg(saved.made.picture, saved.made.transfer, scene, quality, quality);
  if (saved.made.transfer.kind != Transfer::Kind::srgb) {
    monitor.note(
        fmt::format("{}: its light is stored with the sRGB curve, and not a power of {}, as readers of "
                    "gain maps expect",
                    saved.path, saved.made.transfer.name()));
  }
  if (file.clipped_share > 0) {
    const Message clipped =
        fmt::format("{}: {} of its pixels are above {:g} cd/m², where the gain map clips them", saved.path,
                    percent_text(file.clipped_share), kGainMapCeiling);
    constexpr double kSunOrGlints = 0.01;
    if (file.clipped_share <= kSunOrGlints) {
      monitor.note(clipped);
    } else {
      monitor.warn(clipped + "; lower " + mention("ref_scale"));
    }
  }
  Viewing viewing = saved.recipe.viewing;
  viewing.test_display.reset();
  saved.gain_map = {file.map_bytes, file.headroom, scene.scale, std::nullopt, viewing};
  return std::move(file.bytes);
}

std::string encode_output(SavedFile& saved, const OutputFile& output, const LoadedScene& loaded,
                          const Monitor& monitor) {
  const ToneMapped& made = saved.made;
  if (made.lut) return made.lut->bytes;
  if (saved.format == OutputFormat::png) return encode_png(made.picture, made.transfer);
  const int quality = output.quality.value_or(kDefaultJpegQuality);
  saved.quality = quality;
  if (output.gain_map) return encode_with_map(saved, loaded, quality, monitor);
  constexpr int kLeastForFullChroma = 90;  // below it, the bytes do more for the luminance
  return encode_tagged_jpeg(made.picture, made.transfer,
                            {quality, quality >= kLeastForFullChroma ? Chroma::full : Chroma::halved});
}

// The file is there by now, and is of use without a score.
void score_gain_map(SavedFile::GainMap& map, const std::string& path, std::string_view bytes, Scene scene,
                    const Monitor& monitor) {
  scene.scale = map.scale;
  const MetricChoice metric(kGainMapMetric);
  const LoadedTest restored = saved_picture(bytes, path, "hdr", map.viewing);
  try {
    candidates_at_once("its HDR picture", {scene.width(), scene.height()}, {metric}, 0);
    map.score = score_against(scene, map.viewing, Criterion(metric), {}, restored);
  } catch (const Error& problem) {
    monitor.warn(path + " is written, but not scored: " + problem.message());
  }
}

// Returns the file's bytes.
std::string make_and_save(SavedFile& saved, const OutputFile& output, const LoadedScene& loaded,
                          const Monitor& monitor) {
  std::optional<LutFormat> lut;
  if (saved.format == OutputFormat::cube) lut = LutFormat::cube;
  if (saved.format == OutputFormat::clf) lut = LutFormat::clf;
  saved.made = tone_map(saved.recipe, loaded, monitor, lut);
  release_scratch();
  std::string bytes = encode_output(saved, output, loaded, monitor);
  monitor.throw_if_stopped();
  write_file(output.path, bytes);
  saved.bytes = bytes.size();
  if (saved.gain_map) score_gain_map(*saved.gain_map, output.path, bytes, loaded.scene, monitor);
  release_scratch();
  return bytes;
}

void check_one_picture(const Plan& plan, const OutputFile& output) {
  check_output(output);
  if (!names_one_result(output.path, true))
    throw UsageError(
        output.path +
        " is a folder or a LUT; name a .jpg or a .png for the optimised picture, or an .mp4 for a clip");
  std::error_code missing;
  const auto refuse = [&](const Message& what) {
    throw UsageError(output.path + " is one picture, but " + what + "; name a folder to get a set");
  };
  if (plan.scenes.size() != 1 || std::filesystem::is_directory(plan.scenes[0].path, missing))
    refuse("several scenes make several");
  if (plan.optima.at(0).metrics.size() != 1) refuse("several metrics make several");
  if (!plan.optima[0].joint.empty()) refuse(mention("joint") + " makes several");
  if (!plan.images) refuse(mention("images", "false") + " makes none");
}

}  // namespace

bool names_one_result(const std::string& path, bool of_clip) {
  const std::optional<OutputFormat> format = format_by_ending(path);
  std::error_code missing;
  if (!format || std::filesystem::is_directory(path, missing)) return false;
  return format == OutputFormat::mp4 ? of_clip : format != OutputFormat::cube && format != OutputFormat::clf;
}

OutputFormat check_output(const OutputFile& output) {
  const std::optional<OutputFormat> format = format_by_ending(output.path);
  if (format != OutputFormat::jpeg && (output.gain_map || output.quality)) {
    throw UsageError(
        (output.gain_map ? mention("gain_map", "true") : mention("quality")) +
        fmt::format(" is for a JPEG, and the output is '{}'; name a file that ends with .jpg", output.path));
  }
  if (!format) {
    throw UsageError(
        fmt::format("the output's name is '{}'; end it with .png or .jpg for a picture, with .mp4 for a "
                    "clip, or with .cube or .clf for a LUT",
                    output.path));
  }
  if (output.quality && (*output.quality < 1 || *output.quality > 100))
    throw UsageError(mention("quality") + fmt::format(" is {}; it must be from 1 to 100", *output.quality));
  return *format;
}

SavedFile tone_map_to_file(const Recipe& recipe, const OutputFile& output, const Monitor& monitor) {
  SavedFile saved{output.path, check_saving(recipe, output), recipe};
  if (saved.format == OutputFormat::mp4 || saved.format == OutputFormat::frames) {
    save_clip(saved, monitor);
  } else {
    make_and_save(saved, output,
                  is_clip(recipe.scene) ? load_shot(saved.recipe, monitor) : load_for(recipe, monitor),
                  monitor);
  }
  return saved;
}

SavedFile optimize_to_file(const Plan& plan, const OutputFile& output, const Monitor& monitor) {
  check_one_picture(plan, output);
  const Tuning& tuning = plan.optima[0].tuning;
  const Criterion criterion(plan.optima[0].metrics[0]);
  const Recipe start{plan.scenes[0],           plan.viewing, frame_of(plan), plan.bit_depth,
                     Space(tuning).defaults(), {},           plan.clip};
  SavedFile saved{output.path, check_saving(start, output), start};
  if (is_clip(start.scene)) {
    save_best_clip(plan, saved, monitor);
    return saved;
  }

  // With images, the search would also draw previews and ask other metrics, for a report that is not made.
  Plan settings = plan;
  settings.scenes.clear();
  settings.optima.clear();
  settings.images = false;
  const Optimum best = optimize(start.scene, criterion.name, tuning, settings, monitor);
  Candidate& candidate = saved.recipe.candidate;
  for (const auto& [name, value] : best.parameters)
    candidate.values[find_parameter(*candidate.info, name)] = value;
  candidate.set_field(best.field);

  const LoadedScene loaded = load_for(saved.recipe, {});  // the search has told all that this would
  const std::string bytes = make_and_save(saved, output, loaded, monitor);
  // A PNG holds the very codes that the search scored.
  SavedFile::Optimised result{best.search, best.scores.at(criterion.name)};
  if (saved.format == OutputFormat::jpeg) {
    result.score = score_against(loaded.scene, plan.viewing, criterion, best.scene.blend_ranges,
                                 saved_picture(bytes, output.path, "base", plan.viewing));
  }
  if (best.scene.maker) result.maker_score = best.scene.maker->scores.at(criterion.name);
  if (result.maker_score && criterion.direction() * (*result.maker_score - result.score) > 0) {
    Message behind = output.path + ": the maker's own picture scores better";
    if (criterion.has_gradient() && candidate.info->name != "local")
      behind = behind + "; phones map each region by itself, as does " + mention("operator", "local");
    monitor.warn(behind);
  }
  saved.optimised = result;
  return saved;
}

}  // namespace tmopt
