#include "tmopt/studies/clips/footage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>

#include "tmopt/imaging/recolour.hpp"
#include "tmopt/metrics/clip_metric.hpp"
#include "tmopt/metrics/size_check.hpp"
#include "tmopt/studies/clips/shot_operator.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/support/derived_monitors.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/jobs.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

Message shots_note(const Survey& survey, const ClipSettings& settings) {
  constexpr size_t kMostCutsShown = 20;
  const std::vector<Span>& shots = survey.shots();
  std::vector<std::string> cuts;
  for (size_t i = 1; i < shots.size() && i <= kMostCutsShown; ++i)
    cuts.push_back(std::to_string(shots[i].first));
  if (shots.size() > kMostCutsShown + 1) cuts.emplace_back("…");
  const Message found = fmt::format(
      "{} frames at {:.5g} a second, in {}", survey.frames(), survey.fps(),
      cuts.empty() ? "one shot" : fmt::format("{} shots, with cuts at {}", shots.size(), join(cuts, ",")));
  return settings.cuts ? found : found + "; " + mention("cuts") + " sets this";
}

}  // namespace

Footage::Footage(const SceneSource& source, const Viewing& viewing, std::optional<Size> frame,
                 const ClipSettings& settings, const Monitor& monitor)
    : viewing_(viewing),
      monitor_(silenced(monitor)),
      reference_(source, viewing, frame, settings.fps, monitor),
      survey_(reference_, settings, monitor),
      small_(reference_, sample_size(reference_.size()), monitor) {
  monitor.note(reference_.label() + ": " + shots_note(survey_, settings));
  const auto black = std::ranges::find_if(survey_.shots(), [&](Span shot) { return survey_.is_black(shot); });
  if (black == survey_.shots().end()) return;
  const Message caution =
      fmt::format("{}: frames {} to {} are a shot that is nearly all black, so its noise may be brightened; ",
                  reference_.label(), black->first, black->end() - 1);
  monitor.warn(caution + (survey_.is_black({0, survey_.frames()})
                              ? "look at the result, and check " + mention("ref_scale")
                              : "join it to another with " + mention("cuts")));
}

Look Footage::look_of(const Candidate& candidate) const {
  Look look;
  for (const Span& shot : survey_.shots()) look.push_back({shot, survey_.key_frames(shot), candidate});
  return look;
}

Scene Footage::exposed(Scene frames, const std::vector<int>& numbers) const {
  if (std::ranges::all_of(numbers, [&](int number) { return survey_.gain(number) == 1; })) return frames;
  const int height = frames.height() / static_cast<int>(numbers.size());
  return with_images(std::move(frames), [&](const Image& image) {
    Image result = Image::scratch(image.width(), image.height());
    parallel_rows(image.height(), [&](int begin, int end) {
      for (int i = 3 * begin; i < 3 * end; ++i) {
        const float gain = survey_.gain(numbers[i / 3 / height]);
        const float* own = image[i % 3].row(i / 3);
        std::transform(own, own + image.width(), result[i % 3].row(i / 3),
                       [&](float sample) { return std::min(gain * sample, FLT_MAX); });
      }
    });
    return result;
  });
}

Scene Footage::key_scene(const std::vector<int>& keys) { return exposed(small_.strip(keys), keys); }

std::unique_ptr<Workbench> Footage::bench_for(const std::vector<int>& keys, const OperatorInfo& info,
                                              const Criteria& criteria, int bit_depth, bool exact,
                                              const Monitor& monitor) {
  const Size whole = reference_.size();
  Strip strip{small_.size(), static_cast<int>(keys.size()), 1, survey_.fps()};
  for (const MetricChoice& metric : metrics_behind(criteria)) {
    if (const auto problem = failure_in([&] { check_size(*metric.info, whole.width, whole.height); }))
      throw Error(reference_.label() + ": " + *problem);
    // Only stills have a gradient.
    if (!info.has_gradient) strip.run_length = std::max(strip.run_length, frames_seen(metric, strip.fps));
    if (exact || metric.info->least_side > std::min(strip.frame_size.width, strip.frame_size.height))
      strip.frame_size = whole;
  }
  if (strip.frame_size != small_.size() && !large_) large_.emplace(reference_, whole, monitor_);
  const int height = strip.frame_size.height;
  const int at_once =
      candidates_at_once(reference_.label(), {strip.frame_size.width, height * strip.frames()}, {}, 2);
  const std::vector<int> numbers = survey_.runs_to(keys, strip.run_length);
  Reference runs = make_reference((large_ && strip.frame_size == whole ? *large_ : small_).strip(numbers),
                                  viewing_, false);
  runs.ppd = reduced_ppd(runs.ppd, 1.0 * height / whole.height);
  if (strip.frame_size != whole) runs.whole_pixels = int64_t{whole.width} * whole.height;

  const Display& display = test_display(viewing_, false);
  const Scene given = exposed(runs.scene, numbers);
  const Scene on_keys = key_scene(keys);
  const auto of_operator = [&](const OperatorInfo& /*the same*/) {
    return info.has_gradient ? info.prepare(given, display)
                             : operator_on_strip({info, on_keys, display}, given, height);
  };
  const auto of_metric = [&](const MetricChoice& metric) { return prepare_for_strip(metric, runs, strip); };
  return std::make_unique<Workbench>(runs, bit_depth, criteria, Operators{&info}, monitor, at_once,
                                     Workbench::Preparers{of_operator, of_metric});
}

Footage::Rendering Footage::render(const Look& look, int bit_depth, const OnFrame& use,
                                   const Monitor& monitor) {
  Rendering rendering;
  ReferenceClip::Frames frames(reference_, monitor_);
  const Size size = reference_.size();
  std::pair<Scene, Picture> ready;
  for (const ShotLook& shot : look) {
    const Candidate& candidate = shot.candidate;
    const ShotOperator mapper(*candidate.info, key_scene(shot.keys), test_display(viewing_, false));
    rendering.levels.push_back(mapper.on_keys().levels(candidate.values));
    if (!mapper.holds_exposure(candidate.values))
      rendering.caution =
          candidate.info->name +
          " adapts to each frame by itself, so the clip may flicker; generic and curve hold their exposure";
    for (int number = shot.span.first; number < shot.span.end(); ++number) {
      std::pair<Scene, Picture> next;
      parallel_jobs(2, [&](int job) {
        if (job == 0) return number > 0 ? use(number - 1, ready.first, std::move(ready.second)) : void();
        next = {frames.next_counted(), Picture::scratch(size.width, size.height, bit_depth)};
        mapper.render(candidate.values, exposed(next.first, {number}), size.height, next.second);
      });
      ready = std::move(next);
      monitor.progress(1.0 * number / survey_.frames(), reference_.label());
    }
  }
  use(survey_.frames() - 1, ready.first, std::move(ready.second));
  return rendering;
}

}  // namespace tmopt
