#include "tmopt/optimizer/surrogate.hpp"

#include <nlopt.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <memory>

#include "tmopt/optimizer/trials.hpp"

namespace tmopt {
namespace {

// Calls visit(term) for 1, each coordinate, and each product of two.
template <class Visit>
void for_each_quadratic_term(const Point& offset, Visit visit) {
  visit(1.0);
  for (const double place : offset) visit(place);
  for (size_t i = 0; i < offset.size(); ++i) {
    for (size_t j = i; j < offset.size(); ++j) visit(offset[i] * offset[j]);
  }
}

double cube(double value) { return value * value * value; }

}  // namespace

Surrogate::Surrogate(const std::vector<Trial>& trials, const Trial& centre) : centre_(centre) {
  const auto dimensions = static_cast<int>(centre.point.size());
  const int terms = (dimensions + 1) * (dimensions + 2) / 2;
  std::vector<std::pair<double, const Trial*>> nearest;
  for (const Trial& trial : trials) {
    if (std::isfinite(trial.value)) nearest.emplace_back(distance(trial.point, centre.point), &trial);
  }
  std::ranges::sort(nearest);
  nearest.resize(std::min<size_t>(nearest.size(), 3 * terms));
  reach_ = std::max(nearest.back().first, 1e-9);
  const auto count = static_cast<int>(nearest.size());

  Eigen::VectorXd values = Eigen::VectorXd::Zero(count + terms);
  for (int i = 0; i < count; ++i) {
    Point& offset = offsets_.emplace_back(nearest[i].second->point);
    for (int axis = 0; axis < dimensions; ++axis) offset[axis] = (offset[axis] - centre.point[axis]) / reach_;
    values[i] = nearest[i].second->value - centre.value;
  }
  Eigen::MatrixXd system = Eigen::MatrixXd::Zero(count + terms, count + terms);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) system(i, j) = cube(distance(offsets_[i], offsets_[j]));
    system(i, i) = 1e-5;  // rounded pictures make scores a little noisy
    int column = count;
    for_each_quadratic_term(offsets_[i], [&](double term) {
      system(i, column) = system(column, i) = term;
      ++column;
    });
  }
  // Too few points, or points all on one face, leave some terms of the quadratic open: hold those near 0.
  for (int term = 1; term < terms; ++term)
    system(count + term, count + term) = term > dimensions ? -1e-3 : -1e-8;
  const Eigen::VectorXd solution = system.partialPivLu().solve(values);
  weights_.assign(solution.begin(), solution.end());
}

double Surrogate::operator()(const Point& point) const {
  Point offset = point;
  for (size_t axis = 0; axis < offset.size(); ++axis)
    offset[axis] = (offset[axis] - centre_.point[axis]) / reach_;
  double value = centre_.value;
  auto weight = weights_.begin();
  for (const Point& other : offsets_) value += *weight++ * cube(distance(offset, other));
  for_each_quadratic_term(offset, [&](double term) { value += *weight++ * term; });
  return value;
}

Point Surrogate::peak(double radius) const {
  Point place = centre_.point;
  Point low = place;
  Point high = place;
  for (size_t axis = 0; axis < place.size(); ++axis) {
    low[axis] = std::max(0.0, place[axis] - radius);
    high[axis] = std::min(1.0, place[axis] + radius);
  }
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> climb(
      nlopt_create(NLOPT_LN_BOBYQA, place.size()), nlopt_destroy);
  if (!climb) throw std::bad_alloc();
  const Surrogate* self = this;
  const auto value_at = [](unsigned dimensions, const double* at, double*, void* data) {
    return (**static_cast<const Surrogate**>(data))(Point(at, at + dimensions));
  };
  nlopt_set_max_objective(climb.get(), value_at, static_cast<void*>(&self));
  nlopt_set_lower_bounds(climb.get(), low.data());
  nlopt_set_upper_bounds(climb.get(), high.data());
  nlopt_set_initial_step1(climb.get(), std::min(radius, 0.5) / 3);
  nlopt_set_xtol_abs1(climb.get(), radius / 200);
  nlopt_set_maxeval(climb.get(), 40 * static_cast<int>(place.size()));
  double value = 0;
  nlopt_optimize(climb.get(), place.data(),
                 &value);  // even when it fails it leaves the best point that it saw
  return place;
}

}  // namespace tmopt
