// Clips: reading them, scoring them, and frames that Python gives.
#include <nanobind/stl/map.h>
#include <nanobind/stl/tuple.h>

#include "bindings.hpp"
#include "reading.hpp"
#include "tmopt/engine/scenes/frame_stream.hpp"
#include "tmopt/engine/scenes/input_watch.hpp"

namespace tmopt::python {
namespace {

// It asks tmopt._frames for each frame, by the key under which that keeps them.
class GivenFrames final : public Clip {
 public:
  GivenFrames(int64_t key, std::string label) : key_(key), label_(std::move(label)) {}

  std::unique_ptr<FrameReader> read(const Monitor& monitor) const override {
    return std::make_unique<Reader>(*this, monitor);
  }

 private:
  class Reader final : public FrameReader {
   public:
    Reader(const GivenFrames& clip, const Monitor& monitor) : clip_(clip), monitor_(monitor) {}

    std::optional<DecodedImage> next(std::vector<Message>& /*warnings*/) override {
      Picture pixels;
      std::string colorspace;
      std::optional<double> scale;
      {
        const nb::gil_scoped_acquire acquired;
        const nb::object frame = nb::module_::import_("tmopt._frames").attr("frame")(clip_.key_, index_++);
        if (frame.is_none()) return std::nullopt;
        pixels = std::move(nb::cast<Picture&>(frame[0]));
        colorspace = nb::cast<std::string>(frame[1]);
        scale = nb::cast<std::optional<double>>(frame[2]);
      }
      DecodedImage file =
          take_pixels(std::move(pixels), clip_.label_, {"", colorspace}, index_ == 1 ? monitor_ : Monitor());
      if (scale) {
        file.stated_scale = scale;
        file.scale_source = "the frames' own scale";
      }
      return file;
    }

    bool skip() override {
      std::vector<Message> none;
      return clip_.fleeting ? next(none).has_value() : index_++ < clip_.frames;
    }

   private:
    const GivenFrames& clip_;
    const Monitor& monitor_;
    int index_ = 0;
  };

  int64_t key_;
  std::string label_;
};

// Without a count of the frames, they can be read only once.
void use_frames(SceneSource& source, int64_t key, double fps, int count, const std::string& fingerprint) {
  check_fps(fps);
  auto clip = std::make_shared<GivenFrames>(key, label_of(source));
  clip->fps = fps;
  clip->frames = count;
  clip->fleeting = count == 0;
  clip->fingerprint = fingerprint;
  source.clip = std::move(clip);
}

// Each call is another job, to which the stream's monitor is pointed.
class OpenClip {
 public:
  OpenClip(const Monitor& job, const SceneSource& source, double fps)
      : source_(source), clip_(open_and_warn(source.path, source.read, ReadAs::file, fps, job)), job_(&job) {}

  std::optional<ReadPixels> next(const Monitor& job, bool wide) {
    job_ = &job;
    const Monitor current{.on_warning = [this](const std::string& text) { job_->on_warning(text); },
                          .should_stop = [this] { return job_->should_stop(); },
                          .spelling = job.spelling};
    FrameStream& stream = stream_ ? *stream_ : stream_.emplace(*clip_, source_.path, ReadAs::file, current);
    std::optional<DecodedImage> frame = stream.next_cropped(source_.read.crop);
    if (!frame) return std::nullopt;
    return pixels_of(std::move(*frame), source_.path, wide, stream.count() == 1 ? job : Monitor());
  }

  void close() { stream_.reset(); }

 private:
  SceneSource source_;
  std::shared_ptr<const Clip> clip_;
  const Monitor* job_;
  std::optional<FrameStream> stream_;
};

}  // namespace

void bind_clips(nb::module_& module) {
  module.def("names_a_clip", [](const OsText& path) { return names_a_clip(path.bytes); });
  module.def("files_of", [](const OsText& path) {
    std::vector<OsText> files;
    for (const std::string& file : files_of_input(path.bytes)) files.push_back({file});
    return files;
  });
  module.def("use_frames", use_frames);
  nb::class_<OpenClip>(module, "OpenClip")
      .def(nb::init<const Monitor&, const SceneSource&, double>(), WithoutGil())
      .def("next", &OpenClip::next, WithoutGil())
      .def("close", &OpenClip::close, WithoutGil());
}

}  // namespace tmopt::python
