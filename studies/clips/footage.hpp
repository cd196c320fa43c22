#pragma once

#include <functional>

#include "tmopt/studies/clips/frame_sampler.hpp"
#include "tmopt/studies/clips/shots.hpp"
#include "tmopt/studies/search/workbench.hpp"

namespace tmopt {

/// How one shot is tone-mapped.
struct ShotLook {
  Span span;
  /// The frames from which the operator takes its exposure.
  std::vector<int> keys;
  Candidate candidate;
};

/// Shots that cover a clip, in order.
using Look = std::vector<ShotLook>;

/// A clip that is being tone-mapped: its frames, its shots and samples of them. For one thread at a time.
class Footage {
 public:
  /// Reads the whole clip once, and tells the monitor its scale and its shots.
  Footage(const SceneSource& source, const Viewing& viewing, std::optional<Size> frame,
          const ClipSettings& settings, const Monitor& monitor);

  const ReferenceClip& reference() const { return reference_; }
  const Survey& survey() const { return survey_; }
  const Viewing& viewing() const { return viewing_; }

  /// Each shot with this candidate.
  Look look_of(const Candidate& candidate) const;

  /// Small copies of these frames above each other, as an operator is given them.
  Scene key_scene(const std::vector<int>& keys);

  /// For searches on the runs of frames that end with the keys: small ones, unless they are to be `exact`.
  /// The monitor must outlive it.
  std::unique_ptr<Workbench> bench_for(const std::vector<int>& keys, const OperatorInfo& info,
                                       const Criteria& criteria, int bit_depth, bool exact,
                                       const Monitor& monitor);

  /// Is given each frame's number, the reference and the codes. It runs beside the making of the next frame.
  using OnFrame = std::function<void(int, const Scene&, Picture)>;
  struct Rendering {
    /// Those of each shot, as Operator::levels gives them.
    std::vector<Named<double>> levels;
    std::optional<Message> caution;
  };
  Rendering render(const Look& look, int bit_depth, const OnFrame& use, const Monitor& monitor);

 private:
  Scene exposed(Scene frames, const std::vector<int>& numbers) const;

  Viewing viewing_;
  Monitor monitor_;
  ReferenceClip reference_;
  Survey survey_;
  FrameSampler small_;
  /// For runs that must be larger than the keys.
  std::optional<FrameSampler> large_;
};

}  // namespace tmopt
