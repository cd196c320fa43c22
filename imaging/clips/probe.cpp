#include "tmopt/imaging/clips/probe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>

#include "tmopt/imaging/clips/ffmpeg.hpp"
#include "tmopt/imaging/clips/video_tags.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

using OnLine = std::function<void(std::string_view)>;

// Returns what it complains of.
std::optional<std::string> run_probe(const std::string& path, const Words& arguments, const Monitor& monitor,
                                     const OnLine& use) {
  Ffmpeg probe("ffprobe", path, {arguments, input_from(path)}, Child::Stream::from_it);
  std::string pending;
  std::string piece(size_t{1} << 16, '\0');
  while (const size_t got = probe.child().read(piece.data(), piece.size(), monitor)) {
    pending.append(piece, 0, got);
    size_t start = 0;
    for (size_t end = 0; (end = pending.find('\n', start)) != std::string::npos; start = end + 1)
      use(std::string_view(pending).substr(start, end - start));
    pending.erase(0, start);
  }
  return probe.finish(monitor);
}

void for_each_line_of_probe(const std::string& path, const Words& arguments, const Monitor& monitor,
                            const OnLine& use) {
  if (const auto complaint = run_probe(path, arguments, monitor, use)) throw damaged_video(*complaint);
}

Json probe_streams(const std::string& path, Words arguments, const Monitor& monitor) {
  arguments.insert(arguments.end(), {"-of", "json", "-show_streams", "-show_entries", "format=start_time"});
  std::string text;
  for_each_line_of_probe(path, arguments, monitor, [&](std::string_view line) { text += line; });
  return parse_json(text, "what ffprobe printed");
}

// As in "30000/1001" or "4:3"; 0 if it is neither.
double ratio_in(const Json& object, const char* key, char separator) {
  return to_ratio(known_text(object, key), separator).value_or(0);
}

double start_of(const Json& part) { return to_number(known_text(part, "start_time")).value_or(0); }

// A cover picture counts as video too.
Json moving_stream(const Json& streams) {
  for (const Json& stream : streams) {
    if (known_text(stream, "codec_type") == "video" &&
        stream.value("disposition", Json::object()).value("attached_pic", 0) == 0)
      return stream;
  }
  throw Error("it holds no video; is it the right file?");
}

// The decoder of an HEVC stream without colour tags erases those of the container.
void add_container_tags(const std::string& path, Json& tags, const Monitor& monitor) {
  const Json container =
      probe_streams(path, {"-nofind_stream_info", "-select_streams", tags["index"].dump()}, monitor);
  for (const Json& stream : container.value("streams", Json::array())) {
    if (known_text(stream, "color_transfer").empty()) continue;
    for (const char* key : {"color_transfer", "color_primaries", "color_space", "color_range"}) {
      if (!known_text(stream, key).empty()) tags[key] = stream[key];
    }
  }
}

// Only the time stamps settle the number of frames and their rate; the header's are guesses.
void read_timing(const std::string& path, const Json& tags, VideoStream& stream, const Monitor& monitor) {
  std::vector<double> times;
  const double tick = ratio_in(tags, "time_base", '/');
  const Words arguments = {
      "-select_streams", std::to_string(stream.index), "-show_entries", "packet=pts,flags", "-of", "csv"};
  for_each_line_of_probe(path, arguments, monitor, [&](std::string_view line) {
    const std::vector<std::string> cells = split(line, ',');
    if (cells.size() < 3 || cells[0] != "packet") return;
    if (cells[2].find('D') != std::string::npos) return;  // an edit list hides it
    ++stream.frames;
    if (const std::optional<double> time = to_number(cells[1])) times.push_back(*time * tick);
  });
  if (stream.frames == 0) throw damaged_video("it has no frames");
  std::ranges::sort(times);
  const double stated = ratio_in(tags, "r_frame_rate", '/');
  stream.fps = stated;
  if (std::ssize(times) < std::max(2, stream.frames)) return;
  const auto keeps_to = [&](double fps) {
    for (size_t i = 0; i < times.size(); ++i) {
      if (!(std::abs((times[i] - times[0]) * fps - static_cast<double>(i)) < 0.4)) return false;
    }
    return true;
  };
  if (keeps_to(stated)) return;
  stream.fps = (stream.frames - 1) / (times.back() - times[0]);
  stream.constant = keeps_to(stream.fps);
  std::adjacent_difference(times.begin(), times.end(), times.begin());
  const auto median = times.begin() + (std::ssize(times) + 1) / 2;
  std::nth_element(times.begin() + 1, median, times.end());
  stream.usual_fps = *median > 0 ? 1 / *median : stream.fps;
}

