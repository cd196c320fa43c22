#include "tmopt/imaging/formats/repair.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <mutex>
#include <span>
#include <vector>

#include "tmopt/support/row_runs.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt::formats {
namespace {

constexpr int kRun = 16;  // a fixed length, which the compiler vectorises

// Whether a sample of a run has its sign set or is not finite. Adding 1 to an exponent of all ones carries
// into the sign bit. A row's last run goes into the padding: at worst a false alarm.
bool needs_a_look(const float* run) {
  uint32_t signs = 0;
  for (int x = 0; x < kRun; ++x) {
    const auto bits = std::bit_cast<uint32_t>(run[x]);
    signs |= bits | (bits + (1U << 23));
  }
  return signs >> 31 != 0;
}

template <class Visit>
void for_each_sample(Image& image, Visit visit) {
  for (Plane& plane : image) {
    for (int y = 0; y < plane.height(); ++y) std::for_each_n(plane.row(y), plane.width(), visit);
  }
}

std::string samples(int64_t count, std::string_view kind) {
  return fmt::format("{} {} sample{}", count, kind, count == 1 ? "" : "s");
}

}  // namespace

void Repairs::repair(Image& image, bool negatives_too) {
  const int64_t infinite_before = infinite_;
  std::mutex lock;
  parallel_each_row(image.height(), [&](int y) {
    int not_numbers = 0;
    int infinite = 0;
    int negative = 0;
    const auto repair_run = [&](std::span<float> run) {
      for (float& sample : run) {
        if (std::isnan(sample)) {
          ++not_numbers;
          sample = 0;
        } else if (sample == HUGE_VALF) {
          ++infinite;
        } else if (std::signbit(sample) && (negatives_too || std::isinf(sample))) {
          negative += std::bit_cast<uint32_t>(sample) << 1 != 0 ? 1 : 0;  // −0 is replaced without a word
          sample = 0;
        }
      }
    };
    const int width = image.width();
    for (Plane& plane : image) {
      float* row = plane.row(y);
      for (int x = 0; x < width; x += kRun) {
        if (needs_a_look(row + x)) repair_run({row + x, row + std::min(x + kRun, width)});
      }
    }
    const std::scoped_lock held(lock);
    not_numbers_ += not_numbers;
    infinite_ += infinite;
    negative_ += negative;
  });
  if (infinite_ == infinite_before) return;
  float largest = 0;
  for_each_sample(image,
                  [&](float sample) { largest = std::max(largest, sample == HUGE_VALF ? 0 : sample); });
  for_each_sample(image, [&](float& sample) { sample = std::min(sample, largest); });
  largest_ = largest;
}

std::string Repairs::summary() const {
  std::vector<std::string> clauses;
  if (not_numbers_ > 0) clauses.push_back(samples(not_numbers_ / copies_, "NaN") + " set to 0");
  if (negative_ > 0) clauses.push_back(samples(negative_ / copies_, "negative") + " set to 0");
  if (infinite_ > 0) {
    clauses.push_back(fmt::format("{} set to {:.6g}, the largest finite one",
                                  samples(infinite_ / copies_, "infinite"), largest_));
  }
  return join(clauses, "; ");
}

}  // namespace tmopt::formats
