#include "tmopt/gpu/device_evaluator.hpp"

#include <algorithm>
#include <utility>

#include "tmopt/gpu/light_metric.hpp"
#include "tmopt/gpu/operators.hpp"
#include "tmopt/imaging/combine.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/derived_monitors.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt::gpu {
namespace {

class DeviceEvaluator final : public EvaluatorWrapper {
 public:
  DeviceEvaluator(Context& context, std::shared_ptr<Evaluator> processor, const Reference& reference,
                  const Workload& workload, const std::optional<Strip>& strip, const Monitor& monitor)
      : EvaluatorWrapper(std::move(processor)),
        context_(context),
        reference_(reference),
        size_{reference.scene.width(), reference.scene.height()},
        screen_(context, reference.test_screen),
        workload_(workload),
        strip_(strip),
        monitor_(silenced(monitor)) {
    // Each batch asks for its metrics again, and looking one up can read a calibration's file.
    for (const std::string& name : workload.metrics) workload_.choices.push_back(workload.choice_of(name));
  }

  void score_each(Candidates batch, const MetricNames& metrics,
                  FunctionRef<void(size_t, const Scores&)> take) override {
    MetricNames own;
    MetricNames others;
    for (const std::string& name : metrics) (is_covered(name) ? own : others).push_back(name);
    if (own.empty()) return inner_->score_each(batch, metrics, take);
    const auto merged = [&](const Scores& of_own, const Scores& of_others) {
      Scores row;
      for (size_t i = 0, k = 0; const std::string& name : metrics)
        row.push_back(i < own.size() && own[i] == name ? of_own[i++] : of_others[k++]);
      return row;
    };

    std::vector<size_t> here;
    std::vector<size_t> elsewhere;
    std::vector<std::optional<PixelRecipe>> recipes;
    for (size_t i = 0; i < batch.size(); ++i) {
      const Candidate& candidate = batch[i];
      std::optional<PixelRecipe> recipe = recipe_for(candidate);
      if (recipe || candidate.signal) {
        here.push_back(i);
        recipes.push_back(std::move(recipe));
      } else {
        elsewhere.push_back(i);
      }
    }
    // The processor scores such a picture while it is held, and so renders it only once.
    inner_->render_each(picked(batch, elsewhere), [&](size_t i, const SharedPicture& picture) {
      const Candidate& candidate = batch[elsewhere[i]];
      const DevicePicture sent = upload_picture(context_, *picture);
      const Scores row = score_made(own, [&] { return screen_.show(sent); })[0];
      take(elsewhere[i], merged(row, others.empty() ? Scores() : inner_->scores(candidate, others)));
    });

    const std::vector<Candidate> candidates = picked(batch, here);
    std::vector<Scores> of_own(here.size());
    std::vector<Scores> of_others(here.size());
    parallel_jobs(others.empty() ? 1 : 2, [&](int job) {
      if (job == 0) of_own = score_here(candidates, recipes, own);
      if (job == 1) of_others = inner_->scores(candidates, others);
    });
    for (size_t i = 0; i < here.size(); ++i) take(here[i], merged(of_own[i], of_others[i]));
  }

  ForwardPass forward(const Candidate& candidate, const MetricNames& metrics) override {
    const auto covered =
        std::ranges::count_if(metrics, [&](const std::string& name) { return is_covered(name); });
    if (covered == 0) return inner_->forward(candidate, metrics);
    monitor_.throw_if_stopped();
    const std::optional<PixelRecipe> recipe = recipe_for(candidate);
    const Buffer source = recipe ? resident(recipe->image) : upload_image(context_, *candidate.signal);
    const Pictures light = recipe ? follow(context_, std::array{&*recipe}, {source, size_}, screen_,
                                           kUnroundedLight, workload_.bit_depth)
                                  : screen_.show_signal(source, size_, 0);
    ForwardPass pass;
    // Each metric has either a pass on the device, or a slope from the processor.
    std::vector<LightMetric::Pass> passes(metrics.size());
    const auto slopes = std::make_shared<std::vector<Image>>();
    const Image relative = covered == std::ssize(metrics) ? Image() : screen_.download_relative(light);
    for (size_t i = 0; i < metrics.size(); ++i) {
      if (is_covered(metrics[i])) {
        passes[i] = metric_named(metrics[i]).forward(light.last_frames(strip_));
      } else {
        std::tie(passes[i].score, slopes->emplace_back()) = beside_named(metrics[i]).gradient(relative);
      }
      pass.scores.push_back(passes[i].score);
    }
    pass.backward = [this, recipe, source, slopes, passes = std::move(passes),
                     count = candidate.values.size()](const Scores& weights) {
      const Pictures slope = summed_slope(passes, std::move(*slopes), weights);
      if (recipe)
        return pull_back(context_, std::get<FreeFormRecipe>(recipe->form), source, screen_, slope, count);
      screen_.pull_back_signal(source, slope);
      return Slope{.by_signal = download_image(context_, slope)};
    };
    return pass;
  }

