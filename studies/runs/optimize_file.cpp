#include "tmopt/studies/runs/optimize_file.hpp"

#include <filesystem>

#include "tmopt/studies/plans/checked_plan.hpp"

namespace tmopt {

SavedFile optimize_to_file(const Plan& plan, const OutputFile& output, const Monitor& monitor) {
  check_output(output);
  if (!names_one_result(output.path, Media::both))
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
  const CheckedPlan checked(plan);
  const Space space(plan.optima[0].tuning);
  const Recipe recipe{plan.scenes[0],   plan.viewing, frame_of(plan), plan.bit_depth,
                      space.defaults(), {},           plan.clip};
  return save_to_file(recipe,
                      Optimisation{space, Criterion(plan.optima[0].metrics[0]), search_settings(checked)},
                      output, monitor);
}

}  // namespace tmopt
