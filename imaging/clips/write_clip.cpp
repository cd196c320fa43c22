#include "tmopt/imaging/clips/write_clip.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "tmopt/imaging/clips/ffmpeg.hpp"
#include "tmopt/imaging/clips/light_levels.hpp"
#include "tmopt/imaging/clips/numbered.hpp"
#include "tmopt/imaging/clips/video_codecs.hpp"
#include "tmopt/imaging/clips/yuv.hpp"
#include "tmopt/imaging/formats/write_pieces.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/unfinished_folder.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

// The frames get their names only once all are there.
class NumberedWriter final : public ClipWriter {
 public:
  NumberedWriter(FramePattern pattern, ClipOutput output)
      : pattern_(std::move(pattern)), output_(std::move(output)) {
    std::error_code missing;
    made_folder_ = !pattern_.folder.empty() && !fs::exists(pattern_.folder, missing);
    if (made_folder_) make_folder(pattern_.folder);
    unfinished_.emplace(pattern_.text);
  }

  ~NumberedWriter() override {
    unfinished_.reset();
    std::error_code ignored;
    if (made_folder_) fs::remove(pattern_.folder, ignored);  // only if it is empty
  }

  int bit_depth() const override { return output_.bit_depth; }
  bool is_lossless() const override { return true; }

  void add(const Picture& codes) override {
    write_file_from(unfinished_->place_for(pattern_.path_of(count_++)),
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
    return {fmt::format("{}-bit PNGs, numbered from 0", output_.bit_depth), unfinished_->finish_beside()};
  }

 private:
  FramePattern pattern_;
  ClipOutput output_;
  bool made_folder_ = false;
  std::optional<UnfinishedFolder> unfinished_;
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
  // Without -copyts, ffmpeg starts a transport stream's clock at its sound, but only then does it mend jumps.
  // Version 5.1 moves that clock anyway if the offset is just the file's start, hence the microsecond.
  Words words = joined({inheritance.clock_jumps ? Words() : Words{"-copyts"},
                        {"-itsoffset", fmt::format("{:.6f}", 1e-6 - inheritance.start)},
                        input_from(inheritance.path),
                        {"-map", "0:v", "-map_chapters", "-1"}});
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

  int bit_depth() const override { return 16; }  // so that the codes are rounded only once
  bool is_lossless() const override { return false; }

  void add(const Picture& codes) override {
    if (!encoder_) start({codes.width(), codes.height()});
    to_yuv(codes, yuv_, frame_);
    if (!encoder_->child().write(frame_, monitor_)) fail(encoder_->finish(monitor_).remark);
  }

  Written finish() override {
    // While it opens the file with the sound, a decoder may complain of how its video begins.
    if (const ChildEnd end = encoder_->finish(monitor_, Ffmpeg::Heed::container); !end.remark.empty())
      fail(end.remark);
    if (is_pq()) add_light_levels(unfinished_.place_for(output_.path), output_.display);
    File(unfinished_.place_for(output_.path), File::Mode::append).sync();
    const std::optional<int> quality = output_.coding.quality;
    return {fmt::format("{} in {}-bit 4:2:0{}{}", codec_->title, yuv_.bits,
                        quality ? fmt::format(" at a rate factor of {}", codec_->factor_for(quality)) : "",
                        source_.inheritance.tracks.empty() ? "" : ", with sound"),
            unfinished_.finish_beside(), yuv_.size};
  }

 private:
  bool is_pq() const { return output_.display.transfer.kind == Transfer::Kind::pq; }

  // Browsers play H.264 only in 8 bits, and no pixel of the user's own is given up for it.
  std::string usual_codec(Size size) const {
    const Size even = with_even_sides(size);
    const bool may_cut = output_.shrunk && even.width > 0 && even.height > 0;
    return output_.bit_depth == 8 && (size == even || may_cut) ? "h264" : "vp9";
  }

  void start(Size size) {
    codec_ = &find_video_codec(output_.coding.codec.empty() ? usual_codec(size) : output_.coding.codec);
    if (codec_->needs_even_sides) size = with_even_sides(size);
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
    const Words file = {"-vf",       fmt::format("setsar={}:10000", source_.inheritance.pixel_shape),
                        "-fflags",   "+bitexact",
                        "-flags",    "+bitexact",
                        "-movflags", "+faststart+write_colr",
                        "-f",        "mp4",
                        "-y",        local_file(unfinished_.place_for(output_.path))};
    // The input has the tags too, so that nothing is converted on the way.
    encoder_ = std::make_unique<Ffmpeg>(
        "ffmpeg", output_.path,
        joined({tags, frames, sound_from(source_.inheritance), codec_->arguments(output_.coding.quality),
                tags, is_pq() ? room_for_light_levels() : Words(), file}),
        Child::Stream::to_it);
  }

  [[noreturn]] void fail(const std::string& complaint) const {
    throw Error(fmt::format(
        "cannot write {} (FFmpeg: {}); check the free space and that FFmpeg has {}, or write numbered frames",
        output_.path, complaint.empty() ? "it stopped early" : complaint, codec_->encoder));
  }

  ClipOutput output_;
  const Clip& source_;
  const Monitor& monitor_;
  const VideoCodec* codec_ = nullptr;
  YuvFormat yuv_;
  std::string frame_;
  UnfinishedFolder unfinished_{output_.path};  // outlives the encoder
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
  if (output.coding.codec.empty()) return;
  const std::string& encoder = find_video_codec(output.coding.codec).encoder;
  Ffmpeg help("ffmpeg", output.path, {"-h", "encoder=" + encoder}, Child::Stream::none);
  if (help.finish({}).remark.empty()) return;
  throw Error(
      fmt::format("cannot write {}: this FFmpeg lacks the encoder {}; install one that has it, or change ",
                  output.path, encoder) +
      mention("video_codec"));
}

std::unique_ptr<ClipWriter> write_clip(const ClipOutput& output, const Clip& source, const Monitor& monitor) {
  check_clip_output(output);
  if (const std::optional<FramePattern> pattern = numbered_output(output.path))
    return std::make_unique<NumberedWriter>(*pattern, output);
  return std::make_unique<Mp4Writer>(output, source, monitor);
}

}  // namespace tmopt