 private:
  bool is_covered(const std::string& metric) const { return is_light_metric(workload_.choice_of(metric)); }

  std::optional<PixelRecipe> recipe_for(const Candidate& candidate) {
    return candidate.signal ? std::nullopt : recipe_of(prepared(*candidate.info), candidate.values);
  }

  static std::vector<Candidate> picked(Candidates batch, const std::vector<size_t>& indices) {
    std::vector<Candidate> some;
    some.reserve(indices.size());
    for (const size_t i : indices) some.push_back(batch[i]);
    return some;
  }

  // Scenes stay on the device.
  Buffer resident(const std::shared_ptr<const Image>& image) {
    const std::scoped_lock lock(images_lock_);
    Buffer& buffer = images_[image];
    if (!buffer) buffer = upload_image(context_, *image);
    return buffer;
  }

  const LightMetric& metric_named(const std::string& name) {
    const std::scoped_lock lock(metrics_lock_);
    std::unique_ptr<LightMetric>& kept = metrics_[name];
    if (kept) return *kept;
    const Scene& scene = reference_.scene;
    const DevicePicture sent{
        resident(image_in(scene, scene.gamut())), size_, scene.gamut(), 0, scene.scale, scene.pq};
    std::unique_ptr<LightMetric> metric =
        prepare_light_metric(context_, workload_.choice_of(name), reference_, strip_);
    metric->set_reference(DeviceScreen(context_, reference_.reference_screen).show(sent).last_frames(strip_));
    return *(kept = std::move(metric));
  }

  const PreparedMetric& beside_named(const std::string& name) {
    const std::scoped_lock lock(metrics_lock_);
    return beside_.try_emplace(name, workload_.choice_of(name), reference_, strip_).first->second;
  }

  // The derivative of the weighted scores by the light in cd/m².
  Pictures summed_slope(const std::vector<LightMetric::Pass>& passes, std::vector<Image> slopes,
                        const Scores& weights) {
    const Display& display = screen_.display();
    Scores of_slopes;
    for (size_t i = 0; i < passes.size(); ++i) {
      if (!passes[i].backward) of_slopes.push_back(weights[i] / (display.peak - display.black()));
    }
    Pictures slope = Pictures::scratch(context_, size_, 1, display.gamut);
    bool adds = !slopes.empty();
    if (adds) slope.buffer = upload_image(context_, weighted_sum(std::move(slopes), of_slopes));
    for (size_t i = 0; i < passes.size(); ++i) {
      if (passes[i].backward)
        passes[i].backward(weights[i], slope.last_frames(strip_), std::exchange(adds, true));
    }
    return slope;
  }

  // One row for each of the pictures that `make` gives.
  std::vector<Scores> score_made(const MetricNames& metrics, FunctionRef<Pictures()> make) {
    monitor_.throw_if_stopped();
    // Preparing takes threads, which may all be waiting for the turn.
    for (const std::string& name : metrics) metric_named(name);
    const auto turn = context_.turn();
    const Pictures light = make();
    std::vector<Scores> rows(light.count);
    for (const std::string& name : metrics) {
      const std::vector<Explanation> results = metric_named(name).score(light.last_frames(strip_));
      for (size_t i = 0; i < rows.size(); ++i)
        rows[i].push_back(
            finite_score(results[i].score, name, "a candidate on " + context_.device().info.name));
    }
    return rows;
  }

