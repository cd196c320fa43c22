#pragma once

#include "tmopt/engine/evaluation/evaluator.hpp"

namespace tmopt {

/// A function of a candidate's scores. It is built from single scores by sums and minima, and is 0 by
/// default.
class Formula {
 public:
  Formula() = default;
  /// One metric's score, on that scene of a group.
  explicit Formula(std::string metric, size_t scene = 0) : terms_{{1, std::move(metric), scene}} {}
  /// For a gradient, parts within about `softness` of the least share its weight.
  static Formula least(std::vector<Formula> parts, double softness);

  friend Formula operator+(Formula sum, const Formula& other);
  friend Formula operator+(Formula sum, double offset);
  friend Formula operator*(double factor, Formula formula);

  /// Those that it reads, each once.
  MetricNames metrics() const;
  /// Whether it is one score on the first scene, as it is.
  bool is_one_score() const;

  /// `scores` begin with those that an evaluator gives for `metrics`, which include its own.
  double value(const MetricNames& metrics, const Scores& scores) const;
  /// The same with its minima softened. Adds its derivative by each score, times `weight`, to `slopes`.
  double soft_value(const MetricNames& metrics, const Scores& scores, double weight, Scores& slopes) const;

 private:
  /// A weight times one score, or times the least of some parts if there are any.
  struct Term {
    double weight = 1;
    std::string metric;
    size_t scene = 0;
    std::vector<Formula> parts;
    double softness = 0;

    size_t column(const MetricNames& metrics) const;
  };

  std::vector<Term> terms_;
  double offset_ = 0;
};

}  // namespace tmopt
