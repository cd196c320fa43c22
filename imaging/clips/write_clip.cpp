#include "tmopt/imaging/clips/write_clip.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "tmopt/imaging/clips/ffmpeg.hpp"
#include "tmopt/imaging/clips/numbered.hpp"
#include "tmopt/imaging/clips/yuv.hpp"
#include "tmopt/imaging/formats/write_pieces.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

std::string unfinished(const std::string& path) { return path + std::string(kUnfinishedSuffix); }

// Returns its size.
size_t put_in_place(const std::string& path) {
  std::error_code missing;  // which moving it reports
  const size_t bytes = fs::file_size(unfinished(path), missing);
  move_file(unfinished(path), path);
  return bytes;
}

// The frames get their names only once all are there.
class NumberedWriter final : public ClipWriter {
 public:
  NumberedWriter(FramePattern pattern, ClipOutput output)
      : pattern_(std::move(pattern)), output_(std::move(output)) {
    std::error_code missing;
    made_folder_ = !pattern_.folder.empty() && !fs::exists(pattern_.folder, missing);
    if (made_folder_) make_folder(pattern_.folder);
  }

  ~NumberedWriter() override {
    std::error_code ignored;
    for (int number = 0; number < count_; ++number) fs::remove(unfinished(pattern_.path_of(number)), ignored);
    if (made_folder_) fs::remove(pattern_.folder, ignored);  // only if it is empty
  }

  int bit_depth() const override { return output_.bit_depth; }
  bool is_lossless() const override { return true; }

  void add(const Picture& codes) override {
    write_file_from(unfinished(pattern_.path_of(count_++)),
                    [&](ByteSink& sink) { write_png(codes, output_.display, sink); });
  }

  Written finish() override {
    // They would be read as the end of this clip.
    if (const std::vector<int> present = pattern_.numbers_present();
        !present.empty() && present.back() >= count_) {
      throw Error(
          fmt::format("{} is there from a longer clip, and is left as it is; remove those frames, or choose "
                      "another folder",
                      pattern_.path_of(present.back())));
    }
    Written written{fmt::format("{}-bit PNGs, numbered from 0", output_.bit_depth)};
    for (int number = 0; number < count_; ++number) written.bytes += put_in_place(pattern_.path_of(number));
    return written;
  }

 private:
  FramePattern pattern_;
  ClipOutput output_;
  bool made_folder_ = false;
  int count_ = 0;
};

// Empty if video has no tag for it.
std::string curve_tag(const Transfer& transfer) {
  const std::string name = transfer.name();
  for (const auto& [ours, tag] :
       {std::pair("sRGB", "iec61966-2-1"), std::pair("2.2", "gamma22"), std::pair("2.4", "bt709"),
        std::pair("PQ", "smpte2084"), std::pair("HLG", "arib-std-b67")}) {
    if (name == ours) return tag;
  }
  return "";
}

std::string primaries_tag(Gamut gamut) {
  return std::array{"bt709", "smpte432", "bt2020", ""}.at(static_cast<size_t>(gamut));
}

// Sound that browsers play is copied, and any other is coded anew.
Words sound_from(const Inheritance& inheritance) {
  if (inheritance.tracks.empty()) return {};
  Words words = input_from(inheritance.path);
  words.insert(words.begin(), {"-itsoffset", fmt::format("{:.6f}", -inheritance.lead)});
  words.insert(words.end(), {"-map", "0:v", "-map_chapters", "-1"});
  for (size_t i = 0; i < inheritance.tracks.size(); ++i) {
    const auto& [index, codec] = inheritance.tracks[i];
    words.insert(words.end(), {"-map", fmt::format("1:{}", index), fmt::format("-c:a:{}", i),
                               codec == "aac" || codec == "mp3" ? "copy" : "aac"});
  }
  return words;
}

class Mp4Writer final : public ClipWriter {
 public:
  Mp4Writer(ClipOutput output, const Clip& source, const Monitor& monitor)
      : output_(std::move(output)), source_(source), monitor_(monitor) {}

  ~Mp4Writer() override {
    encoder_.reset();
    std::error_code ignored;
    fs::remove(unfinished(output_.path), ignored);
  }

  int bit_depth() const override { return 16; }  // so that the codes are rounded only once
  bool is_lossless() const override { return false; }

  void add(const Picture& codes) override {
    if (!encoder_) start({codes.width(), codes.height()});
    to_yuv(codes, yuv_, frame_);
    if (!encoder_->child().write(frame_, monitor_))
      fail(encoder_->finish(monitor_).value_or("it stopped early"));
  }