// Joined parts may differ from a key frame on, and ffmpeg would pass them off as like the first. Other
// decoders than these cannot skip to their key frames, and would take a whole pass.
void check_parts_are_alike(const std::string& path, const Json& tags, const Monitor& monitor) {
  constexpr std::array<std::string_view, 3> kSkippingCodecs = {"h264", "hevc", "vp9"};
  constexpr int kTraits = 7;
  if (std::ranges::count(kSkippingCodecs, known_text(tags, "codec_name")) == 0) return;
  const std::string entries =
      "frame=best_effort_timestamp_time,width,height,pix_fmt,"
      "color_range,color_space,color_primaries,color_transfer";
  const Words arguments = {"-skip_frame", "nokey", "-select_streams", tags["index"].dump(),
                           "-of",         "csv",   "-show_entries",   entries};
  std::string first;
  // A decoder may complain of the frames that it skips. Real damage shows when all are read.
  run_probe(path, arguments, monitor, [&](std::string_view line) {
    const std::vector<std::string> cells = split(line, ',');
    if (cells.size() < 2 + kTraits || cells[0] != "frame") return;
    const std::string kind = fmt::format("{}x{} {}", cells[2], cells[3],
                                         join({cells.begin() + 4, cells.begin() + 2 + kTraits}, " "));
    if (first.empty()) first = kind;
    if (kind == first) return;
    throw Error(fmt::format(
        "at {:.2f} s its frames change from {} to {}; a clip's frames must be alike, so cut it there",
        to_number(cells[1]).value_or(0) - start_of(tags), first, kind));
  });
}

Inheritance inheritance_of(const std::string& path, const Json& file, const Json& video,
                           formats::Description& description) {
  Inheritance inheritance{.path = path,
                          .lead = start_of(video) - start_of(file.value("format", Json::object()))};
  for (const Json& stream : file["streams"]) {
    // A track that FFmpeg cannot decode, such as a phone's spatial sound, comes beside an ordinary one.
    if (known_text(stream, "codec_type") == "audio" && !known_text(stream, "codec_name").empty())
      inheritance.tracks.push_back({stream.value("index", 0), known_text(stream, "codec_name")});
  }
  if (const double shape = ratio_in(video, "sample_aspect_ratio", ':'); shape > 0 && shape != 1) {
    inheritance.pixel_shape = description.layout.orientation.transposed ? 1 / shape : shape;
    description.warnings.emplace_back(
        "its pixels are not square, but the metrics see them so; scale it to its shown shape first");
  }
  return inheritance;
}

}  // namespace

Error damaged_video(const std::string& complaint) {
  return Error("it is cut short or damaged (FFmpeg: " + complaint + "); copy or export it again");
}

VideoStream probe_video(const std::string& path, const ReadOptions& options, SceneIf scene_if,
                        const Monitor& monitor) {
  const Json file = probe_streams(path, {}, monitor);
  Json tags = moving_stream(file.value("streams", Json::array()));
  if (known_text(tags, "color_transfer").empty()) add_container_tags(path, tags, monitor);
  VideoStream stream{.index = tags.value("index", 0)};
  read_video_tags(tags, options, scene_if, stream);
  read_timing(path, tags, stream, monitor);
  check_parts_are_alike(path, tags, monitor);
  stream.inheritance = inheritance_of(path, file, tags, stream.description);
  return stream;
}

}  // namespace tmopt
