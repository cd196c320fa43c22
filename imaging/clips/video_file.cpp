#include "tmopt/imaging/clips/video_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "tmopt/imaging/clips/ffmpeg.hpp"
#include "tmopt/imaging/clips/probe.hpp"
#include "tmopt/imaging/formats/interpret.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/failure.hpp"

namespace tmopt {
namespace {

// What formats::interpret makes of a frame, but in vectors and recycled memory for PQ and HLG.
class FrameInterpreter {
 public:
  explicit FrameInterpreter(const VideoStream& stream)
      : stream_(stream), gamut_(formats::gamut_of(stream.meaning.space.primaries)) {}

  DecodedImage operator()(Picture codes) {
    const Transfer transfer = stream_.meaning.space.transfer();
    codes = upright(std::move(codes));
    if (!gamut_ || !transfer.is_bt2100()) return interpreted(std::move(codes));
    if (!pixel_) pixel_ = interpreted(Picture(1, 1, 16));
    codes.set_gamut(*gamut_);
    DecodedImage file{{.picture = Picture(light_of(codes, transfer.kind == Transfer::Kind::pq)),
                       .stated_scale = pixel_->stated_scale,
                       .scale_source = pixel_->scale_source,
                       .format = pixel_->format,
                       .decoding = pixel_->decoding}};
    file.own_transfer = pixel_->own_transfer;
    if (pixel_->own_codes) file.own_codes = std::move(codes);
    return file;
  }

 private:
  DecodedImage interpreted(Picture codes) const {
    formats::Description description = stream_.description;
    formats::Raster raster;
    raster.codes = std::move(codes);
    return formats::interpret(std::move(raster), description, stream_.meaning);
  }

  Picture upright(Picture stored) const {
    const auto [transposed, from_right, from_bottom] = stream_.description.layout.orientation;
    if (!transposed && !from_right && !from_bottom) return stored;
    formats::Raster raster(stream_.description.layout);
    parallel_for(3, [&](int c) {
      for (int y = 0; y < stored.height(); ++y) raster.put(c, {y, stored.width()}, stored.codes(c).row(y));
    });
    return std::move(raster.codes);
  }

  Scene light_of(const Picture& codes, bool pq) const {
    const int width = codes.width();
    const bool wide = codes.gamut() != Gamut::bt709;
    auto clipped = std::make_shared<Image>(Image::scratch(width, codes.height()));
    Image own = wide ? Image::scratch(width, codes.height()) : Image();
    parallel_rows(codes.height(), [&](int begin, int end) {
      for (int y = begin; y < end; ++y) {
        const ColourRows rows = rows_of(wide ? own : *clipped, y);
        for (int c = 0; pq && c < 3; ++c) pq_light_.map_row(codes, c, y, rows[c]);
        if (!pq) hlg_screen_.emit_within(codes.gamut(), codes, y, rows);
        if (!wide) continue;
        for (int c = 0; c < 3; ++c) std::copy_n(rows[c], width, (*clipped)[c].row(y));
        mix_rows(rows_of(*clipped, y), width, gamut_matrix(codes.gamut(), Gamut::bt709), 0, FLT_MAX);
      }
    });
    Scene scene{clipped, 1, pq};
    if (wide) scene.wide = std::make_shared<Scene::Wide>(Scene::Wide{std::move(own), codes.gamut(), clipped});
    return scene;
  }

