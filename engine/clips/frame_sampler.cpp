#include "tmopt/engine/clips/frame_sampler.hpp"

#include <algorithm>
#include <map>

#include "tmopt/imaging/clips/strip.hpp"

namespace tmopt {

Scene FrameSampler::read(int number) {
  if (!frames_ || frames_->stream().count() > number) frames_.emplace(reference_, monitor_);
  for (bool more = true; more && frames_->stream().count() < number;) more = frames_->stream().skip();
  return picked_pixels(frames_->next_counted(), size_);
}

Scene FrameSampler::strip(const std::vector<int>& numbers) {
  if (numbers == last_numbers_) return last_;
  const bool known =
      std::ranges::all_of(numbers, [&](int number) { return std::ranges::count(last_numbers_, number) > 0; });
  if (!known) {
    last_ = {};
    last_numbers_.clear();
  }
  std::map<int, Scene> by_number;
  for (const int number : numbers) by_number[number];
  for (auto& [number, frame] : by_number) {
    const auto place = static_cast<int>(std::ranges::find(last_numbers_, number) - last_numbers_.begin());
    frame = known ? cut(Picture(last_), Strip{size_}.frame(place, 0)).hdr() : read(number);
  }
  std::vector<Scene> frames;
  frames.reserve(numbers.size());
  for (const int number : numbers) frames.push_back(by_number.at(number));
  if (known) return stacked(frames);
  last_ = stacked(frames);
  last_numbers_ = numbers;
  return last_;
}

}  // namespace tmopt
