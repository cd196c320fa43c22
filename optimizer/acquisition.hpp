#pragma once

#include <random>

#include "tmopt/optimizer/forecast.hpp"

namespace tmopt {

/// The acquisition function: what an exact evaluation is expected to gain anywhere in the cube, within the
/// limits: the expected improvement of Jones, Schonlau and Welch 1998, times the chance of keeping each
/// limit.
class Acquisition {
 public:
  /// `forecast` is of the problem's quantities, and `to_beat` a value of its objective.
  Acquisition(const GuidedProblem& problem, Forecast forecast, double to_beat);

  /// Counts only gains beyond the forecast at this point too, since that need not pass through its value.
  void raise_to(const Point& point);

  double expected_value(const Point& point) const { return predict(point).value.mean; }
  /// A logarithm, so that it has slopes even where nothing is to be gained.
  double log_gain(const Point& point) const;
  /// The point with the most to gain, and its log_gain, as far as so many ascents find it.
  Trial peak(size_t ascents, unsigned seed) const;

 private:
  struct Prediction {
    Expectation value;
    double log_chance = 0;
  };
  Prediction predict(const Point& point) const;
  Trial ascend_from(Trial start, std::mt19937 random) const;

  const GuidedProblem& problem_;
  Forecast forecast_;
  double to_beat_;
};

}  // namespace tmopt
