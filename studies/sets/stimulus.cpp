#include "tmopt/studies/sets/stimulus.hpp"

#include <nlohmann/json.hpp>

#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/imaging/resize.hpp"
#include "tmopt/imaging/support/parallel.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

constexpr int kThumbnailSide = 640;
constexpr int kThumbnailQuality = 85;

// Only to recognise the scene by, where HDR cannot be shown.
Picture preview_of(const Image& light) {
  const Size size = fit_within({light.width(), light.height()}, {kThumbnailSide, kThumbnailSide});
  const Scene small{std::make_shared<Image>(shrink(light, size))};
  const OperatorInfo& info = find_operator(kDefaultOperator);
  Picture picture(size.width, size.height, 8);
  info.prepare(small, display_preset(kDefaultTestDisplay))->render(default_values(info), picture);
  return picture;
}

}  // namespace

Json parameters_json(const Candidate& candidate) {
  const OperatorInfo& info = find_operator(candidate.operator_name);
  Json parameters = Json::object();
  for (size_t i = 0; i < info.parameters.size(); ++i)
    parameters[info.parameters[i].name] = candidate.values[i];
  return parameters;
}

Json search_json(const std::string& algorithm, const Found& found) {
  return {{"algorithm", algorithm},
          {"evaluations", found.search.trials.size()},
          {"stop", found.search.stop},
          {"on_bounds", found.on_bounds}};
}

Json progress_plot(const Found& found, double sign) {
  const std::vector<Trial>& trials = found.search.trials;
  Json steps = Json::array();
  double best = -HUGE_VAL;
  for (size_t i = 0; i < trials.size(); ++i) {
    if (trials[i].value <= best && i + 1 < trials.size()) continue;
    best = std::max(best, trials[i].value);
    steps.push_back({i + 1, for_plot(sign * best)});
  }
  return steps;
}

struct StimulusCollector::Gathered {
  std::mutex lock;
  std::map<std::string, std::pair<Json, Json>> stimuli_and_plots;
  Json reference;
};

StimulusCollector::StimulusCollector(const Plan& plan, Workbench& bench, SceneFolder& folder,
                                     std::string scene_name)
    : plan_(plan),
      bench_(bench),
      folder_(folder),
      scene_name_(std::move(scene_name)),
      criteria_(scored_criteria(plan)),
      sampler_(plan.images ? ToneSampler(bench.reference()) : ToneSampler()),
      gathered_(std::make_unique<Gathered>()) {}

StimulusCollector::~StimulusCollector() = default;

std::string StimulusCollector::saved(const std::string& name, const std::function<std::string()>& bytes) {
  folder_.save(name, bytes);
  return safe_file_name(scene_name_) + '/' + name;
}

void StimulusCollector::add(const std::string& condition, const Candidate& candidate, const Json& details,
                            const Json& plots, const Operator* held) {
  std::optional<Picture> rendered;
  const auto picture = [&]() -> const Picture& {
    if (!rendered) rendered = bench_.render(candidate, held);
    return *rendered;
  };
  Json stimulus = {{"scene", scene_name_},
                   {"condition", condition},
                   {"file", nullptr},
                   {"operator", candidate.operator_name},
                   {"parameters", parameters_json(candidate)},
                   {"scores", Json::object()}};
  const std::vector<double> scores = bench_.scores(candidate, criteria_, picture);
  for (size_t i = 0; i < scores.size(); ++i) stimulus["scores"][criteria_[i]] = scores[i];
  Json drawn = plots;
  if (plan_.images) {
    const std::string name = safe_file_name(condition);
    const Transfer& transfer = bench_.reference().test_screen.display().transfer;
    const Picture& shown = picture();
    std::string file;
    std::string small;
    parallel_for(2, [&](int job) {
      if (job == 0) {
        file = saved(name + ".png", [&] { return encode_png(shown, transfer); });
        return;
      }
      small = saved(name + ".thumb.jpg",
                    [&] { return encode_jpeg(thumbnail(shown, kThumbnailSide), kThumbnailQuality); });
      drawn.update(sampler_.plot(shown));
    });
    stimulus["file"] = file;
    stimulus["thumbnail"] = small;
  }
  stimulus.update(details);
  const std::scoped_lock lock(gathered_->lock);
  gathered_->stimuli_and_plots[condition] = {std::move(stimulus), std::move(drawn)};
}

void StimulusCollector::add_reference() {
  if (!plan_.images) return;
  const Image light = bench_.reference().light();
  gathered_->reference = {{"exr", saved("reference.exr", [&] { return encode_exr(light); })},
                          {"pq", saved("reference.png", [&] { return encode_pq_png(light); })},
                          {"preview", saved("reference.thumb.jpg", [&] {
                             return encode_jpeg(preview_of(light), kThumbnailQuality);
                           })}};
}

void StimulusCollector::complete(Json& record) const {
  Json stimuli = Json::array();
  Json plots = Json::array();
  for (const std::string& condition : condition_names(plan_)) {
    const auto entry = gathered_->stimuli_and_plots.find(condition);
    if (entry == gathered_->stimuli_and_plots.end()) continue;  // a MAD pair that could not be made
    stimuli.push_back(entry->second.first);
    plots.push_back(entry->second.second);
  }
  record["stimuli"] = std::move(stimuli);
  record["plots"] = {{"stimuli", std::move(plots)}};
  if (!plan_.images) return;
  record["scene"]["reference"] = gathered_->reference;
  record["plots"]["histogram"] = sampler_.histogram();
}

}  // namespace tmopt
