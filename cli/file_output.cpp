#include "tmopt/cli/file_output.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tmopt/cli/console.hpp"

namespace tmopt::cli {

std::vector<Option> file_options() {
  return {{"--gain-map", "", "Add a gain map to a .jpg, from which HDR screens restore the scene"},
          {"--quality", "N",
           fmt::format("Of a .jpg (default {}) or an .mp4, from 1 to 100", kDefaultJpegQuality)},
          {"--video-codec", "h264|hevc|vp9|av1", "Of an .mp4 (default: h264, or vp9 in 10 bits)"}};
}

OutputFile output_from(const Arguments& arguments) {
  OutputFile output{arguments.required("output"), std::nullopt, arguments.has("gain-map"),
                    arguments.text("video-codec")};
  if (arguments.has("quality")) output.quality = static_cast<int>(arguments.integer("quality", 0, 1, 100));
  return output;
}

void print_saved(const SavedFile& saved, Console& console) {
  if (console.json()) return console.print_json(json_of(saved));
  for (const std::string& line : describe(saved)) console.print(line);
}

}  // namespace tmopt::cli
