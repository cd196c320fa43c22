#include "tmopt/studies/sets/clip_run.hpp"

#include <algorithm>

#include "tmopt/imaging/clips/write_clip.hpp"
#include "tmopt/studies/clips/delivery.hpp"
#include "tmopt/studies/clips/over_time.hpp"
#include "tmopt/studies/clips/running_scores.hpp"
#include "tmopt/studies/report/previews.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/searcher.hpp"
#include "tmopt/studies/sets/clip_search.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/scene_record.hpp"
#include "tmopt/support/derived_monitors.hpp"

namespace tmopt {
namespace {

constexpr const char* kNumberedPngs = "/%04d.png";

// Writes and scores a clip's stimuli, one after another, into its result.
class ClipCollector {
 public:
  ClipCollector(const CheckedPlan& plan, Footage& footage, SceneStore& store, SceneResult& result)
      : plan_(plan),
        footage_(footage),
        store_(store),
        result_(result),
        folder_(safe_file_name(result.scene.name) + '/') {}

  // Adds what the user should be warned of.
  void add(ClipDraft draft, const Monitor& monitor, std::vector<Message>& warnings) {
    Stimulus& stimulus = draft.main.stimulus;
    const std::string name = safe_file_name(stimulus.condition);
    Order order{"", plan_.bit_depth, plan_.criteria};
    if (plan_.images) {
      const std::string entry = plan_.clip.frames ? name : name + ".mp4";
      const std::string pattern = plan_.clip.frames ? kNumberedPngs : "";
      const std::optional<std::string> place = store_.place_for(entry);
      if (!place)
        throw Error(
            "a clip's stimuli are written straight into the set's folder, so it must be made in the process "
            "that has that");
      order.path = *place + pattern;
      stimulus.file = listed(entry) + pattern;
    }
    const Delivery delivery = deliver(footage_, draft.look, order, monitor);
    const Verdict* verdict = delivery.verdict ? &*delivery.verdict : nullptr;
    for (size_t i = 0; i < draft.look.size(); ++i) draft.record.shots[i].levels = delivery.levels[i];
    stimulus.scene = result_.scene.name;
    stimulus.operator_name = draft.main.candidate.info->name;
    stimulus.parameters = draft.main.candidate.parameters();
    stimulus.levels = std::ranges::max(draft.record.shots, {}, &ClipRecord::Shot::frames).levels;
    draft.record.encoding = delivery.encoding;
    if (verdict != nullptr && verdict->over_time) {
      for (const Criterion& criterion : plan_.criteria)
        stimulus.scores[criterion.name] = verdict->scores.at(criterion.name);
      if (const auto dip = result_.stimuli.empty() ? dip_caution(plan_.criteria, *verdict) : std::nullopt)
        warnings.push_back("in " + stimulus.condition + ", " + *dip);
      draft.main.plots.over_time = over_time_plots(*verdict->over_time);
      if (plan_.images) draft.record.over_time = saved(name + ".csv", over_time_csv(*verdict->over_time));
    }
    if (plan_.images) add_pictures(delivery, name, draft);
    stimulus.clip = std::move(draft.record);
    result_.stimuli.push_back(std::move(stimulus));
    result_.plots.stimuli.push_back(std::move(draft.main.plots));
    if (delivery.caution) warnings.push_back(*delivery.caution);
  }

 private:
  // Returns its path in the set.
  std::string listed(const std::string& name) {
    result_.files.insert(std::ranges::upper_bound(result_.files, name), name);
    return folder_ + name;
  }

  std::string saved(const std::string& name, const std::string& bytes) {
    store_.save(name, [&](ByteSink& sink) { sink.append(bytes); });
    return listed(name);
  }

