#include "tmopt/optimizer/frame.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>

namespace tmopt {
namespace {

// A power of 0.5 would equalise the curvatures at once; they are only estimates, so go less than halfway.
constexpr double kAdaptationPower = 0.2;
constexpr double kMostCurvatureRatio = 30;
constexpr double kMostLengthRatio = 20;

}  // namespace

Frame::Frame(size_t dimensions) : directions_(dimensions, Point(dimensions)), lengths_(dimensions, 1) {
  for (size_t axis = 0; axis < dimensions; ++axis) directions_[axis][axis] = 1;
}

Point Frame::offset_of(const Point& point, const Point& centre) const {
  Point offset(point.size());
  for (size_t axis = 0; axis < offset.size(); ++axis) {
    for (size_t i = 0; i < point.size(); ++i) offset[axis] += directions_[axis][i] * (point[i] - centre[i]);
    offset[axis] /= lengths_[axis];
  }
  return offset;
}

Point Frame::point_at(const Point& offset, const Point& centre) const {
  Point point = centre;
  for (size_t axis = 0; axis < offset.size(); ++axis) {
    for (size_t i = 0; i < point.size(); ++i)
      point[i] += directions_[axis][i] * lengths_[axis] * offset[axis];
  }
  return point;
}

void Frame::adapt(const std::function<double(const Point&)>& height, double reach) {
  const auto size = static_cast<int>(lengths_.size());
  Eigen::MatrixXd curvature(size, size);
  Eigen::MatrixXd axes(size, size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      const auto corner = [&](double along_i, double along_j) {
        Point offset(size);
        offset[i] += along_i * reach / 2;
        offset[j] += along_j * reach / 2;
        return height(offset);
      };
      curvature(i, j) = corner(1, 1) + corner(-1, -1) - corner(1, -1) - corner(-1, 1);
      axes(i, j) = directions_[j][i] * lengths_[j];
    }
  }
  if (!curvature.allFinite()) return;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(curvature);
  const Eigen::VectorXd bends = solver.eigenvalues().cwiseAbs() / solver.eigenvalues().cwiseAbs().maxCoeff();
  if (!bends.allFinite()) return;
  Eigen::MatrixXd stretched = axes.lazyProduct(solver.eigenvectors());
  for (int axis = 0; axis < size; ++axis) {
    stretched.col(axis) *= std::pow(std::max(bends[axis], 1 / kMostCurvatureRatio), -kAdaptationPower);
  }

  // The principal axes of the stretched ellipsoid; eigenvalues come in rising order.
  solver.compute(Eigen::MatrixXd(stretched.lazyProduct(stretched.transpose())));
  double volume = 1;
  for (int axis = 0; axis < size; ++axis) {
    lengths_[axis] =
        std::min(std::sqrt(solver.eigenvalues()[axis] / solver.eigenvalues()[0]), kMostLengthRatio);
    volume *= lengths_[axis];
    for (int i = 0; i < size; ++i) directions_[axis][i] = solver.eigenvectors()(i, axis);
  }
  for (double& length : lengths_) length /= std::pow(volume, 1.0 / size);
}

}  // namespace tmopt
