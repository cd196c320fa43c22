#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <memory>
#include <optional>
#include <utility>

#include "tmopt/engine/scenes/cautions.hpp"
#include "tmopt/engine/scenes/memory_plan.hpp"
#include "tmopt/engine/scoring/test_scorer.hpp"
#include "tmopt/imaging/formats/write_pieces.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/studies/codecs/codecs.hpp"
#include "tmopt/studies/plans/blocks/compress.hpp"
#include "tmopt/studies/runs/scene_run.hpp"
#include "tmopt/support/derived_monitors.hpp"
#include "tmopt/support/failure.hpp"

namespace tmopt {
namespace {

// An HDR picture as it is saved, and as whoever reads that file gets it.
struct SavedLight {
  explicit SavedLight(std::string bytes) : exr(std::move(bytes)) {
    std::vector<Message> none;
    const DecodedImage file = decode_bytes(exr, "a decoded picture", {}, SceneIf::tagged_hdr, none);
    scene = file.picture.hdr();
    scene.scale = file.stated_scale.value_or(1);
  }
  SavedLight(const ImageRows& light, Gamut gamut, Compression compression)
      : SavedLight(bytes_from([&](ByteSink& sink) { write_exr(light, gamut, compression, sink); })) {}

  std::string exr;
  Scene scene;
};

// The scene within its display's range, so that no bits go to light that nobody sees. The room's reflections
// and the display's gain are left for the display to add, to this and to the decoded pictures alike.
SavedLight within_range(const Scene& scene, Display display, Compression compression) {
  display.reflectivity = 0;
  display.peak /= std::exchange(display.exposure, 1);
  return {ImageRows(Screen(display), Picture(scene), scene.gamut()), scene.gamut(), compression};
}

class CompressRun {
 public:
  CompressRun(const CheckedPlan& plan, const SceneSource& source, const LoadedScene& loaded,
              SceneStore& store, const Monitor& monitor)
      : plan_(plan),
        name_(source.name),
        store_(store),
        monitor_(monitor),
        settings_(store.begin(source, loaded)),
        screen_(plan.viewing.ref_display),
        compression_(is_large(loaded.scene) ? Compression::none : Compression::fast),
        at_once_(candidates_at_once(label_of(source), loaded.size, metrics_behind(plan.criteria),
                                    plan.operator_load())),
        reference_(within_range(loaded.scene, plan.viewing.ref_display, compression_)),
        scorer_({reference_.scene}, plan.criteria,
                {.viewing = plan.viewing,
                 .normalization = plan.normalization,
                 .known_ranges = settings_.known_ranges},
                silenced(monitor)),
        total_(static_cast<double>(condition_names(plan).size())) {
    if (reference_.scene.scale != 1)
      throw UsageError("compression needs a display with a peak below 65504 cd/m²; change " +
                       mention("ref_display"));
    store.result().scene.blend_ranges = blend_ranges(scorer_.criteria());
  }

  // Adds each stimulus that could be made, and to the `failures` each other's condition under its cause.
  void run_block(const CompressConditions& block, std::vector<Stimulus>& stimuli,
                 Named<std::vector<std::string>>& failures) {
    Stimulus common{.operator_name = block.tuning.operator_name};
    const Picture base = common.operator_name.empty() ? Picture() : render_base(block.tuning, common);
    const std::vector<CompressPoint> points = compress_points(block);
    std::vector<Stimulus> made(points.size(), common);
    std::vector<std::optional<Message>> problems(points.size());
    const auto make_one = [&](int i) {
      monitor_.throw_if_stopped();
      made[i].condition = points[i].condition;
      const auto kept = std::ranges::find(store_.kept(), points[i].condition, &Stimulus::condition);
      if (kept != store_.kept().end() && plan_.images && store_.is_whole()) {
        add(made[i] = *kept, SavedLight(read_file(store_.path_of(kept->file), SIZE_MAX)));
      } else {
        problems[i] = make(find_codec(block.codec), points[i], base, made[i]);
      }
      monitor_.progress(++done_ / total_, name_);
    };
    parallel_for(static_cast<int>(points.size()), make_one, at_once_);
    for (size_t i = 0; i < points.size(); ++i)
      problems[i] ? failures[problems[i]->text(monitor_.spelling)].push_back(points[i].condition)
                  : stimuli.push_back(made[i]);
  }

  SceneRecord::Files save_reference() { return save_pictures("reference", reference_); }

 private:
  Picture render_base(const Tuning& tuning, Stimulus& stimulus) const {
    const Scene& scene = reference_.scene;
    Display display = display_preset(kDefaultTestDisplay);
    display.gamut = scene.gamut();
    const Candidate candidate = Space(tuning).defaults();
    const std::unique_ptr<Operator> prepared = candidate.info->prepare(scene, display);
    Picture base(scene.width(), scene.height(), 8);
    prepared->render(candidate.values, base);
    stimulus.parameters = candidate.parameters();
    stimulus.levels = prepared->levels(candidate.values);
    return base;
  }

