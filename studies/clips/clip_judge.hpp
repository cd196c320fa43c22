// How test clips are scored, for every front end.
#pragma once

#include <functional>

#include "tmopt/studies/clips/reference_clip.hpp"
#include "tmopt/studies/scoring/test_picture.hpp"
#include "tmopt/studies/scoring/verdict.hpp"

namespace tmopt {

/// Is given each frame's number, from 0, and its verdict with maps.
using OnFrameMaps = std::function<void(int, const Verdict&)>;

/// Scores a test clip by the criteria that can; `reference` may be null. `fps` is as in ClipSettings. Throws
/// an Error if the two differ in their rate or their length.
Verdict score_clip(const ReferenceClip* reference, const TestSource& test, const Criteria& criteria,
                   const Viewing& viewing, double fps, const OnFrameMaps& on_maps, const Monitor& monitor);

/// As Judge, for clips.
class ClipJudge {
 public:
  ClipJudge(const std::optional<SceneSource>& reference,
            const std::optional<std::vector<std::string>>& criteria, Viewing viewing, double fps,
            const Monitor& monitor);

  /// Its scene has no image if there is no reference.
  const LoadedScene& reference() const { return reference_ ? reference_->loaded() : none_; }

  Verdict judge(const TestSource& test, const OnFrameMaps& on_maps, const Monitor& monitor) const;

 private:
  Criteria criteria_;
  Viewing viewing_;
  double fps_;
  std::optional<ReferenceClip> reference_;
  LoadedScene none_;
};

}  // namespace tmopt
