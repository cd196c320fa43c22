#pragma once

#include "tmopt/tonemapper/operator.hpp"

namespace tmopt {

/// An operator that can be fitted by a metric's gradient. Its `values` may include its field.
class SmoothOperator : public Operator {
 public:
  /// The picture before it is encoded, as Metric::gradient takes it.
  virtual void shade(std::span<const double> values, Image& light) const = 0;

  /// Takes a score's derivative by each sample of that picture. Fills `gradient` with the derivative of
  /// `weight` times the score, less a penalty, by each value; and returns the penalty. That is in JOD, and is
  /// for the faults that metrics overlook.
  virtual double pull_back(std::span<const double> values, const Image& slope, double weight,
                           std::span<double> gradient) const = 0;

  /// Values that expose this scene well enough for a fit to begin, from these that do not.
  virtual std::vector<double> exposed(std::vector<double> values) const = 0;

  /// For each value, and the field's too, a step that changes the picture about as much as any other's.
  virtual std::vector<double> steps() const = 0;
  virtual Interval field_limits() const = 0;
};

/// Null if it is no such operator.
inline const SmoothOperator* as_smooth(const Operator& prepared) {
  return dynamic_cast<const SmoothOperator*>(&prepared);
}

}  // namespace tmopt