  const VideoStream& stream_;
  std::optional<Gamut> gamut_;
  // One pixel of such a frame, for its words and its scale.
  std::optional<DecodedImage> pixel_;
  CodeTable pq_light_{pq_decode};
  // The reference display of ITU-R BT.2100.
  Screen hlg_screen_{
      Display{.peak = 1000, .contrast = HUGE_VAL, .reflectivity = 0, .transfer = {Transfer::Kind::hlg}}};
};

class VideoReader final : public FrameReader {
 public:
  // Left to itself, ffmpeg would turn the frames, even out their rate, and pass over damage.
  VideoReader(const Clip& clip, const VideoStream& stream, const Monitor& monitor)
      : clip_(clip),
        stream_(stream),
        monitor_(monitor),
        interpret_(stream),
        frame_(stream.yuv.bytes() + kYuvPadding, '\0'),
        decoder_(
            "ffmpeg", clip.path,
            {Words{"-nostdin", "-xerror", "-noautorotate", "-threads", std::to_string(thread_count())},
             input_from(clip.path), stream.constant ? Words() : Words{"-vf", "fps=" + rate_text(clip.fps)},
             Words{"-map", fmt::format("0:{}", stream.index), "-fps_mode", "passthrough", "-pix_fmt",
                   stream.pixel_format, "-threads", "1", "-f", "rawvideo", "pipe:1"}},
            Child::Stream::from_it) {}

  std::optional<DecodedImage> next(std::vector<Message>& /*warnings*/) override {
    if (!skip()) return std::nullopt;
    DecodedImage file = interpret_(from_yuv(frame_.data(), stream_.yuv));
    file.crop("");
    return file;
  }

  bool skip() override {
    if (ended_) return false;
    const size_t got = decoder_.child().read(frame_.data(), stream_.yuv.bytes(), monitor_);
    if (got == stream_.yuv.bytes()) return any_ = true;
    ended_ = true;
    const std::optional<std::string> complaint = decoder_.finish(monitor_);
    if (!complaint && got == 0 && any_) return false;
    throw Error(clip_.path + ": " + damaged_video(complaint.value_or("no whole frame came")).message());
  }

 private:
  const Clip& clip_;
  const VideoStream& stream_;
  const Monitor& monitor_;
  FrameInterpreter interpret_;
  std::string frame_;
  Ffmpeg decoder_;
  bool any_ = false;
  bool ended_ = false;
};

class VideoFile final : public Clip {
 public:
  VideoFile(const std::string& file, const ReadOptions& options, SceneIf scene_if, double given_fps,
            const Monitor& monitor)
      : stream(probe_video(file, options, scene_if, monitor)) {
    inheritance = stream.inheritance;
    frames = stream.frames;
    fps = stream.fps >= kLeastFps && stream.fps <= kMostFps ? stream.fps : 0;
    std::vector<Message>& warnings = stream.description.warnings;
    if (stream.constant) {
      if (fps > 0 && given_fps > 0 && !same_rate(given_fps, fps))
        warnings.push_back(mention("fps") + fmt::format(" was not used: it has its own rate, {:.5g}", fps));
      return;
    }
    if (given_fps == 0) {
      throw Error(
          fmt::format(
              "its frame rate is variable, {:.4g} a second on average, and a clip needs a constant one; ",
              stream.fps) +
          mention("fps", fmt::format("{:.0f}", std::max(1.0, stream.usual_fps))) +
          " repeats or drops frames to reach that");
    }
    warnings.emplace_back(fmt::format(
        "its frame rate is variable; frames are repeated or dropped to make {:.5g} a second", given_fps));
    fps = given_fps;
    frames = static_cast<int>(std::lround(stream.frames / stream.fps * fps));
  }

  std::unique_ptr<FrameReader> read(const Monitor& monitor) const override {
    return std::make_unique<VideoReader>(*this, stream, monitor);
  }

  VideoStream stream;
};

}  // namespace

std::unique_ptr<Clip> open_video(const std::string& path, const ReadOptions& options, SceneIf scene_if,
                                 double fps, const Monitor& monitor, std::vector<Message>& warnings) {
  check_ffmpeg_is_there(path);
  std::unique_ptr<VideoFile> video;
  if (const auto problem =
          failure_in([&] { video = std::make_unique<VideoFile>(path, options, scene_if, fps, monitor); }))
    throw Error(path + ": " + *problem);
  for (const Message& warning : std::exchange(video->stream.description.warnings, {}))
    warnings.push_back(path + ": " + warning);
  return video;
}

}  // namespace tmopt
