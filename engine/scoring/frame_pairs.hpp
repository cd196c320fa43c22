#pragma once

#include <memory>
#include <optional>

#include "tmopt/engine/scenes/reference_clip.hpp"
#include "tmopt/engine/scenes/test_picture.hpp"

namespace tmopt {

/// The frames of a test clip, each beside its reference's. All that it is given must outlive it.
class FramePairs {
 public:
  struct Pair {
    std::optional<Scene> reference;
    std::optional<LoadedTest> test;
  };

  /// `reference` may be null, and `fps` is as in ClipSettings. Throws an Error if the test is no clip, or
  /// differs from the reference in its rate or by much in its length.
  FramePairs(const ReferenceClip* reference, const TestSource& test, const Viewing& viewing, double fps,
             const Monitor& monitor);

  double fps() const { return fps_; }
  /// As in Clip.
  int frames() const { return test_->frames; }
  /// Reads both frames while `meanwhile` runs. After the last, the pair has no test.
  Pair next(FunctionRef<void()> meanwhile);

 private:
  std::optional<LoadedTest> next_test();

  const ReferenceClip* reference_;
  const TestSource& source_;
  const Viewing& viewing_;
  const Monitor& monitor_;
  std::shared_ptr<const Clip> test_;
  double fps_;
  FrameStream tests_;
  std::optional<ReferenceClip::Frames> references_;
  /// Of a test without a reference.
  std::string crop_;
};

}  // namespace tmopt
