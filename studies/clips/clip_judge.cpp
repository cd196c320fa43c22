#include "tmopt/studies/clips/clip_judge.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tmopt/studies/clips/over_time.hpp"
#include "tmopt/studies/clips/running_scores.hpp"
#include "tmopt/studies/scoring/judge.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt {
namespace {

Error unequal_lengths(const std::string& test, const std::string& test_frames, const std::string& reference,
                      const std::string& reference_frames) {
  return Error(
      fmt::format("{} and {} differ in length, with {} frames against {}; cut both to the same frames", test,
                  reference, test_frames, reference_frames));
}

// The frames of a test clip, each beside the reference's.
class FramePairs {
 public:
  struct Pair {
    std::optional<Scene> reference;
    std::optional<LoadedTest> test;
  };

  FramePairs(const ReferenceClip* reference, const Clip& test, const TestSource& source,
             const Viewing& viewing, const Monitor& monitor)
      : reference_(reference),
        test_(test),
        source_(source),
        viewing_(viewing),
        monitor_(monitor),
        tests_(test, source.path, ReadAs::test, monitor) {
    if (reference != nullptr) references_.emplace(*reference, monitor);
  }

  // Reads both frames while `meanwhile` runs. After the last, the pair has no test.
  Pair next(FunctionRef<void()> meanwhile) {
    Pair pair;
    parallel_jobs(3, [&](int job) {
      if (job == 0) meanwhile();
      if (job == 1 && references_) pair.reference = references_->next();
      if (job == 2) pair.test = next_test();
    });
    if (references_ && pair.reference.has_value() != pair.test.has_value()) {
      throw unequal_lengths(source_.path, length_of(tests_, test_, pair.test.has_value()),
                            reference_->label(),
                            length_of(references_->stream(), reference_->clip(), pair.reference.has_value()));
    }
    return pair;
  }

 private:
  // A fleeting clip may never end.
  static std::string length_of(FrameStream& stream, const Clip& clip, bool goes_on) {
    if (goes_on && clip.fleeting) return fmt::format("at least {}", stream.count());
    while (goes_on) goes_on = stream.skip();
    return std::to_string(stream.count());
  }

  std::optional<LoadedTest> next_test() {
    std::optional<DecodedImage> file = tests_.next();
    if (!file) return std::nullopt;
    if (reference_ == nullptr && !crop_) {
      file->crop(source_.read.crop);
      crop_ = file->kept;
    }
    if (reference_ != nullptr && file->whole == reference_->loaded().whole &&
        reference_->size() != file->whole)
      crop_ = reference_->loaded().kept;
    if (crop_ && file->kept != *crop_) file->keep(*crop_);
    const double scale = reference_ != nullptr ? reference_->loaded().scene.scale : 1;
    return fit_to_display(std::move(*file), source_, viewing_, scale,
                          tests_.count() == 1 ? monitor_ : Monitor());
  }

  const ReferenceClip* reference_;
  const Clip& test_;
  const TestSource& source_;
  const Viewing& viewing_;
  const Monitor& monitor_;
  FrameStream tests_;
  std::optional<ReferenceClip::Frames> references_;
  std::optional<Window> crop_;
};

// Returns the rate. An edit list may hide a few frames, so only a large difference in length is known early.
double check_comparable(const ReferenceClip* reference, const Clip& test, const std::string& label) {
  constexpr int kMostHiddenFrames = 16;
  if (reference == nullptr) return rate_of(test, label);
  const Clip& own = reference->clip();
  if (own.fps > 0 && test.fps > 0 && !same_rate(own.fps, test.fps)) {
    throw Error(fmt::format("{} has {:.5g} frames a second and {} has {:.5g}; give clips of one rate", label,
                            test.fps, reference->label(), own.fps));
  }
  if (own.frames > 0 && test.frames > 0 && std::abs(own.frames - test.frames) > kMostHiddenFrames)
    throw unequal_lengths(label, std::to_string(test.frames), reference->label(), std::to_string(own.frames));
  return test.fps > 0 && own.fps == 0 ? test.fps : rate_of(own, reference->label());
}

}  // namespace

Verdict score_clip(const ReferenceClip* reference, const TestSource& test, const Criteria& criteria,
                   const Viewing& viewing, double fps, const OnFrameMaps& on_maps, const Monitor& monitor) {
  check_scale(test.scale);
  if (!test.clip && !names_a_clip(test.path)) {
    const File must_be_there(test.path, File::Mode::read);
    throw Error(test.path +
                " is not a clip, and its reference is one; give a video file, or numbered frames as in "
                "test/%03d.png");
  }
  const std::shared_ptr<const Clip> clip =
      test.clip ? test.clip : open_and_warn(test.path, test.read, ReadAs::test, fps, monitor);
  const double rate = check_comparable(reference, *clip, test.path);
  if (reference != nullptr) check_room_for_clip(reference->label(), reference->size(), criteria, rate);
  RunningScores scores(criteria, viewing, rate,
                       test.path + (reference != nullptr ? " against " + reference->label() : ""));
  FramePairs pairs(reference, *clip, test, viewing, monitor);
  FramePairs::Pair pair = pairs.next([] {});
  for (int frame = 0; pair.test; ++frame) {
    if (clip->frames > 0) monitor.progress(std::min(1.0, 1.0 * frame / clip->frames), test.path);
    pair = pairs.next([&, &now = *pair.test] {
      const Verdict verdict = scores.add(pair.reference.value_or(Scene()), now, on_maps != nullptr);
      if (on_maps) on_maps(frame, verdict);
    });
  }
  return scores.pooled();
}

ClipJudge::ClipJudge(const std::optional<SceneSource>& reference,
                     const std::optional<std::vector<std::string>>& criteria, Viewing viewing, double fps,
                     const Monitor& monitor)
    : criteria_(parse_criteria(criteria.value_or(std::vector{default_criterion(reference.has_value())}))),
      viewing_(std::move(viewing)),
      fps_(fps) {
  const std::vector<MetricChoice> metrics = metrics_behind(criteria_);
  check_scoring(metrics, viewing_, reference.has_value());
  check_fps(fps);
  if (!reference) return;
  const LoadedScene& loaded = reference_.emplace(*reference, viewing_, std::nullopt, fps, monitor).loaded();
  warn_of_reference(label_of(*reference), loaded, viewing_, metrics, monitor);
}

Verdict ClipJudge::judge(const TestSource& test, const OnFrameMaps& on_maps, const Monitor& monitor) const {
  Verdict verdict =
      score_clip(reference_ ? &*reference_ : nullptr, test, criteria_, viewing_, fps_, on_maps, monitor);
  verdict.reference = &reference();
  if (const auto dip = dip_caution(criteria_, verdict)) monitor.note(test.path + ": " + *dip);
  return verdict;
}

}  // namespace tmopt
