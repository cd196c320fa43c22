#include <fmt/format.h>

#include <climits>
#include <nlohmann/json.hpp>

#include "tmopt/cli/commands.hpp"
#include "tmopt/cli/console.hpp"
#include "tmopt/cli/viewing_options.hpp"
#include "tmopt/engine/scenes/folders.hpp"
#include "tmopt/engine/scenes/input_info.hpp"
#include "tmopt/imaging/formats/decode.hpp"

namespace tmopt::cli {
namespace {

void print_info(const Json& info, Console& console) {
  const auto number = [&](const char* key) { return info[key].get<double>(); };
  const auto text = [&](const char* key) { return info[key].get<std::string>(); };
  const std::vector<double> means = info["mean_rgb"];
  const bool hdr = info["kind"] == "linear";
  console.print(fmt::format("{}: {}, {}x{}, {}", text("path"), text("format"), number("width"),
                            number("height"),
                            hdr ? "HDR" : fmt::format("{}-bit code values", number("bit_depth"))));
  std::vector<std::vector<std::string>> rows = {
      {"  decoding", text("decoding")},
      {hdr ? "  mean luminance" : "  mean luma",
       fmt::format("{:.6g} (R {:.6g}, G {:.6g}, B {:.6g})", number("mean_luminance"), means[0], means[1],
                   means[2])}};
  if (info.contains("frames")) {
    const std::string rate =
        info["fps"].is_null() ? "no stated rate" : fmt::format("{:.5g} a second", number("fps"));
    rows.insert(rows.begin(), {"  clip", fmt::format("{} frames at {}; the figures are of frame {}",
                                                     number("frames"), rate, number("frame"))});
  }
  if (hdr) {
    rows.push_back(
        {"  scale", fmt::format("1 is {:.6g} cd/m² ({})", number("ref_scale"), text("scale_reason"))});
    rows.push_back({"  dynamic range",
                    fmt::format("{:.2f} stops, with 1% cut at each end", number("dynamic_range_stops"))});
    rows.push_back({"  key", fmt::format("{:.3f}", number("key"))});
    rows.push_back({"  spatial information", fmt::format("{:.4g}", number("spatial_information"))});
  }
  console.print_table(rows);
}

int run_info(const Arguments& arguments, Console& console) {
  const Viewing viewing = viewing_from(arguments);
  std::vector<SceneSource> sources;
  sources.reserve(arguments.inputs.size());
  ReadOptions read = reference_read_options(arguments);
  read.rendition = arguments.text("rendition");
  check_rendition(read.rendition);
  for (const std::string& path : arguments.inputs) sources.push_back({path, "", std::nullopt, read});
  const auto frame = static_cast<int>(arguments.integer("frame", 0, 0, INT_MAX));
  const double fps = fps_from(arguments);
  Json files = Json::array();
  int status = 0;
  for (const SceneSource& source : expand_folders(sources, Media::both, console.monitor())) {
    if (!console.attempt(
            [&] { files.push_back(input_info(source, viewing, frame, fps, console.monitor())); })) {
      status = 1;
    } else if (!console.json()) {
      print_info(files.back(), console);
    }
  }
  if (console.json()) console.print_json({{"files", files}});
  return status;
}

}  // namespace

Command info_command() {
  return {.name = "info",
          .summary = "Say what images and clips hold and how they are decoded",
          .inputs_name = "FILE",
          .inputs_help = "Images or clips, or folders of HDR ones",
          .options = concatenate(
              {reading_options(),
               {{"--rendition", "hdr|base", "Which picture of a file with a gain map (default hdr)"},
                {"--frame", "N", "The frame of a clip to describe, from 0"},
                fps_option()},
               viewing_options()}),
          .examples = "tmopt info desk.exr desk.png",
          .run = run_info};
}

}  // namespace tmopt::cli
