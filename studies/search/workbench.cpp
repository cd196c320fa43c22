#include "tmopt/studies/search/workbench.hpp"

#include <fmt/core.h>

#include <cmath>

#include "tmopt/imaging/support/jobs.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {

Workbench::Workbench(const Reference& reference, int bit_depth, const std::vector<std::string>& criteria,
                     const std::vector<std::string>& operators, const Monitor& monitor, int at_once)
    : reference_(reference), bit_depth_(bit_depth), monitor_(monitor) {
  const std::vector<std::string> metrics = metrics_behind(criteria);
  for (const std::string& name : criteria) criteria_.emplace(name, name);
  std::vector<std::function<void()>> preparations;
  preparations.reserve(operators.size() + metrics.size());
  for (const std::string& name : operators) {
    preparations.emplace_back([&, slot = &operators_[name]] {
      *slot = find_operator(name).prepare(reference_.scene, reference_.test_screen.display());
    });
  }
  for (const std::string& name : metrics) {
    criteria_.emplace(name, name);
    preparations.emplace_back([&, slot = &metrics_[name]] { *slot = prepare_metric(name, reference_); });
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
  (held != nullptr ? *held : prepared_operator(candidate.operator_name)).render(candidate.values, picture);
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
  std::map<std::string, double> by_metric;
  std::vector<double> values;
  for (const std::string& name : criteria) {
    const Criterion& criterion = criteria_.at(name);
    for (const Criterion::Term& term : criterion.terms) by_metric[term.metric] = score_by(term.metric);
    values.push_back(criterion.value(by_metric, blend_ranges_));
  }
  return values;
}

void Workbench::resume(std::map<std::string, double> earlier,
                       std::function<void(const std::string&, double)> on_score) {
  known_ = std::move(earlier);
  on_score_ = std::move(on_score);
}

}  // namespace tmopt
