#include "tmopt/studies/sets/scene_record.hpp"

#include <algorithm>

#include "tmopt/studies/scoring/cautions.hpp"
#include "tmopt/studies/scoring/viewing.hpp"

namespace tmopt {

SceneResult begin_result(const SceneSource& source, const SceneIdentity& identity,
                         const LoadedScene& loaded) {
  return {.identity = identity,
          .scene = {.name = source.name,
                    .fingerprint = identity.fingerprint,
                    .read = source.read,
                    .ref_scale = loaded.scene.scale,
                    .scale_reason = loaded.scale_reason,
                    .decoding = loaded.decoding,
                    .width = loaded.scene.width(),
                    .height = loaded.scene.height()}};
}

std::vector<Message> tell_cautions(const CheckedPlan& plan, const SceneSource& source,
                                   const LoadedScene& loaded, const Monitor& monitor) {
  std::vector<Message> cautions = cautions_for_tone_mapping(loaded, test_display(plan.viewing, false));
  for (const Message& caution :
       cautions_for_scoring(loaded, plan.viewing, metrics_behind(plan.criteria), true))
    cautions.push_back(caution);
  for (const Message& caution : cautions) monitor.warn(label_of(source) + ": " + caution);
  return cautions;
}

void record_warnings(const std::vector<Message>& warnings, const std::vector<Message>& cautions,
                     const SceneSource& source, const Monitor& monitor, SceneRecord& scene) {
  for (const Message& warning : warnings) {
    if (std::ranges::count(scene.warnings, warning.text()) > 0) continue;
    monitor.warn(label_of(source) + ": " + warning);
    scene.warnings.push_back(warning.text());
  }
  for (const Message& caution : cautions) scene.warnings.push_back(caution.text());
}

}  // namespace tmopt
