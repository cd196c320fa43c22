#include "tmopt/imaging/clips/timeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tmopt/imaging/clips/clip.hpp"

namespace tmopt {
namespace {

using Packet = Packets::Packet;

// In frames. It keeps jitter from repeating one frame and dropping the next.
constexpr double kSlack = 0.75;

// The seconds from the first frame to each, rising. Sets what the timeline says of its start and its jumps.
std::vector<double> shown_times(const Packets& packets, std::vector<Packet>::const_iterator first_key,
                                Timeline& timeline) {
  constexpr double kLongestPause = 10;  // seconds, beyond which FFmpeg too takes it for a jump of the clock
  const double step = packets.stated_fps > 0 ? 1 / packets.stated_fps : 0;
  std::vector<double> times;
  double latest = -HUGE_VAL;
  double jumped = 0;
  for (auto packet = first_key; packet != packets.all.end(); ++packet) {
    const int64_t stamp = packet->stamp.value_or(0);
    double time = static_cast<double>(stamp) * packets.tick + jumped;
    // A key frame is shown after all that are decoded before it.
    if (packets.may_jump && !times.empty() &&
        ((packet->is_key && time <= latest) || std::abs(time - latest) > kLongestPause)) {
      jumped += latest + step - time;
      time = latest + step;
      timeline.has_jumps = true;
    }
    if (packet->is_hidden) continue;
    if (!timeline.has_jumps && packet->stamp < first_key->stamp) {
      ++timeline.undecodable;
      continue;
    }
    if (!timeline.has_jumps) timeline.start = std::min(stamp, timeline.start.value_or(stamp));
    latest = std::max(latest, time);
    times.push_back(time);
  }
  std::ranges::sort(times);
  const double alike = std::min(1.5 * packets.tick, 1.5 / kMostFps);
  const auto is_twin = [&](double a, double b) { return packets.has_unseen_frames && b - a < alike; };
  times.erase(std::unique(times.begin(), times.end(), is_twin), times.end());
  for (size_t i = times.size(); i-- > 0;) times[i] -= times[0];
  return times;
}

bool keeps_to(const std::vector<double>& times, double fps) {
  constexpr double kMostJitter = 0.4;  // frames
  for (size_t i = 0; i < times.size(); ++i) {
    if (!(std::abs(times[i] * fps - static_cast<double>(i)) < kMostJitter)) return false;
  }
  return true;
}

// A frame follows the one before it unless it is more than `slack` frames away from that place. The last is
// shown for `last_seconds`, or once if that is 0.
std::vector<int> uses_at(std::vector<double> times, double last_seconds, double fps, double slack) {
  constexpr double kMostFrames = 1e8;
  constexpr double kRounding = 1e-6;
  std::vector<int> uses(times.size(), 1);
  if (last_seconds > 0) times.push_back(times.back() + last_seconds);
  if (times.back() * fps > kMostFrames) {
    throw Error(fmt::format("its time stamps span {:.0f} hours, and must be wrong; export it again",
                            times.back() / 3600));
  }
  int place = 0;
  for (size_t i = 1; i < times.size(); ++i) {
    const double wanted = times[i] * fps - place + kRounding;
    uses[i - 1] = std::abs(wanted - 1) < slack ? 1 : std::max(0, static_cast<int>(std::lround(wanted)));
    place += uses[i - 1];
  }
  if (place == 0 || slack > 0) uses.back() = std::max(1, uses.back());
  return uses;
}

// The rates to try, the likeliest first. They come from the steps that are like the median one.
std::vector<double> likely_rates(const std::vector<double>& times) {
  std::vector<double> steps(times.size());
  std::adjacent_difference(times.begin(), times.end(), steps.begin());
  std::erase(steps, 0);
  std::vector<double> rates = {24, 25, 30, 50, 60, 120};
  if (steps.empty()) return rates;
  std::ranges::sort(steps);
  const double median = steps[(steps.size() - 1) / 2];
  std::erase_if(steps, [&](double step) { return std::abs(step / median - 1) > 0.45; });
  const double seconds = std::accumulate(steps.begin(), steps.end(), 0.0);
  const double rate = std::clamp(static_cast<double>(steps.size()) / seconds, 1.0, kMostFps);
  const double whole = std::round(rate);
  // Only a long clip tells 29.97 from 30.
  const bool is_ntsc =
      std::abs(whole - rate) * seconds > 0.25 && std::abs(whole / 1.001 - rate) * seconds < 0.25;
  rates.insert(rates.begin(), {is_ntsc ? whole / 1.001 : whole, is_ntsc ? whole : whole / 1.001});
  rates.push_back(std::round(rate * 100) / 100);
  return rates;
}

// The rate that changes the fewest frames, among those that drop hardly any, as a screen recording's bursts
// of motion must be kept. A less likely rate must save more than one frame.
double usual_rate(const std::vector<double>& times) {
  constexpr double kFewDrops = 0.05;  // of the frames
  std::pair<double, double> least = {HUGE_VAL, HUGE_VAL};
  double best = 0;
  for (const double rate : likely_rates(times)) {
    const std::vector<int> uses = uses_at(times, 0, rate, kSlack);
    const auto frames = static_cast<double>(uses.size());
    const auto dropped = static_cast<double>(std::ranges::count(uses, 0));
    const double repeated = std::accumulate(uses.begin(), uses.end(), dropped - frames);
    const double lost = std::max(0.0, dropped - std::floor(kFewDrops * frames));
    if (std::pair(lost, repeated + 2 * dropped + 1) >= least) continue;
    least = {lost, repeated + 2 * dropped};
    best = rate;
  }
  return best;
}

}  // namespace

int Timeline::frames() const { return std::accumulate(uses.begin(), uses.end(), 0); }

Timeline timeline_of(const Packets& packets, double fps) {
  constexpr double kFewChanges = 0.1;  // of the frames
  auto first_key = std::ranges::find_if(packets.all, &Packet::is_key);
  // Some files mark no frame as a key frame.
  if (first_key == packets.all.end()) first_key = packets.all.begin();
  const auto is_shown = [](const Packet& packet) { return !packet.is_hidden; };
  Timeline timeline{.fps = packets.stated_fps,
                    .undecodable = static_cast<int>(std::count_if(packets.all.begin(), first_key, is_shown))};
  const bool stamped =
      std::all_of(first_key, packets.all.end(), [](const Packet& each) { return each.stamp; });
  const std::vector<double> times =
      stamped ? shown_times(packets, first_key, timeline) : std::vector<double>();
  timeline.uses.assign(stamped ? std::ssize(times) : std::count_if(first_key, packets.all.end(), is_shown),
                       1);
  if (timeline.uses.empty()) throw Error("it has no frames that can be shown; copy or export it again");
  if (times.size() < 2 || keeps_to(times, timeline.fps)) return timeline;

  timeline.pace = Timeline::Pace::nearly_constant;
  timeline.fps = static_cast<double>(times.size() - 1) / times.back();
  if (keeps_to(times, timeline.fps)) return timeline;
  timeline.fps = fps > 0 ? fps : usual_rate(times);
  const Packet& last = *std::ranges::max_element(packets.all, {}, &Packet::stamp);
  // Some muxers give every packet a duration of one tick.
  const bool is_timed = !last.is_hidden && !timeline.has_jumps && last.duration > 1;
  const double last_step = fps > 0 ? times.back() - times[times.size() - 2] : 0;
  const double last_seconds = is_timed ? last.duration * packets.tick : last_step;
  timeline.uses = uses_at(times, last_seconds, timeline.fps, fps > 0 ? 0 : kSlack);
  const auto changed = std::ranges::count_if(timeline.uses, [](int uses) { return uses != 1; });
  if (static_cast<double>(changed) > kFewChanges * static_cast<double>(times.size()))
    timeline.pace = Timeline::Pace::variable;
  return timeline;
}

}  // namespace tmopt
