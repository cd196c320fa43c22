#include "tmopt/studies/sets/second_opinions.hpp"

#include <algorithm>
#include <map>

#include "tmopt/support/jobs.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

Picture baseline_picture(const Workbench& bench, int bit_depth) {
  const OperatorInfo& info = find_operator(kDefaultOperator);
  if (bench.has_operator(info.name)) return bench.render(Space(Tuning()).defaults());
  const Reference& reference = bench.reference();
  Picture picture = Picture::scratch(reference.scene.width(), reference.scene.height(), bit_depth);
  info.prepare(reference.scene, reference.test_screen.display())->render(default_values(info), picture);
  return picture;
}

}  // namespace

// Each picture is rendered once, since that may call a user's function.
std::vector<Named<double>> second_opinions(const Workbench& bench, const std::vector<Candidate>& candidates,
                                           const std::vector<std::string>& scored, int at_once,
                                           const Monitor& monitor) {
  const Reference& reference = bench.reference();
  std::vector<Picture> pictures;
  pictures.reserve(candidates.size() + 1);
  for (const Candidate& candidate : candidates) pictures.push_back(bench.render(candidate));
  pictures.push_back(baseline_picture(bench, pictures[0].bit_depth()));
  std::vector<std::map<size_t, double>> by_metric(kSecondOpinions.size());
  const auto ask = [&](int index) {
    const char* name = kSecondOpinions.at(index);
    const MetricChoice metric(name);
    if (!metric.sees(reference.test_screen.display()) ||
        std::min(reference.scene.width(), reference.scene.height()) < metric.info->least_side)
      return;
    const std::unique_ptr<Metric> own = bench.has_metric(name) ? nullptr : metric.prepare(reference);
    const bool known = std::ranges::count(scored, name) > 0;
    for (size_t i = known ? candidates.size() : 0; i < pictures.size(); ++i) {
      monitor.throw_if_stopped();
      by_metric[index][i] = (own ? *own : bench.prepared_metric(name)).score(pictures[i]);
    }
  };
  parallel_jobs(static_cast<int>(by_metric.size()), ask, at_once);
  std::vector<Named<double>> scores(pictures.size());
  for (size_t index = 0; index < by_metric.size(); ++index) {
    for (const auto& [picture, score] : by_metric[index]) scores[picture][kSecondOpinions.at(index)] = score;
  }
  return scores;
}

}  // namespace tmopt