  // A batch goes whole, as far as an eighth of the device's memory holds it. No score depends on the others.
  size_t most_in_launch() const {
    constexpr double kBytesPerPixel = 64;
    constexpr double kMostBytes = 2e9;
    constexpr double kMostCandidates = 256;
    const FoundDevice& device = context_.device();
    const double room = std::min({device.info.bytes / 8, kMostBytes, static_cast<double>(device.largest)});
    return static_cast<size_t>(
        std::clamp(room / kBytesPerPixel / size_.width / size_.height, 1.0, kMostCandidates));
  }

  // A candidate without a recipe has a signal.
  std::vector<Scores> score_here(Candidates batch, const std::vector<std::optional<PixelRecipe>>& recipes,
                                 const MetricNames& metrics) {
    std::vector<std::vector<size_t>> groups;
    for (size_t i = 0; i < batch.size(); ++i) {
      const auto group = std::ranges::find_if(groups, [&](const std::vector<size_t>& members) {
        return recipes[i] && recipes[members[0]] && go_together(*recipes[i], *recipes[members[0]]);
      });
      (group == groups.end() ? groups.emplace_back() : *group).push_back(i);
    }
    std::vector<Scores> rows(batch.size());
    const auto score_group = [&](int index) {
      const std::vector<size_t>& group = groups[index];
      if (!recipes[group[0]]) {
        const Buffer signal = upload_image(context_, *batch[group[0]].signal);
        rows[group[0]] =
            score_made(metrics, [&] { return screen_.show_signal(signal, size_, workload_.bit_depth); })[0];
        return;
      }
      const OperatorInput input = input_for(*recipes[group[0]]);
      for (size_t done = 0; done < group.size();) {
        std::vector<const PixelRecipe*> launch;
        while (launch.size() < std::min(most_in_launch(), group.size() - done))
          launch.push_back(&*recipes[group[done + launch.size()]]);
        for (Scores& row : score_made(metrics, [&] {
               return follow(context_, launch, input, screen_, kRoundedLight, workload_.bit_depth);
             }))
          rows[group[done++]] = std::move(row);
      }
    };
    parallel_jobs(static_cast<int>(groups.size()), score_group, workload_.at_once);
    return rows;
  }

  // The processor makes a base layer. The last is kept, since a search of its gains asks for it again and
  // again.
  OperatorInput input_for(const PixelRecipe& recipe) {
    const auto* generic = std::get_if<GenericRecipe>(&recipe.form);
    OperatorInput input{resident(recipe.image), size_};
    if (generic == nullptr || !generic->make_base) return input;
    std::unique_lock lock(images_lock_);
    if (last_base_ && go_together(recipe, last_base_->first)) return {input.scene, size_, last_base_->second};
    lock.unlock();
    input.base = upload_plane(context_, generic->make_base());
    lock.lock();
    last_base_ = {recipe, input.base};
    return input;
  }

  Context& context_;
  Reference reference_;
  Size size_;
  DeviceScreen screen_;
  Workload workload_;
  std::optional<Strip> strip_;
  Monitor monitor_;
  std::mutex metrics_lock_;
  std::map<std::string, std::unique_ptr<LightMetric>> metrics_;
  // Those that the processor differentiates.
  std::map<std::string, PreparedMetric> beside_;
  std::mutex images_lock_;
  std::map<std::shared_ptr<const Image>, Buffer> images_;
  std::optional<std::pair<PixelRecipe, Buffer>> last_base_;
};

}  // namespace

std::shared_ptr<Evaluator> evaluator_on(Context& context, std::shared_ptr<Evaluator> processor,
                                        const Reference& reference, const Workload& workload,
                                        const std::optional<Strip>& strip, const Monitor& monitor) {
  return std::make_shared<DeviceEvaluator>(context, std::move(processor), reference, workload, strip,
                                           monitor);
}

}  // namespace tmopt::gpu
