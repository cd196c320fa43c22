#include "tmopt/engine/output/output_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "tmopt/engine/scenes/viewing.hpp"
#include "tmopt/imaging/clips/numbered.hpp"
#include "tmopt/imaging/clips/write_clip.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"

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

bool is_same_pattern(const std::string& one, const std::string& other) {
  const std::optional<FramePattern> input = FramePattern::parse(one);
  const std::optional<FramePattern> output = FramePattern::parse(other);
  if (!input || !output) return false;
  std::error_code missing;
  return std::ranges::any_of(input->numbers_present(), [&](int number) {
    return std::filesystem::equivalent(input->path_of(number), output->path_of(number), missing);
  });
}

void check_suits_input(const Recipe& recipe, const OutputFile& output, OutputFormat format) {
  const std::string& path = output.path;
  const std::string label = label_of(recipe.scene);
  const bool is_lut = format == OutputFormat::cube || format == OutputFormat::clf;
  const bool moves = format == OutputFormat::mp4 || format == OutputFormat::frames;
  if (recipe.shot > 0 && !(is_lut && is_clip(recipe.scene)))
    throw UsageError(mention("shot") + " chooses the shot of a clip that a LUT is made of; leave it out");
  if (!is_clip(recipe.scene)) {
    if (!recipe.scene.image && moves) const File must_be_there(recipe.scene.path, File::Mode::read);
    if (moves)
      throw UsageError(
          fmt::format("{} is not a clip, and {} would be one; name a .png or a .jpg", label, path));
    return;
  }
  if (!is_lut && !moves)
    throw UsageError(
        fmt::format("{} is a clip, and {} cannot hold one; name an .mp4, or numbered PNGs as in out/%04d.png",
                    label, path));
  if (recipe.clip.frames && format == OutputFormat::mp4)
    throw UsageError(mention("frames", "true") + " is for a set, and " + path +
                     " is one file; leave it out, or name a folder");
  if (is_same_pattern(recipe.scene.path, path))
    throw UsageError(path + " is the input; choose another name for the output");
  if (moves) check_clip_output({path, test_display(recipe.viewing), recipe.bit_depth, {output.video_codec}});
}

}  // namespace

bool names_one_result(const std::string& path, Media media) {
  const std::optional<OutputFormat> format = format_by_ending(path);
  std::error_code missing;
  if (!format || std::filesystem::is_directory(path, missing)) return false;
  return format == OutputFormat::mp4 ? media != Media::stills
                                     : format != OutputFormat::cube && format != OutputFormat::clf;
}

OutputFormat check_output(const OutputFile& output) {
  const std::optional<OutputFormat> format = format_by_ending(output.path);
  const auto refuse = [&](const Message& setting, const char* kind, const char* ending) {
    throw UsageError(setting +
                     fmt::format(" is for {}, and the output is '{}'; name a file that ends with {}", kind,
                                 output.path, ending));
  };
  const bool is_jpeg = format == OutputFormat::jpeg;
  const bool is_mp4 = format == OutputFormat::mp4;
  if (output.gain_map && !is_jpeg) refuse(mention("gain_map", "true"), "a JPEG", ".jpg");
  if (output.quality && !is_jpeg && !is_mp4) refuse(mention("quality"), "a JPEG or an MP4", ".jpg or .mp4");
  if (!output.video_codec.empty() && !is_mp4) refuse(mention("video_codec"), "an MP4", ".mp4");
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

OutputFormat check_saving(const Recipe& recipe, const OutputFile& output) {
  OutputFormat format = check_output(output);
  const bool clip = is_clip(recipe.scene);
  if (!clip && format == OutputFormat::frames)
    format = OutputFormat::png;  // its name only looks like a pattern
  check_suits_input(recipe, output, format);
  std::error_code missing;
  for (const std::string& input :
       {recipe.scene.path, lut_file_of(recipe.candidate.info->name).value_or("")}) {
    if (std::filesystem::equivalent(output.path, input, missing))
      throw UsageError(output.path + " is the input; choose another name for the output");
  }
  const Display& display = test_display(recipe.viewing);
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
  format == OutputFormat::frames ? check_can_write_in(folder) : check_can_write(output.path);
  return format;
}

}  // namespace tmopt
