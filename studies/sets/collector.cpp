#include "tmopt/studies/sets/collector.hpp"

#include "tmopt/imaging/formats/write_pieces.hpp"
#include "tmopt/studies/report/previews.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/large_scene.hpp"
#include "tmopt/studies/sets/second_opinions.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt {

namespace {

constexpr std::array kGuideNames = {"none", "whole", "sampled", "tiles", "sampled"};

std::string fingerprint_of_codes(const Picture& picture) {
  std::string rows;
  for (int i = 0; i < 3 * picture.height(); ++i)
    rows += fingerprint(
        {reinterpret_cast<const char*>(picture.codes(i % 3).row(i / 3)), sizeof(uint16_t) * picture.width()});
  return fingerprint(rows);
}

}  // namespace

SearchRecord record_of(const Found& found) {
  SearchRecord record{found.algorithm, static_cast<int>(found.search.trials.size()), found.search.stop,
                      found.on_bounds};
  for (const auto& [kind, size] : found.guides)
    record.guides.push_back(
        {kGuideNames.at(static_cast<size_t>(kind)), size.width, size.height, found.guide_evaluations});
  return record;
}

std::vector<PlotPoint> progress_plot(const Found& found, double sign) {
  const std::vector<Trial>& trials = found.search.trials;
  std::vector<PlotPoint> steps;
  double best = -HUGE_VAL;
  for (size_t i = 0; i < trials.size(); ++i) {
    if (trials[i].value <= best && i + 1 < trials.size()) continue;
    best = std::max(best, trials[i].value);
    steps.push_back({static_cast<double>(i + 1), for_plot(sign * best)});
  }
  return steps;
}

StimulusCollector::StimulusCollector(const CheckedPlan& plan, Workbench& bench, SceneStore& store,
                                     std::string scene_name)
    : plan_(plan),
      bench_(bench),
      store_(store),
      scene_name_(std::move(scene_name)),
      criteria_(scored_criteria(plan)),
      sampler_(plan.images ? ToneSampler(bench.reference()) : ToneSampler()) {}

std::string StimulusCollector::saved(const std::string& name, FunctionRef<void(ByteSink&)> write) {
  store_.save(name, write);
  const std::scoped_lock lock(lock_);
  files_.insert(name);
  return safe_file_name(scene_name_) + '/' + name;
}

void StimulusCollector::add(Draft draft, const Operator* held) {
  std::optional<Picture> rendered;
  const auto picture = [&]() -> const Picture& {
    if (!rendered) rendered = bench_.render(draft.candidate, held);
    return *rendered;
  };
  Stimulus& stimulus = draft.stimulus;
  stimulus.scene = scene_name_;
  stimulus.operator_name = draft.candidate.info->name;
  stimulus.parameters = draft.candidate.parameters();
  stimulus.field = draft.candidate.field();
  stimulus.levels = bench_.prepared_operator(stimulus.operator_name).levels(draft.candidate.values);
  const std::vector<double> scores = bench_.scores(draft.candidate, criteria_, picture);
  for (size_t i = 0; i < scores.size(); ++i) stimulus.scores[criteria_[i]] = scores[i];
  if (plan_.images) {
    const std::string name = safe_file_name(stimulus.condition);
    const Transfer& transfer = bench_.reference().test_screen.display().transfer;
    const Picture& shown = picture();
    store_.keep(stimulus.condition, shown);
    const auto describe = [&] {
      sampler_.plot(shown, draft.plots);
      draft.fingerprint = fingerprint_of_codes(shown);
    };
    const auto save_thumbnail = [&] {
      stimulus.thumbnail = saved(name + ".thumb.jpg", [&](ByteSink& sink) {
        sink.append(encode_thumbnail(shown, bench_.reference().test_screen));
      });
    };
    const auto save_picture = [&] {
      stimulus.file = saved(name + ".png", [&](ByteSink& sink) { write_png(shown, transfer, sink); });
    };
    write_with_reference({describe, save_thumbnail, save_picture});
  }
  const std::string condition = stimulus.condition;
  const std::scoped_lock lock(lock_);
  finished_[condition] = std::move(draft);
}

// An OpenEXR file is written by one thread, so the reference is saved beside the first picture. The PNGs come
// last, since any thread that is free helps with those.
void StimulusCollector::write_with_reference(Writers writers) {
  const auto run = [&] { parallel_jobs(static_cast<int>(writers.size()), [&](int i) { writers[i](); }); };
  if (reference_begun_.exchange(true)) return run();
  const Reference& reference = bench_.reference();
  if (is_large(reference.scene))
    release_scratch();  // or the writers' memory would come on top of the search's
  const Gamut gamut = reference.scene.gamut();
  const Picture scene(reference.scene);
  const Screen& screen = reference.reference_screen;
  const ImageRows light(screen, scene, gamut);
  const Compression compression = is_large(reference.scene) ? Compression::none : Compression::fast;
  SceneRecord::Files files;
  const auto save_exr = [&] {
    files.exr = saved("reference.exr", [&](ByteSink& sink) { write_exr(light, gamut, compression, sink); });
  };
  const auto save_preview = [&] {
    files.preview = saved("reference.thumb.jpg", [&](ByteSink& sink) {
      sink.append(encode_thumbnail(ImageRows(screen, scene, Gamut::bt709)));
    });
  };
  writers.insert(writers.begin(), {save_exr, save_preview});
  writers.emplace_back([&] {
    files.pq = saved("reference.png", [&](ByteSink& sink) { write_pq_png(light, gamut, compression, sink); });
  });
  run();
  reference_ = files;
}

void StimulusCollector::add_second_opinions(bool short_of_memory, const Monitor& monitor) {
  std::vector<Stimulus*> optima;
  std::vector<Candidate> candidates;
  for (auto& [condition, draft] : finished_) {
    if (!draft.stimulus.search || draft.stimulus.mad) continue;
    optima.push_back(&draft.stimulus);
    candidates.push_back(draft.candidate);
  }
  if (optima.empty() || !plan_.images) return;

  // An operator with a gradient has the freedom to game a metric, and its fit costs far more than this.
  const auto may_game = [](const Candidate& candidate) { return candidate.info->has_gradient; };
  if (is_large(bench_.reference().scene) && std::ranges::none_of(candidates, may_game)) return;

  // Each metric is prepared for this alone, and parts of that take one thread.
  const int at_once = short_of_memory || is_large(bench_.reference().scene) ? 1 : 2;
  const std::vector<Named<double>> scores = second_opinions(bench_, candidates, criteria_, at_once, monitor);
  baseline_scores_ = scores.back();
  for (size_t i = 0; i < optima.size(); ++i) optima[i]->other_scores = scores[i];
}

void StimulusCollector::complete(SceneResult& result) {
  if (plan_.images) write_with_reference({});
  std::map<std::string, std::string> first_with;
  for (const std::string& condition : condition_names(plan_)) {
    const auto entry = finished_.find(condition);
    if (entry == finished_.end()) continue;  // a MAD pair that could not be made
    const std::string& first = first_with.emplace(entry->second.fingerprint, condition).first->second;
    if (plan_.images && first != condition) entry->second.stimulus.same_as = first;
    result.stimuli.push_back(std::move(entry->second.stimulus));
    result.plots.stimuli.push_back(std::move(entry->second.plots));
  }
  result.files.assign(files_.begin(), files_.end());
  result.scene.reference = reference_;
  result.scene.baseline_scores = baseline_scores_;
  if (plan_.images) result.plots.histogram = sampler_.histogram();
}

}  // namespace tmopt