  Written finish() override {
    if (const std::optional<std::string> complaint = encoder_->finish(monitor_)) fail(*complaint);
    File(unfinished(output_.path), File::Mode::append).sync();
    return {fmt::format("{} in {}-bit 4:2:0{}", takes_h264() ? "H.264" : "VP9", yuv_.bits,
                        source_.inheritance.tracks.empty() ? "" : ", with sound"),
            put_in_place(output_.path)};
  }

 private:
  // Browsers play H.264 only in 8 bits, and its 4:2:0 needs even sides.
  bool takes_h264() const { return yuv_.bits == 8 && yuv_.size.width % 2 == 0 && yuv_.size.height % 2 == 0; }

  void start(Size size) {
    const Display& display = output_.display;
    const bool bt2020 = display.gamut == Gamut::bt2020;
    yuv_ = {.size = size, .bits = output_.bit_depth > 8 ? 10 : 8};
    if (bt2020) std::tie(yuv_.red_share, yuv_.blue_share) = std::pair(0.2627, 0.0593);
    const Words tags = {"-color_range",
                        "tv",
                        "-colorspace",
                        bt2020 ? "bt2020nc" : "bt709",
                        "-color_primaries",
                        primaries_tag(display.gamut),
                        "-color_trc",
                        curve_tag(display.transfer),
                        "-chroma_sample_location",
                        "left"};
    const Words frames = {"-f",
                          "rawvideo",
                          "-pixel_format",
                          yuv_.bits == 8 ? "yuv420p" : "yuv420p10le",
                          "-video_size",
                          fmt::format("{}x{}", size.width, size.height),
                          "-framerate",
                          rate_text(source_.fps),
                          "-i",
                          "pipe:0"};
    // An encoder's bytes depend on its threads, so their number is fixed.
    const Words codec = takes_h264() ? Words{"-c:v", "libx264", "-preset",      "veryfast",
                                             "-crf", "14",      "-x264-params", "cpu-independent=1"}
                                     : Words{"-c:v", "libvpx-vp9", "-deadline", "good", "-cpu-used",
                                             "5",    "-crf",       "16",        "-b:v", "0"};
    const Words file = {"-vf",       fmt::format("setsar={}:10000", source_.inheritance.pixel_shape),
                        "-threads",  "4",
                        "-fflags",   "+bitexact",
                        "-flags",    "+bitexact",
                        "-movflags", "+faststart+write_colr",
                        "-f",        "mp4",
                        "-y",        local_file(unfinished(output_.path))};
    // Creating it here fails with a better message than FFmpeg's.
    const File created(unfinished(output_.path), File::Mode::replace);
    // The input has the tags too, so that nothing is converted on the way.
    encoder_ = std::make_unique<Ffmpeg>(
        "ffmpeg", output_.path,
        std::initializer_list<Words>{tags, frames, sound_from(source_.inheritance), codec, tags, file},
        Child::Stream::to_it);
  }

  [[noreturn]] void fail(const std::string& complaint) const {
    throw Error(fmt::format(
        "cannot write {} (FFmpeg: {}); check the free space and that FFmpeg has {}, or write numbered frames",
        output_.path, complaint, takes_h264() ? "libx264" : "libvpx-vp9"));
  }

  ClipOutput output_;
  const Clip& source_;
  const Monitor& monitor_;
  YuvFormat yuv_;
  std::string frame_;
  std::unique_ptr<Ffmpeg> encoder_;
};

std::optional<FramePattern> numbered_output(const std::string& path) {
  const std::optional<FramePattern> pattern = FramePattern::parse(path);
  return pattern && lower_case(pattern->after).ends_with(".png") ? pattern : std::nullopt;
}

}  // namespace

void check_mp4_tags(const Display& display) {
  if (!curve_tag(display.transfer).empty() && !primaries_tag(display.gamut).empty()) return;
  throw UsageError(
      fmt::format("an MP4 has no tags for the transfer function {} in {}; write numbered frames, or choose "
                  "another display",
                  display.transfer.name(), gamut_title(display.gamut)));
}

void check_clip_output(const ClipOutput& output) {
  if (numbered_output(output.path)) return;
  check_mp4_tags(output.display);
  check_ffmpeg_is_there(output.path);
}

std::unique_ptr<ClipWriter> write_clip(const ClipOutput& output, const Clip& source, const Monitor& monitor) {
  check_clip_output(output);
  if (const std::optional<FramePattern> pattern = numbered_output(output.path))
    return std::make_unique<NumberedWriter>(*pattern, output);
  return std::make_unique<Mp4Writer>(output, source, monitor);
}

}  // namespace tmopt
