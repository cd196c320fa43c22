#include "tmopt/studies/statistics/trend.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace tmopt {

std::optional<Trend> fit_trend(const std::vector<std::vector<double>>& points,
                               const std::vector<double>& scores,
                               const std::vector<std::vector<double>>& samples) {
  using Eigen::Index;
  using Eigen::MatrixXd;
  using Eigen::VectorXd;
  if (points.empty() || points.front().empty()) return std::nullopt;
  const auto count = static_cast<Index>(points.size());
  const auto axes = static_cast<Index>(points.front().size());
  // Centred, so that the intercept drops out, and of unit length, so that the axes' units do not matter.
  MatrixXd design(count, axes);
  VectorXd lengths(axes);
  for (Index axis = 0; axis < axes; ++axis) {
    for (Index i = 0; i < count; ++i) design(i, axis) = points[i][axis] - points[0][axis];
    design.col(axis).array() -= design.col(axis).mean();
    lengths[axis] = design.col(axis).norm();
    if (lengths[axis] == 0) return std::nullopt;
    design.col(axis) /= lengths[axis];
  }
  const Eigen::LDLT<MatrixXd> normal(MatrixXd(design.transpose().lazyProduct(design)));
  if (normal.vectorD().minCoeff() < 1e-10) return std::nullopt;
  const auto fit = [&](const VectorXd& values) {
    return VectorXd(normal.solve(VectorXd(design.transpose().lazyProduct(values))));
  };

  Trend trend;
  const VectorXd measured = VectorXd::Map(scores.data(), count).array() - mean_of(scores);
  const VectorXd best = fit(measured);
  const double variation = measured.squaredNorm();
  if (variation > 0) trend.r_squared = design.lazyProduct(best).squaredNorm() / variation;
  std::vector<std::vector<double>> sampled_slopes(axes);
  for (size_t sample = 0; !samples.empty() && sample < samples.front().size(); ++sample) {
    const VectorXd sampled = fit(VectorXd::NullaryExpr(count, [&](Index i) { return samples[i][sample]; }));
    for (Index axis = 0; axis < axes; ++axis) sampled_slopes[axis].push_back(sampled[axis] / lengths[axis]);
  }
  for (Index axis = 0; axis < axes; ++axis) {
    trend.slopes.push_back(best[axis] / lengths[axis]);
    if (!samples.empty()) trend.intervals.push_back(middle_95(sampled_slopes[axis]));
  }
  return trend;
}

}  // namespace tmopt
