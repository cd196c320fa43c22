#include "tmopt/engine/evaluation/scene_evaluator.hpp"

#include <algorithm>

#include "tmopt/imaging/combine.hpp"
#include "tmopt/imaging/signal_light.hpp"
#include "tmopt/support/derived_monitors.hpp"
#include "tmopt/support/jobs.hpp"
#include "tmopt/tonemapper/encode.hpp"
#include "tmopt/tonemapper/smooth_operator.hpp"

namespace tmopt {
namespace {

// The indices of the candidates that differ only in finishing parameters, and so share an operator's costly
// work.
std::vector<std::vector<size_t>> groups_in(Candidates batch) {
  std::vector<std::vector<size_t>> groups;
  std::map<std::pair<std::string, std::vector<double>>, size_t> group_of;
  for (size_t i = 0; i < batch.size(); ++i) {
    auto [info, costly, signal] = batch[i];
    for (size_t parameter = 0; parameter < info->parameter_count(); ++parameter) {
      if (info->parameter(parameter).finishing) costly[parameter] = 0;
    }
    const auto [entry, is_new] = group_of.try_emplace({info->name, costly}, groups.size());
    (is_new ? groups.emplace_back() : groups[entry->second]).push_back(i);
  }
  return groups;
}

}  // namespace

MetricChoice Workload::choice_of(const std::string& name) const {
  const auto known = std::ranges::find(choices, name, &MetricChoice::name);
  return known != choices.end() ? *known : MetricChoice(name);
}

SceneEvaluator::SceneEvaluator(Reference reference, Workload workload, const Monitor& monitor,
                               std::optional<ClipSample> sample)
    : reference_(std::move(reference)),
      workload_(std::move(workload)),
      monitor_(silenced(monitor)),
      sample_(std::move(sample)) {
  for (const std::string& name : workload_.metrics) metrics_[name];
  const auto prepare = [this](size_t i) {
    monitor_.throw_if_stopped();
    if (i < workload_.operators.size()) return static_cast<void>(prepared(*workload_.operators[i]));
    const std::string& name = workload_.metrics[i - workload_.operators.size()];
    if (!covers(workload_.device, workload_.choice_of(name))) metric_named(name);
  };
  parallel_jobs(static_cast<int>(workload_.operators.size() + workload_.metrics.size()), prepare,
                std::min(workload_.at_once, 1));
}

PreparedMetric SceneEvaluator::metric_named(const std::string& name) {
  const auto prepare = [&] {
    return PreparedMetric(workload_.choice_of(name), reference_,
                          sample_ ? std::optional(sample_->strip) : std::nullopt);
  };
  const auto kept = metrics_.find(name);
  if (kept == metrics_.end()) return prepare();
  std::call_once(kept->second.made, [&] { kept->second.prepared = prepare(); });
  return *kept->second.prepared;
}

const Operator& SceneEvaluator::prepared(const OperatorInfo& info) {
  std::unique_lock lock(lock_);
  OperatorSlot& slot = operators_[info.name];
  lock.unlock();
  std::call_once(slot.made, [&] {
    slot.prepared =
        sample_ ? sample_->prepare(info) : info.prepare(reference_.scene, reference_.test_screen.display());
  });
  return *slot.prepared;
}

SharedPicture SceneEvaluator::picture_of(const Candidate& candidate, const Operator& mapper) {
  const std::string key = candidate.key();
  std::unique_lock lock(lock_);
  std::erase_if(pictures_, [](const auto& entry) { return entry.second.expired(); });
  if (SharedPicture held = pictures_[key].lock()) return held;
  lock.unlock();
  auto picture = std::make_shared<Picture>(
      Picture::scratch(reference_.scene.width(), reference_.scene.height(), workload_.bit_depth));
  if (candidate.signal) {
    picture->set_gamut(reference_.test_screen.display().gamut);
    round_signal(*candidate.signal, *picture);
  } else {
    mapper.render(candidate.values, *picture);
  }
  lock.lock();
  pictures_[key] = picture;
  return picture;
}

void SceneEvaluator::render_each(Candidates batch, FunctionRef<void(size_t, const SharedPicture&)> take) {
  const std::vector<std::vector<size_t>> groups = groups_in(batch);
  const auto render_group = [&](int index) {
    const std::vector<size_t>& group = groups[index];
    const Operator& mapper = prepared(*batch[group[0]].info);
    const std::unique_ptr<Operator> held = group.size() > 1 ? mapper.hold(batch[group[0]].values) : nullptr;
    const auto render_one = [&](int i) {
      monitor_.throw_if_stopped();
      take(group[i], picture_of(batch[group[i]], held ? *held : mapper));
    };
    parallel_jobs(static_cast<int>(group.size()), render_one, workload_.at_once);
  };
  // Only one of the two loops may use the room that there is.
  parallel_jobs(static_cast<int>(groups.size()), render_group,
                groups.size() == batch.size() ? workload_.at_once : std::min(workload_.at_once, 1));
}

void SceneEvaluator::score_each(Candidates batch, const MetricNames& metrics,
                                FunctionRef<void(size_t, const Scores&)> take) {
  std::vector<PreparedMetric> scorers;
  scorers.reserve(metrics.size());
  for (const std::string& name : metrics) scorers.push_back(metric_named(name));
  render_each(batch, [&](size_t i, const SharedPicture& picture) {
    Scores row(scorers.size());
    const auto score = [&](int k) {
      monitor_.throw_if_stopped();
      row[k] = scorers[k].score(*picture, Detail::score, "the parameters " + batch[i].key()).score;
    };
    parallel_if_idle(static_cast<int>(row.size()), score, workload_.at_once == 0);
    take(i, row);
  });
}

ForwardPass SceneEvaluator::forward(const Candidate& candidate, const MetricNames& metrics) {
  const Display& display = reference_.test_screen.display();
  const SmoothOperator* smooth = candidate.signal ? nullptr : as_smooth(prepared(*candidate.info));
  Image light = candidate.signal ? light_of_signal(*candidate.signal, display)
                                 : Image::scratch(reference_.scene.width(), reference_.scene.height());
  if (!candidate.signal) smooth->shade(candidate.values, light);
  ForwardPass pass;
  const auto slopes = std::make_shared<std::vector<Image>>();
  for (const std::string& name : metrics) {
    monitor_.throw_if_stopped();
    auto [score, slope] = metric_named(name).gradient(light);
    pass.scores.push_back(score);
    slopes->push_back(std::move(slope));
  }
  if (candidate.signal) {
    pass.backward = [slopes, signal = candidate.signal, &display](const Scores& weights) {
      Slope slope{.by_signal = weighted_sum(std::move(*slopes), weights)};
      slope_by_signal(*signal, display, slope.by_signal);
      return slope;
    };
    return pass;
  }
  pass.backward = [smooth, slopes, values = candidate.values](const Scores& weights) {
    // The operator applies one weight itself, which saves a pass over the pixels.
    const bool alone = weights.size() == 1;
    const Image by_light = alone ? std::move(slopes->front()) : weighted_sum(std::move(*slopes), weights);
    Slope slope{std::vector<double>(values.size())};
    slope.penalty = smooth->pull_back(values, by_light, alone ? weights[0] : 1, slope.gradient);
    return slope;
  };
  return pass;
}

std::optional<FitSetup> SceneEvaluator::fit_setup(const Candidate& defaults) {
  const SmoothOperator* smooth = as_smooth(prepared(*defaults.info));
  if (smooth == nullptr) return std::nullopt;
  return FitSetup{{defaults.info, smooth->exposed(defaults.values)}, smooth->steps(), smooth->field_limits()};
}

std::shared_ptr<Evaluator> make_evaluator(const Reference& reference, const Workload& workload,
                                          const Monitor& monitor, const std::optional<ClipSample>& sample) {
  auto processor = std::make_shared<SceneEvaluator>(reference, workload, monitor, sample);
  if (workload.device == nullptr) return processor;
  return workload.device->evaluator(processor, reference, workload,
                                    sample ? std::optional(sample->strip) : std::nullopt, monitor);
}

}  // namespace tmopt