  void add_pictures(const Delivery& delivery, const std::string& name, ClipDraft& draft) {
    const Reference poster = make_reference(delivery.poster_reference, plan_.viewing, false);
    const ToneSampler sampler(poster);
    if (!result_.scene.reference) {
      const Picture light(poster.scene);
      result_.scene.reference = {
          .preview = saved("reference.thumb.jpg",
                           encode_thumbnail(ImageRows(poster.reference_screen, light, Gamut::bt709)))};
      result_.plots.histogram = sampler.histogram();
    }
    Stimulus& stimulus = draft.main.stimulus;
    stimulus.thumbnail = saved(name + ".thumb.jpg", encode_thumbnail(delivery.poster, poster.test_screen));
    sampler.plot(delivery.poster, draft.main.plots);
    std::string look;
    for (const ShotLook& shot : draft.look)
      look += std::to_string(shot.span.first) + ' ' + shot.candidate.key() + '\n';
    const std::string& first = first_with_.emplace(look, stimulus.condition).first->second;
    if (first != stimulus.condition) stimulus.same_as = first;
  }

  const CheckedPlan& plan_;
  Footage& footage_;
  SceneStore& store_;
  SceneResult& result_;
  std::string folder_;
  std::map<std::string, std::string> first_with_;
};

}  // namespace

void check_plan_for_clips(const CheckedPlan& plan, const std::vector<SceneSource>& scenes, bool has_folder) {
  const auto clip = std::ranges::find_if(scenes, is_clip);
  if (clip == scenes.end()) return;
  const auto refuse = [&](const Message& reason) {
    throw UsageError(label_of(*clip) + " is a clip, and " + reason);
  };
  if (plan.makes_hdr()) refuse("the codecs here are for still pictures; give one of its frames");
  if (plan.has_joint_optima())
    refuse(mention("joint") + " is for still pictures; " + mention("cuts", "none") +
           " finds one setting for a whole clip");
  for (const OperatorInfo* info : plan.operators) {
    if (info->field_size > 0)
      refuse(info->name + " fits a gain to each place in one picture, which cannot follow motion; use curve");
  }
  if (plan.images && !has_folder)
    refuse("its stimuli are not kept in memory; name a folder with " + mention("out") + ", or pass " +
           mention("images", "false"));
  if (plan.images && !plan.clip.frames) check_mp4_tags(test_display(plan.viewing, false));
}

SceneResult run_clip(const CheckedPlan& plan, const SceneSource& source, const SceneIdentity& identity,
                     SceneStore& store, const Monitor& monitor) {
  constexpr double kSurveyShare = 0.05;  // of the time
  check_plan_for_clips(plan, {source}, true);
  if (plan.images && !plan.clip.frames)
    check_clip_output({source.name + ".mp4", test_display(plan.viewing, false)});
  Footage footage(source, plan.viewing, frame_of(plan), plan.clip, share_of(monitor, 0, kSurveyShare));
  const ReferenceClip& reference = footage.reference();
  const Survey& survey = footage.survey();
  check_room_for_clip(reference.label(), reference.size(), plan.criteria, survey.fps());

  SceneResult result = begin_result(source, identity, reference.loaded());
  SceneRecord& scene = result.scene;
  scene.width = reference.size().width;
  scene.height = reference.size().height;
  scene.blend_ranges = nominal_ranges(metrics_behind(plan.criteria, true));
  SceneRecord::Length& length = scene.clip.emplace(SceneRecord::Length{survey.frames(), survey.fps()});
  for (size_t i = 1; i < survey.shots().size(); ++i) length.cuts.push_back(survey.shots()[i].first);
  const std::vector<Message> cautions = tell_cautions(plan, source, reference.loaded(), monitor);

  const std::vector<std::string> conditions = condition_names(plan);
  const double searched = std::lerp(kSurveyShare, 1, plan.grids.empty() ? 0.4 : 0.1);
  std::vector<Message> warnings;
  std::map<std::string, ClipDraft> drafts =
      search_clip(plan, footage, store, share_of(monitor, kSurveyShare, searched), warnings);
  ClipCollector collector(plan, footage, store, result);
  const double step = (1 - searched) / static_cast<double>(conditions.size());
  for (size_t i = 0; i < conditions.size(); ++i) {
    const auto draft = drafts.find(conditions[i]);
    if (draft == drafts.end()) continue;  // a MAD pair that could not be made
    const double from = searched + static_cast<double>(i) * step;
    collector.add(std::move(draft->second), share_of(monitor, from, from + step), warnings);
  }
  record_warnings(warnings, cautions, source, monitor, scene);
  return result;
}

}  // namespace tmopt
