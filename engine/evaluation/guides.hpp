#pragma once

#include <map>
#include <memory>

#include "tmopt/engine/evaluation/scene_evaluator.hpp"

namespace tmopt {

/// Scores a large scene's candidates on its guides, each metric on the one that suits it. Its pictures are
/// those of the sampled guide.
class Guides final : public EvaluatorWrapper {
 public:
  /// For the metrics and operators of the workload that take a guide. `whole` evaluates the reference.
  Guides(const std::shared_ptr<Evaluator>& whole, const Reference& reference, Workload workload,
         const Monitor& monitor);

  /// The guides that these metrics go by, with their sizes; none unless each has one with this operator.
  std::map<Guide, Size> used_by(const MetricNames& metrics, const OperatorInfo& info) const;

  /// Both require that used_by gives some.
  void score_each(Candidates batch, const MetricNames& metrics,
                  FunctionRef<void(size_t, const Scores&)> take) override;
  void render_each(Candidates batch, FunctionRef<void(size_t, const SharedPicture&)> take) override;

 private:
  std::vector<Candidate> with_levels_held(Candidates batch);

  std::map<std::string, Guide> kinds_;
  std::map<Guide, Size> sizes_;
  std::map<Guide, std::shared_ptr<Evaluator>> evaluators_;
};

}  // namespace tmopt
