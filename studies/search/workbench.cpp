#include "tmopt/studies/search/workbench.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tmopt/imaging/recolour.hpp"
#include "tmopt/imaging/resize.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt {

double reduced_ppd(double ppd, double factor) {
  constexpr double kLeastReducedPpd = 4;  // the models of vision need a few bands
  return std::max(factor * ppd, std::min(ppd, kLeastReducedPpd));
}

Reference reduced_reference(Reference reference, double pixels, const Criteria& criteria) {
  const int width = reference.scene.width();
  const int height = reference.scene.height();
  double factor = std::sqrt(pixels / width / height);
  for (const MetricChoice& metric : metrics_behind(criteria))
    factor = std::max(factor, 1.0 * metric.info->least_side / std::min(width, height));
  if (factor >= 1) return reference;
  const Size size = {static_cast<int>(std::ceil(factor * width)),
                     static_cast<int>(std::ceil(factor * height))};
  reference.scene = with_images(reference.scene, [&](const Image& image) { return shrink(image, size); });
  reference.ppd = reduced_ppd(reference.ppd, factor);
  return reference;
}

Workbench::Workbench(const Reference& reference, int bit_depth, const Criteria& criteria,
                     const Operators& operators, const Monitor& monitor, int at_once,
                     const std::optional<Preparers>& for_sample)
    : reference_(reference), bit_depth_(bit_depth), is_sample_(for_sample.has_value()), monitor_(monitor) {
  const std::vector<MetricChoice> metrics = metrics_behind(criteria);
  for (const Criterion& criterion : criteria) criteria_.emplace(criterion.name, criterion);
  std::vector<std::function<void()>> preparations;
  preparations.reserve(operators.size() + metrics.size());
  for (const OperatorInfo* info : operators) {
    preparations.emplace_back([&, info, slot = &operators_[info->name]] {
      *slot = for_sample ? for_sample->of_operator(*info)
                         : info->prepare(reference_.scene, reference_.test_screen.display());
    });
  }
  for (const MetricChoice& metric : metrics) {
    criteria_.emplace(metric.name, metric);
    preparations.emplace_back([&, slot = &metrics_[metric.name]] {
      *slot = for_sample ? for_sample->of_metric(metric) : metric.prepare(reference_);
    });
  }
  parallel_jobs(
      static_cast<int>(preparations.size()),
      [&](int i) {
        monitor_.throw_if_stopped();
        preparations[i]();
      },
      at_once);
}

Picture Workbench::render(const Candidate& candidate, const Operator* held) const {
  Picture picture = Picture::scratch(reference_.scene.width(), reference_.scene.height(), bit_depth_);
  (held != nullptr ? *held : prepared_operator(candidate.info->name)).render(candidate.values, picture);
  return picture;
}

std::optional<double> Workbench::recall(const std::string& key) {
  const std::scoped_lock lock(lock_);
  const auto entry = known_.find(key);
  return entry == known_.end() ? std::nullopt : std::optional(entry->second);
}

std::vector<double> Workbench::scores(const Candidate& candidate, const std::vector<std::string>& criteria,
                                      const std::function<const Picture&()>& picture) {
  const std::string prefix = candidate.key() + ' ';
  std::optional<Picture> rendered;
  const auto score_by = [&](const std::string& metric) {
    if (const auto score = recall(prefix + metric)) return *score;
    monitor_.throw_if_stopped();
    if (!picture && !rendered) rendered = render(candidate);
    const double score = prepared_metric(metric).score(picture ? picture() : *rendered);
    if (!std::isfinite(score)) {
      throw Error(fmt::format("{} gave {} for the parameters {}; a metric must give a finite number", metric,
                              score, candidate.key()));
    }
    const std::scoped_lock lock(lock_);
    if (known_.emplace(prefix + metric, score).second && on_score_) on_score_(prefix + metric, score);
    return score;
  };
  Named<double> by_metric;
  std::vector<double> values;
  for (const std::string& name : criteria) {
    const Criterion& criterion = criteria_.at(name);
    for (const Criterion::Term& term : criterion.terms)
      by_metric[term.metric.name] = score_by(term.metric.name);
    values.push_back(criterion.value(by_metric, blend_ranges_));
  }
  return values;
}

double Workbench::gradient(const std::string& criterion, const Image& light, Image& slope) const {
  monitor_.throw_if_stopped();
  const auto prepared = [&](const MetricChoice& metric) -> const Metric& {
    return prepared_metric(metric.name);
  };
  return criteria_.at(criterion).gradient(prepared, blend_ranges_, light, slope);
}

std::unique_ptr<Workbench> Workbench::on(const Reference& copy, const Criteria& criteria,
                                         const Operators& operators) const {
  auto bench = std::make_unique<Workbench>(copy, bit_depth_, criteria, operators, monitor_);
  bench->set_blend_ranges(blend_ranges_);
  return bench;
}

void Workbench::resume(std::map<std::string, double> earlier,
                       std::function<void(const std::string&, double)> on_score) {
  known_ = std::move(earlier);
  on_score_ = std::move(on_score);
}

}  // namespace tmopt
