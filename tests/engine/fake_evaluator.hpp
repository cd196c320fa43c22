#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <numeric>
#include <optional>
#include <span>

#include "tmopt/engine/evaluation/evaluator.hpp"
#include "tmopt/tonemapper/redefine.hpp"

namespace tmopt {

/// A scene of made-up scores, for an operator with two parameters x and y from 0 to 1. Its pictures are grey,
/// with the code 255 x.
class FakeEvaluator final : public Evaluator {
 public:
  using Score = std::function<double(double x, double y)>;

  explicit FakeEvaluator(std::map<std::string, Score> scores) : scores_(std::move(scores)) {}

  /// The name of that operator, which has a gradient if `kind` is "smooth" and not if it is "plain".
  static std::string operator_name(const std::string& kind) {
    redefine_operator({.name = "fake-" + kind,
                       .parameters = {{"x", "", 0.5, {0, 1}, {0, 1}}, {"y", "", 0.5, {0, 1}, {0, 1}}},
                       .prepare = [](const Scene&, const Display&) { return std::make_unique<Axes>(); },
                       .has_gradient = kind == "smooth"});
    return "fake-" + kind;
  }

  void score_each(Candidates batch, const MetricNames& metrics,
                  FunctionRef<void(size_t, const Scores&)> take) override {
    if (const std::scoped_lock lock(lock_); !batch.empty()) batch_sizes.push_back(batch.size());
    for (size_t i = 0; i < batch.size(); ++i)
      take(i, scores_at(metrics, batch[i].values[0], batch[i].values[1]));
  }

  void render_each(Candidates batch, FunctionRef<void(size_t, const SharedPicture&)> take) override {
    for (size_t i = 0; i < batch.size(); ++i) {
      auto grey = std::make_shared<Picture>(4, 4, 8);
      for (int row = 0; row < 12; ++row)
        std::fill_n(grey->codes(row % 3).row(row / 3), 4, std::lround(255 * batch[i].values[0]));
      take(i, grey);
    }
  }

  ForwardPass forward(const Candidate& candidate, const MetricNames& metrics) override {
    ++forward_passes;
    const double x = candidate.values[0];
    const double y = candidate.values[1];
    return {scores_at(metrics, x, y), [=, this](const Scores& weights) {
              constexpr double kStep = 1e-6;
              const auto sum = [&](double dx, double dy) {
                return std::inner_product(weights.begin(), weights.end(),
                                          scores_at(metrics, x + dx, y + dy).begin(), 0.0);
              };
              return Slope{{(sum(kStep, 0) - sum(-kStep, 0)) / 2 / kStep,
                            (sum(0, kStep) - sum(0, -kStep)) / 2 / kStep}};
            }};
  }

  const Operator& prepared(const OperatorInfo& /*info*/) override { return axes_; }
  std::optional<FitSetup> fit_setup(const Candidate& defaults) override {
    return FitSetup{defaults, {0.1, 0.1}};
  }

  std::vector<size_t> batch_sizes;
  std::atomic<int> forward_passes{0};

 private:
  struct Axes final : Operator {
    void render(std::span<const double> /*values*/, Picture& /*picture*/) const override {}
  };

  Scores scores_at(const MetricNames& metrics, double x, double y) const {
    Scores row;
    for (const std::string& metric : metrics) row.push_back(scores_.at(metric)(x, y));
    return row;
  }

  std::map<std::string, Score> scores_;
  Axes axes_;
  std::mutex lock_;
};

/// A paraboloid of that height, with its top there.
inline FakeEvaluator::Score hill(double height, double top_x, double top_y) {
  return [=](double x, double y) {
    return height * (1 - (x - top_x) * (x - top_x) - (y - top_y) * (y - top_y));
  };
}

}  // namespace tmopt
