#include "tmopt/engine/evaluation/group.hpp"

#include "tmopt/support/jobs.hpp"

namespace tmopt {
namespace {

class GroupEvaluator final : public EvaluatorWrapper {
 public:
  explicit GroupEvaluator(std::vector<std::shared_ptr<Evaluator>> scenes)
      : EvaluatorWrapper(scenes.at(0)), scenes_(std::move(scenes)) {}

  void score_each(Candidates batch, const MetricNames& metrics,
                  FunctionRef<void(size_t, const Scores&)> take) override {
    std::vector<std::vector<Scores>> by_scene(scenes_.size());
    parallel_jobs(static_cast<int>(scenes_.size()),
                  [&](int scene) { by_scene[scene] = scenes_[scene]->scores(batch, metrics); });
    for (size_t i = 0; i < batch.size(); ++i) {
      Scores row;
      for (const std::vector<Scores>& rows : by_scene) row.insert(row.end(), rows[i].begin(), rows[i].end());
      take(i, row);
    }
  }

  ForwardPass forward(const Candidate& candidate, const MetricNames& metrics) override {
    std::vector<ForwardPass> passes(scenes_.size());
    parallel_jobs(static_cast<int>(scenes_.size()),
                  [&](int scene) { passes[scene] = scenes_[scene]->forward(candidate, metrics); });
    Scores row;
    for (const ForwardPass& pass : passes) row.insert(row.end(), pass.scores.begin(), pass.scores.end());
    return {row, [passes = std::move(passes)](const Scores& weights) { return backward(passes, weights); }};
  }

 private:
  // The mean of the scenes' slopes, in which each scene's weights count once for every scene.
  static Slope backward(const std::vector<ForwardPass>& passes, const Scores& weights) {
    const auto count = static_cast<double>(passes.size());
    std::vector<Slope> slopes(passes.size());
    parallel_jobs(static_cast<int>(passes.size()), [&](int scene) {
      Scores own(passes[scene].scores.size());
      for (size_t i = 0; i < own.size(); ++i) own[i] = count * weights[scene * own.size() + i];
      slopes[scene] = passes[scene].backward(own);
    });
    Slope mean{std::vector<double>(slopes[0].gradient.size())};
    for (const Slope& slope : slopes) {
      mean.penalty += slope.penalty / count;
      for (size_t i = 0; i < mean.gradient.size(); ++i) mean.gradient[i] += slope.gradient[i] / count;
    }
    return mean;
  }

  std::vector<std::shared_ptr<Evaluator>> scenes_;
};

}  // namespace

std::shared_ptr<Evaluator> group_of(std::vector<std::shared_ptr<Evaluator>> scenes) {
  return std::make_shared<GroupEvaluator>(std::move(scenes));
}

}  // namespace tmopt
