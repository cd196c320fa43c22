#include "tmopt/imaging/clips/ffmpeg.hpp"

#include <fmt/format.h>

#include <cmath>
#include <filesystem>

#include "tmopt/imaging/clips/video_signature.hpp"

namespace tmopt {
namespace {

std::string installed(const std::string& program, const std::string& file) {
  if (const std::optional<std::string> path = find_program(program)) return *path;
  throw Error(
      fmt::format("{}: video needs the program {}, which is not on the PATH; install FFmpeg (on Debian: "
                  "apt-get install ffmpeg), or use numbered frames",
                  file, program));
}

Words all_words(std::initializer_list<Words> groups) {
  Words words = {"-hide_banner", "-loglevel", "error"};
  for (const Words& group : groups) words.insert(words.end(), group.begin(), group.end());
  return words;
}

}  // namespace

Ffmpeg::Ffmpeg(const std::string& program, const std::string& file, std::initializer_list<Words> arguments,
               Child::Stream stream)
    : child_(installed(program, file), all_words(arguments), folder_, stream) {}

std::optional<std::string> Ffmpeg::finish(const Monitor& monitor) {
  const ChildEnd end = child_.finish(monitor);
  if (end.clean && end.remark.empty()) return std::nullopt;
  // A line begins with its source, as in "[mov @ 0x55d0] " or "file:/a/b.mp4: ".
  const std::string_view ending = end.remark.starts_with('[')       ? "] "
                                  : end.remark.starts_with("file:") ? ": "
                                                                    : "";
  const size_t source = ending.empty() ? std::string::npos : end.remark.find(ending);
  return source == std::string::npos ? end.remark : end.remark.substr(source + ending.size());
}

void check_ffmpeg_is_there(const std::string& file) {
  for (const char* program : {"ffmpeg", "ffprobe"}) installed(program, file);
}

std::string local_file(const std::string& path) { return "file:" + std::filesystem::absolute(path).string(); }

Words input_from(const std::string& path) {
  return {"-protocol_whitelist", "file", "-format_whitelist", kVideoContainers, "-i", local_file(path)};
}

std::string rate_text(double fps) {
  const double ntsc = fps * 1.001;
  if (std::abs(ntsc / std::round(ntsc) - 1) < 1e-5) return fmt::format("{}/1001", std::lround(ntsc) * 1000);
  return fmt::format("{}/10000", std::lround(fps * 10000));
}

}  // namespace tmopt
