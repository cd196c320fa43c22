#include "tmopt/imaging/clips/clip.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "tmopt/imaging/clips/numbered.hpp"
#include "tmopt/imaging/clips/video_file.hpp"
#include "tmopt/imaging/clips/video_signature.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

// A file whose own name holds "%d" is that file.
std::optional<FramePattern> pattern_in(const std::string& path) {
  std::error_code missing;
  return std::filesystem::exists(path, missing) ? std::nullopt : FramePattern::parse(path);
}

}  // namespace

bool names_a_clip(const std::string& path) {
  if (std::error_code missing; !std::filesystem::is_regular_file(path, missing))
    return pattern_in(path).has_value();
  std::string start(kVideoSignatureBytes, '\0');
  // A file that cannot be read is reported by whatever takes it for a still.
  failure_in([&] { start.resize(File(path, File::Mode::read).read(start.data(), start.size())); });
  // A recording may begin within a packet, which only its name makes worth looking for.
  const std::string name = lower_case(path);
  const size_t places = name.ends_with("ts") ? std::min(kLongestTransportPacket, start.size()) : 0;
  for (size_t place = 1; place < places; ++place) {
    if (begins_like_video(std::string_view(start).substr(place))) return true;
  }
  return begins_like_video(start);
}

void check_fps(double fps) {
  if (fps == 0 || (fps >= kLeastFps && fps <= kMostFps)) return;
  throw UsageError(mention("fps") +
                   fmt::format(" is {}; give the frames a second, from {} to {}", fps, kLeastFps, kMostFps));
}

std::unique_ptr<Clip> open_clip(const std::string& path, ReadOptions options, SceneIf scene_if, double fps,
                                const Monitor& monitor, std::vector<Message>& warnings) {
  check_fps(fps);
  options.crop.clear();
  const std::optional<FramePattern> pattern = pattern_in(path);
  std::unique_ptr<Clip> clip = pattern ? open_numbered(*pattern, options, scene_if)
                                       : open_video(path, options, scene_if, fps, monitor, warnings);
  clip->path = path;
  if (clip->fps == 0) clip->fps = fps;
  return clip;
}

std::string fingerprint_of_input(const std::string& path) {
  const std::optional<FramePattern> pattern = pattern_in(path);
  if (!pattern) return fingerprint_file(path);
  const auto [first, count] = pattern->find_frames();
  std::string print;
  for (int i = 0; i < count; ++i) print = fingerprint(print + fingerprint_file(pattern->path_of(first + i)));
  return print;
}

std::string name_of_input(const std::string& path) {
  const std::optional<FramePattern> pattern = pattern_in(path);
  if (!pattern) return std::filesystem::path(path).stem();
  const std::string name = pattern->before.substr(0, pattern->before.find_last_not_of("._- ") + 1);
  std::error_code unknown;
  return name.empty()
             ? std::filesystem::absolute(path, unknown).lexically_normal().parent_path().filename().string()
             : name;
}

}  // namespace tmopt
