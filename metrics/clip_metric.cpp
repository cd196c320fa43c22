#include "tmopt/metrics/clip_metric.hpp"

#include <algorithm>

#include "tmopt/support/named.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {
namespace {

class FrameByFrame final : public ClipMetric {
 public:
  FrameByFrame(MetricChoice metric, Reference reference)
      : metric_(std::move(metric)), reference_(std::move(reference)) {}

  Explanation add(const Scene& reference, const Picture& test, bool with_maps) override {
    reference_.scene = reference;
    Explanation frame = metric_.prepare(reference_)->explain(test, with_maps);
    ++frames_;
    sum_ += frame.score;
    for (const Explanation::Part& part : frame.parts) part_sums_[part.name] += part.value;
    return frame;
  }

  Explanation pooled() const override {
    Explanation mean{sum_ / frames_, {}, {}};
    for (const auto& [name, sum] : part_sums_) mean.parts.push_back({name, sum / frames_});
    return mean;
  }

 private:
  MetricChoice metric_;
  Reference reference_;
  int frames_ = 0;
  double sum_ = 0;
  Named<double> part_sums_;
};

// A clip of one frame is a still.
class InTime final : public ClipMetric {
 public:
  InTime(const MetricChoice& metric, const Reference& first, double fps)
      : still_(metric, first), temporal_(metric.info->temporal->for_clip(first, fps)) {}

  Explanation add(const Scene& reference, const Picture& test, bool with_maps) override {
    if (++frames_ == 1) still_.add(reference, test, false);
    return temporal_->add(reference, test, with_maps);
  }

  Explanation pooled() const override { return frames_ == 1 ? still_.pooled() : temporal_->pooled(); }

 private:
  FrameByFrame still_;
  std::unique_ptr<ClipMetric> temporal_;
  int frames_ = 0;
};

class LastFrames final : public Metric {
 public:
  LastFrames(const MetricChoice& metric, Reference reference, const Strip& strip) : strip_(strip) {
    const Picture all(reference.scene);
    for (int run = 0; run < strip.runs; ++run) {
      reference.scene = cut(all, strip.last_of(run)).hdr();
      frames_.push_back(metric.prepare(reference));
    }
  }

  double score(const Picture& test) const override {
    return mean_over_runs([&](int run) { return frames_[run]->score(cut(test, strip_.last_of(run))); });
  }

  double gradient(const Image& light, Image& slope) const override {
    return mean_over_runs([&](int run) {
      const Window place = strip_.last_of(run);
      Image frame = Image::scratch(place.width, place.height);
      Image frame_slope = Image::scratch(place.width, place.height);
      for (int i = 0; i < 3 * place.height; ++i)
        std::copy_n(light[i % 3].row(place.y + i / 3), place.width, frame[i % 3].row(i / 3));
      const double score = frames_[run]->gradient(frame, frame_slope);
      for (int i = 0; i < 3 * place.height; ++i) {
        const float* own = frame_slope[i % 3].row(i / 3);
        std::transform(own, own + place.width, slope[i % 3].row(place.y + i / 3),
                       [&](float value) { return value / static_cast<float>(strip_.runs); });
      }
      return score;
    });
  }

 private:
  double mean_over_runs(FunctionRef<double(int)> score_of) const {
    std::vector<double> scores(strip_.runs);
    parallel_for(strip_.runs, [&](int run) { scores[run] = score_of(run); });
    double sum = 0;
    for (const double score : scores) sum += score;
    return sum / strip_.runs;
  }

  Strip strip_;
  std::vector<std::unique_ptr<Metric>> frames_;
};

}  // namespace

int frames_seen(const MetricChoice& metric, double fps) {
  return metric.info->temporal ? metric.info->temporal->frames_seen(fps) : 1;
}

std::string pooling_of(const MetricChoice& metric) {
  return metric.info->temporal ? metric.info->temporal->pooling()
                               : "frame by frame as stills, and pools by the mean of their scores";
}

std::unique_ptr<ClipMetric> prepare_for_clip(const MetricChoice& metric, const Reference& first, double fps) {
  if (metric.info->temporal) return std::make_unique<InTime>(metric, first, fps);
  return std::make_unique<FrameByFrame>(metric, first);
}

std::unique_ptr<Metric> prepare_for_strip(const MetricChoice& metric, const Reference& reference,
                                          const Strip& strip) {
  if (metric.info->temporal && strip.run_length > 1)
    return metric.info->temporal->for_strip(reference, strip);
  return std::make_unique<LastFrames>(metric, reference, strip);
}

}  // namespace tmopt
