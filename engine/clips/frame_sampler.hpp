#pragma once

#include "tmopt/engine/scenes/reference_clip.hpp"
#include "tmopt/support/derived_monitors.hpp"

namespace tmopt {

/// Gathers small copies of a clip's frames. It is quickest when they are asked for in order, or were in the
/// last request.
class FrameSampler {
 public:
  /// The reference must outlive it.
  FrameSampler(const ReferenceClip& reference, Size size, const Monitor& monitor)
      : reference_(reference), size_(size), monitor_(silenced(monitor)) {}

  Size size() const { return size_; }
  /// These frames above each other. Requires numbers within the clip.
  Scene strip(const std::vector<int>& numbers);

 private:
  Scene read(int number);

  const ReferenceClip& reference_;
  Size size_;
  Monitor monitor_;
  std::optional<ReferenceClip::Frames> frames_;
  std::vector<int> last_numbers_;
  Scene last_;
};

}  // namespace tmopt
