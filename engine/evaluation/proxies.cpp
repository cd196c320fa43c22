#include "tmopt/engine/evaluation/proxies.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/engine/evaluation/group.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/metrics/guide_scenes.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/support/derived_monitors.hpp"

namespace tmopt {
namespace {

constexpr double kLeastGuidedPixels = 1.5e6;
// A larger scene is fitted on a copy of about this size first, and then needs few evaluations at its own.
constexpr double kCoarsePixels = 130000;
constexpr double kLeastPixelsForCoarse = 2.5 * kCoarsePixels;
// Of all the scenes of a group together, which bounds the memory and the time of a search. It does not follow
// the machine's memory, since the result would then too.
constexpr double kMostGroupPixels = 12e6;

int least_side_of(const MetricNames& metrics) {
  int side = 1;
  for (const std::string& metric : metrics) side = std::max(side, find_metric(metric).least_side);
  return side;
}

// With the scene shrunk to about so many pixels, if it has more, but no further than the metrics allow.
Reference shrunk_to(double pixels, Reference reference, const MetricNames& metrics) {
  const int width = reference.scene.width();
  const int height = reference.scene.height();
  const double factor =
      std::max(std::sqrt(pixels / width / height), 1.0 * least_side_of(metrics) / std::min(width, height));
  if (factor >= 1) return reference;
  const Size size = {static_cast<int>(std::ceil(factor * width)),
                     static_cast<int>(std::ceil(factor * height))};
  reference.scene = with_images(reference.scene, [&](const Image& image) { return shrink(image, size); });
  reference.ppd = reduced_ppd(reference.ppd, factor);
  return reference;
}

}  // namespace

Evaluators evaluators_for(const Reference& reference, const Workload& workload, const MetricNames& searched,
                          Fidelity fidelity, std::shared_ptr<Journal> journal, const Monitor& monitor) {
  Evaluators all{
      remembering(std::make_shared<SceneEvaluator>(reference, workload, monitor), std::move(journal))};
  all.searches_at_once = std::min(workload.at_once, 1);
  const double pixels = 1.0 * reference.scene.width() * reference.scene.height();
  if (fidelity == Fidelity::exact) return all;
  if (pixels >= kLeastGuidedPixels && can_have_guide(reference.scene)) {
    all.guides = std::make_shared<Guides>(
        all.exact, reference, Workload{searched, workload.operators, workload.bit_depth, workload.at_once},
        monitor);
  }
  if (pixels <= kLeastPixelsForCoarse) return all;
  all.make_coarse = [reference, quiet = silenced(monitor)](const OperatorInfo& info,
                                                           const MetricNames& metrics) {
    return std::make_shared<SceneEvaluator>(shrunk_to(kCoarsePixels, reference, metrics),
                                            Workload{metrics, {&info}}, quiet);
  };
  return all;
}

Evaluators group_of(const std::vector<Evaluators>& scenes) {
  std::vector<std::shared_ptr<Evaluator>> exact(scenes.size());
  std::ranges::transform(scenes, exact.begin(), &Evaluators::exact);
  Evaluators group{group_of(exact)};
  if (std::ranges::none_of(scenes, [](const Evaluators& scene) { return scene.make_coarse != nullptr; }))
    return group;
  group.make_coarse = [scenes](const OperatorInfo& info, const MetricNames& metrics) {
    std::vector<std::shared_ptr<Evaluator>> coarse;
    coarse.reserve(scenes.size());
    for (const Evaluators& scene : scenes)
      coarse.push_back(scene.make_coarse ? scene.make_coarse(info, metrics) : scene.exact);
    return group_of(coarse);
  };
  return group;
}

Reference member_of_group(const Reference& reference, size_t scenes, const MetricNames& metrics,
                          Fidelity fidelity) {
  if (fidelity == Fidelity::exact) return reference;
  return shrunk_to(kMostGroupPixels / static_cast<double>(scenes), reference, metrics);
}

Size searched_frame_size(Size frame, const MetricNames& metrics, Fidelity fidelity) {
  const Size small = sample_size(frame);
  return fidelity == Fidelity::exact || least_side_of(metrics) > std::min(small.width, small.height) ? frame
                                                                                                     : small;
}

}  // namespace tmopt
