#include "tmopt/engine/scoring/frame_pairs.hpp"

#include <fmt/format.h>

#include <cmath>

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

std::shared_ptr<const Clip> open_test(const TestSource& test, double fps, const Monitor& monitor) {
  check_scale(test.scale);
  if (!test.clip && !names_a_clip(test.path)) {
    const File must_be_there(test.path, File::Mode::read);
    throw Error(test.path +
                " is not a clip, and its reference is one; give a video file, or numbered frames as in "
                "test/%03d.png");
  }
  return test.clip ? test.clip : open_and_warn(test.path, test.read, ReadAs::test, fps, monitor);
}

// A fleeting clip may never end.
std::string length_of(FrameStream& stream, const Clip& clip, bool goes_on) {
  if (goes_on && clip.fleeting) return fmt::format("at least {}", stream.count());
  while (goes_on) goes_on = stream.skip();
  return std::to_string(stream.count());
}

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

FramePairs::FramePairs(const ReferenceClip* reference, const TestSource& test, const Viewing& viewing,
                       double fps, const Monitor& monitor)
    : reference_(reference),
      source_(test),
      viewing_(viewing),
      monitor_(monitor),
      test_(open_test(test, fps, monitor)),
      fps_(check_comparable(reference, *test_, test.path)),
      tests_(*test_, test.path, ReadAs::test, monitor),
      crop_(test.read.crop) {
  if (reference != nullptr) references_.emplace(*reference, monitor);
}

FramePairs::Pair FramePairs::next(FunctionRef<void()> meanwhile) {
  Pair pair;
  parallel_jobs(3, [&](int job) {
    if (job == 0) meanwhile();
    if (job == 1 && references_) pair.reference = references_->next();
    if (job == 2) pair.test = next_test();
  });
  if (references_ && pair.reference.has_value() != pair.test.has_value()) {
    throw unequal_lengths(source_.path, length_of(tests_, *test_, pair.test.has_value()), reference_->label(),
                          length_of(references_->stream(), reference_->clip(), pair.reference.has_value()));
  }
  return pair;
}

std::optional<LoadedTest> FramePairs::next_test() {
  std::optional<DecodedImage> file = reference_ == nullptr ? tests_.next_cropped(crop_) : tests_.next();
  if (!file) return std::nullopt;
  if (reference_ != nullptr) frame_like(reference_->loaded(), *file);
  const double scale = reference_ != nullptr ? reference_->loaded().scene.scale : 1;
  return fit_to_display(std::move(*file), source_, viewing_, scale,
                        tests_.count() == 1 ? monitor_ : Monitor());
}

}  // namespace tmopt
