#include <filesystem>

#include "tmopt/cli/commands.hpp"
#include "tmopt/cli/set_output.hpp"
#include "tmopt/imaging/demo/room.hpp"
#include "tmopt/imaging/display_files.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt::cli {
namespace {

int run_demo(const Arguments& arguments, Console& console) {
  if (!arguments.inputs.empty())
    throw UsageError("demo takes no file; 'tmopt optimize' does the same for yours");
  const std::filesystem::path folder = arguments.text("output", "tmopt-demo");
  const std::string scene = folder / "room.exr";
  make_folder(folder);
  if (!std::filesystem::exists(scene)) {
    check_can_write(scene);
    console.monitor().note("rendering the built-in scene to " + scene);
    write_file(scene, encode_exr(room_scene(1280, 800)));
  }
  Plan plan;
  plan.scenes = {{scene}};
  // Bright enough to show the window, which the metric would otherwise never see.
  plan.viewing.ref_display = DisplayCatalogue().find("peak=20000", kDefaultReferenceDisplay);
  plan.seed = arguments.seed();
  plan.optima = {{"", {}, {"cvvdp-tm", "tmqi"}}, {"", {"local"}, {"cvvdp-tm"}}};
  return make_and_print_set(plan, folder / "optima", true, console);
}

}  // namespace

Command demo_command() {
  return {.name = "demo",
          .summary = "Save a built-in HDR scene as room.exr and optimise it",
          .inputs_name = "NOTHING",
          .inputs_help = "It takes no file",
          .least_inputs = 0,
          .options = {{"-o,--output", "FOLDER", "Where the scene and its set go (default tmopt-demo)"}},
          .examples = "tmopt demo -o demo",
          .run = run_demo};
}

}  // namespace tmopt::cli
