#include "tmopt/imaging/percentiles.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

namespace tmopt {
namespace {

// A bucket is 1/64 of a stop: few enough for the scatter to stay in cache, small enough to select from.
constexpr int kDroppedBits = 17;
constexpr size_t kBuckets = size_t{1} << (31 - kDroppedBits);

uint32_t magnitude_bits(float sample) { return std::bit_cast<uint32_t>(sample) & 0x7FFFFFFFU; }
size_t bucket_of(float sample) { return magnitude_bits(sample) >> kDroppedBits; }

template <class Visit>
void for_each_sample(std::span<const Plane> planes, Visit visit) {
  for (const Plane& plane : planes) {
    for (int y = 0; y < plane.height(); ++y) {
      for (const float sample : std::span(plane.row(y), static_cast<size_t>(plane.width()))) visit(sample);
    }
  }
}

}  // namespace

Percentiles::Percentiles(std::span<const Plane> planes) : starts_(kBuckets + 1) {
  for_each_sample(planes, [counts = starts_.data() + 1](float sample) { ++counts[bucket_of(sample)]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  count_ = starts_.back();
  samples_ = Block::zeroed(count_ * sizeof(float));
  std::vector<size_t> ends = starts_;
  for_each_sample(planes, [next = ends.data(), to = static_cast<float*>(samples_.data())](float sample) {
    to[next[bucket_of(sample)]++] = sample;
  });
}

// A radix selection within one bucket, on the bits that the bucket leaves open.
float Percentiles::ranked(size_t rank) const {
  const auto next = std::upper_bound(starts_.begin(), starts_.end(), rank);
  const std::span bucket(static_cast<const float*>(samples_.data()) + next[-1], *next - next[-1]);
  rank -= next[-1];
  auto known = static_cast<uint32_t>(next - starts_.begin() - 1);
  for (int open = kDroppedBits; open > 0;) {
    const int digit_bits = std::min(open, 9);
    std::array<size_t, 512> counts{};
    for (const float sample : bucket) {
      const uint32_t bits = magnitude_bits(sample);
      if (bits >> open == known) ++counts[(bits >> (open - digit_bits)) & ((1U << digit_bits) - 1)];
    }
    uint32_t digit = 0;
    while (rank >= counts[digit]) rank -= counts[digit++];
    known = known << digit_bits | digit;
    open -= digit_bits;
  }
  return std::bit_cast<float>(known);
}

Percentiles::Bracket Percentiles::bracket(double percent) const {
  const double rank = static_cast<double>(count_ - 1) * std::clamp(percent, 0.0, 100.0) / 100;
  const auto below = static_cast<size_t>(rank);
  return {ranked(below), ranked(std::min(below + 1, count_ - 1)), rank - static_cast<double>(below)};
}

double Percentiles::at(double percent) const {
  const auto [low, high, share] = bracket(percent);
  return std::lerp(static_cast<double>(low), static_cast<double>(high), share);
}

double Percentiles::percent_below(double value) const {
  const auto sample = static_cast<float>(std::clamp<double>(value, 0, std::numeric_limits<float>::max()));
  const size_t bucket = bucket_of(sample);
  const double within = std::ldexp(magnitude_bits(sample) & ((1U << kDroppedBits) - 1), -kDroppedBits);
  const double below =
      std::lerp(static_cast<double>(starts_[bucket]), static_cast<double>(starts_[bucket + 1]), within);
  return 100 * below / static_cast<double>(count_);
}

}  // namespace tmopt
