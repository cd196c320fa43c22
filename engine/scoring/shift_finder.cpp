#include "tmopt/engine/scoring/shift_finder.hpp"

#include <algorithm>
#include <map>

namespace tmopt {

ShiftFinder::Census ShiftFinder::census_of(const Picture& frame) {
  constexpr int kGreen = 1;
  Census census;
  std::array<float, kPointsAcross> above{};
  for (int row = 0; row < kPointsAcross; ++row) {
    const int y = (2 * row + 1) * frame.height() / (2 * kPointsAcross);
    for (int column = 0; column < kPointsAcross; ++column) {
      const int x = (2 * column + 1) * frame.width() / (2 * kPointsAcross);
      const float value = frame.is_hdr() ? (*frame.hdr().image)[kGreen].row(y)[x]
                                         : static_cast<float>(frame.codes(kGreen).row(y)[x]);
      const int bit = 2 * (row * kPointsAcross + column);
      census[bit] = row > 0 && value > above[column];
      census[bit + 1] = column > 0 && value > above[column - 1];
      above[column] = value;
    }
  }
  return census;
}

void ShiftFinder::add(const Picture& reference, const Picture& test) {
  constexpr size_t kStretch = 120;  // frames
  if (found_) return;
  references_.push_back(census_of(reference));
  tests_.push_back(census_of(test));
  if (tests_.size() == kStretch) judge_stretch();
}

// Each frame of the test votes for the nearest of the reference's frames that it is most like.
void ShiftFinder::judge_stretch() {
  constexpr int kFarthest = 30;
  constexpr int kLeastVotes = 5;
  const auto count = static_cast<int>(tests_.size());
  std::map<int, int> votes;
  for (int test = 0; test < count; ++test) {
    std::tuple<size_t, int, int> best = {SIZE_MAX, 0, 0};
    for (int other = std::max(0, test - kFarthest); other < std::min(count, test + kFarthest + 1); ++other)
      best =
          std::min(best, {(tests_[test] ^ references_[other]).count(), std::abs(other - test), other - test});
    ++votes[std::get<2>(best)];
  }
  for (const auto& [shift, voters] : votes) {
    if (shift != 0 && voters >= kLeastVotes && 2 * voters > count - std::abs(shift))
      found_ = {shift, judged_};
  }
  judged_ += count;
  references_.clear();
  tests_.clear();
}

std::optional<ShiftFinder::Shift> ShiftFinder::finish() {
  judge_stretch();
  return found_;
}

}  // namespace tmopt
