#include "tmopt/imaging/clips/ffmpeg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "tmopt/imaging/clips/video_signature.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

std::string installed(const std::string& program, const std::string& file) {
  if (const std::optional<std::string> path = find_program(program)) return *path;
  throw Error(
      fmt::format("{}: video needs the program {}, which is not on the PATH; install FFmpeg (on Debian: "
                  "apt-get install ffmpeg), or use numbered frames",
                  file, program));
}

// A line begins with its sources, as in "[mov,mp4 @ 0x55d0] " or "file:/a/b.mp4: ".
std::string without_source(std::string line) {
  while (line.starts_with('[') && line.find("] ") != std::string::npos) line.erase(0, line.find("] ") + 2);
  if (line.starts_with("file:") && line.find(": ") != std::string::npos) line.erase(0, line.find(": ") + 2);
  return line;
}

bool is_from_container(const std::string& line) {
  const std::string source = line.substr(0, line.find_first_of(", "));
  return !line.empty() &&
         (!line.starts_with('[') || std::ranges::count(split(kVideoContainers, ','), source.substr(1)) > 0);
}

// After a cut, H.264's decoder is told to let go of frames that it never had. No picture suffers.
bool is_harmless(const std::string& line) {
  return line.find("mmco: unref short failure") != std::string::npos ||
         line.find("] number of reference frames (") != std::string::npos;
}

}  // namespace

Words joined(std::initializer_list<Words> groups) {
  Words words;
  for (const Words& group : groups) words.insert(words.end(), group.begin(), group.end());
  return words;
}

Ffmpeg::Ffmpeg(const std::string& program, const std::string& file, const Words& arguments,
               Child::Stream stream)
    : child_(installed(program, file), joined({{"-hide_banner", "-loglevel", "repeat+error"}, arguments}),
             "/", stream) {}

ChildEnd Ffmpeg::finish(const Monitor& monitor, Heed heed) {
  ChildEnd end = child_.finish(monitor);
  if (end.clean) {
    const std::vector<std::string> lines = split(end.errors, '\n');
    const auto complaint = std::ranges::find_if(lines, [&](const std::string& line) {
      return heed == Heed::container ? is_from_container(line) : !line.empty() && !is_harmless(line);
    });
    end.remark = complaint == lines.end() ? "" : printable(*complaint);
  }
  end.remark = without_source(end.remark);
  return end;
}

Error unreadable_video(const std::string& path, const ChildEnd& end) {
  if (std::error_code missing; !std::filesystem::exists(path, missing))
    return Error("it was moved or deleted while it was read; put it back, and try again");
  const auto says = [&](const char* words) { return end.errors.find(words) != std::string::npos; };
  if (says("Permission denied")) return Error("it may not be read; change its permissions");
  const std::string complaint = end.remark.empty() ? "no whole frame came" : end.remark;
  const bool was_able =
      end.ran &&
      std::ranges::none_of(std::array{"Resource temporarily unavailable", "Cannot allocate memory",
                                      "Too many open files", "Unrecognized option", "Option not found",
                                      "No such filter", "Decoder (codec", "no decoder found"},
                           says);
  if (was_able)
    return Error("it is cut short or damaged (FFmpeg: " + complaint + "); copy or export it again");
  return Error("FFmpeg could not run to its end (" + complaint +
               "); check that it is whole, is of version 5.1 or later, and has enough memory and threads");
}

void check_ffmpeg_is_there(const std::string& file) {
  for (const char* program : {"ffmpeg", "ffprobe"}) installed(program, file);
}

std::string local_file(const std::string& path) { return "file:" + std::filesystem::absolute(path).string(); }

Words input_from(const std::string& path) {
  return {"-protocol_whitelist",
          "file",
          "-format_whitelist",
          fmt::format("{},{}", kVideoContainers, kBareStreams),
          "-i",
          local_file(path)};
}

std::string rate_text(double fps) {
  const double ntsc = fps * 1.001;
  if (std::abs(ntsc / std::round(ntsc) - 1) < 1e-5) return fmt::format("{}/1001", std::lround(ntsc) * 1000);
  return fmt::format("{}/10000", std::lround(fps * 10000));
}

}  // namespace tmopt