  // Returns the codec's failure, if any.
  std::optional<Message> make(const CodecInfo& codec, const CompressPoint& point, const Picture& base,
                              Stimulus& stimulus) {
    const std::string name = safe_file_name(point.condition);
    const Scene& scene = reference_.scene;
    CodecInput input{scene, base, {}};
    for (const auto& [setting, value] : point.settings) input.values.push_back(value);

    std::string coded;
    Light light;
    auto failure = failure_in([&] {
      coded = codec.encode(input, monitor_);
      light = codec.decode(coded, monitor_);
      if (light.image.width() != scene.width() || light.image.height() != scene.height())
        throw Error("the decoded picture has another size than the scene; check the codec's program");
    });
    if (failure) return failure;

    const SavedLight decoded(ImageRows(light.image), light.gamut, compression_);
    light.image = {};
    CompressionRecord record{
        .codec = codec.name,
        .series = point.series,
        .settings = point.settings,
        .bytes = coded.size(),
        .bits_per_pixel = 8.0 * static_cast<double>(coded.size()) / scene.width() / scene.height(),
        .primaries = gamut_key(light.gamut)};
    if (plan_.images) {
      // A record must describe the files that are kept, even if the codec has changed since an earlier run.
      for (const auto& [file, bytes] :
           {std::pair<std::string, std::string_view>(name + codec.extension, coded),
            {name + ".exr", decoded.exr}}) {
        if (store_.holds_other(file, bytes)) {
          throw Error(fmt::format("{} codes it otherwise than when {} was saved; remove the scene's folder",
                                  codec.name, file));
        }
      }
      record.coded = store_.save_bytes(name + codec.extension, coded);
      const SceneRecord::Files files = save_pictures(name, decoded);
      stimulus.file = files.exr;
      stimulus.thumbnail = files.preview;
      record.pq = files.pq;
      store_.keep_picture(point.condition, Picture(decoded.scene));
    }
    stimulus.compression = std::move(record);
    add(stimulus, decoded);
    return std::nullopt;
  }

  // The journal has the scores by the picture, so a later run only codes it again, which is far quicker.
  void add(Stimulus& stimulus, const SavedLight& decoded) {
    const std::string print = fingerprint(decoded.exr);
    std::optional<Named<double>> scores;
    for (const Criterion& criterion : lacking_in(stimulus, plan_.criteria)) {
      const std::string key = print + ' ' + criterion.name;
      if (!settings_.journal->find(key) && !scores) scores = scorer_.score(Picture(decoded.scene)).scores;
      if (scores) settings_.journal->add(key, scores->at(criterion.name));
      stimulus.scores[criterion.name] = settings_.journal->find(key).value();
    }
    store_.add(stimulus, {}, print);
  }

  // The reference and the stimuli get the same three, so that an observer sees no difference but the codec's.
  SceneRecord::Files save_pictures(const std::string& name, const SavedLight& light) {
    const Picture picture(light.scene);
    const Gamut gamut = picture.gamut();
    SceneRecord::Files paths;
    paths.exr = store_.save_bytes(name + ".exr", light.exr);
    paths.pq = store_.save(name + ".png", [&](ByteSink& sink) {
      write_pq_png(ImageRows(screen_, picture, gamut), gamut, screen_.display(), compression_, sink);
    });
    paths.preview = store_.save_preview(name, picture, screen_);
    return paths;
  }

  const CheckedPlan& plan_;
  std::string name_;
  SceneStore& store_;
  const Monitor& monitor_;
  SearchSettings settings_;
  Screen screen_;
  Compression compression_;
  int at_once_;
  SavedLight reference_;
  TestScorer scorer_;
  double total_;
  std::atomic<int> done_{0};
};

std::string first_and_count(const std::vector<std::string>& names) {
  return names.size() > 1 ? fmt::format("{} and {} more", names[0], names.size() - 1) : names[0];
}

std::optional<std::string> caution_for_rates(const std::vector<Stimulus>& stimuli) {
  std::vector<std::string> missed;
  for (const Stimulus& stimulus : stimuli) {
    const CompressionRecord record = stimulus.compression.value_or(CompressionRecord());
    const double* aim = record.settings.find(kRateSetting);
    if (aim != nullptr && record.bits_per_pixel > 1.1 * *aim) missed.push_back(stimulus.condition);
  }
  if (missed.empty()) return std::nullopt;
  return fmt::format(
      "it has so few pixels that headers and side information take more than the rate asked of {}; the true "
      "rates are recorded",
      first_and_count(missed));
}

}  // namespace

void run_codecs(const CheckedPlan& plan, const SceneSource& source, SceneStore& store,
                const Monitor& monitor) {
  LoadedScene loaded = load_scene(source, plan.viewing, frame_of(plan), monitor);
  CompressRun run(plan, source, loaded, store, monitor);
  store.warn(cautions_for_scoring(loaded, plan.viewing, metrics_behind(plan.criteria)), monitor);
  loaded.scene = {};
  std::vector<Stimulus> stimuli;
  Named<std::vector<std::string>> by_cause;
  for (const CompressConditions& block : plan.compressions) run.run_block(block, stimuli, by_cause);
  std::vector<SceneFailure>& failures = store.result().failures;
  for (const auto& [cause, conditions] : by_cause) {
    failures.push_back({.error = fmt::format("{} could not be made: {}, then run the same command again",
                                             first_and_count(conditions), cause),
                        .conditions = conditions});
  }
  if (stimuli.empty()) throw Error(failures.at(0).error);
  if (plan.images) store.result().scene.reference = run.save_reference();
  if (const auto caution = caution_for_rates(stimuli)) store.warn({*caution}, monitor);
}

}  // namespace tmopt
