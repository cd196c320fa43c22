#include "tmopt/optimizer/forecast.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>

#include "tmopt/optimizer/trials.hpp"

namespace tmopt {
namespace {

// The distances in the cube over which a correction may change.
constexpr std::array kReaches = {0.5, 1.1};
// Variances as multiples of that part's: of the part that goes by the guide's value, of a constant, of noise.
constexpr std::array kMappingVariances = {2.0, 30.0};
constexpr double kOffsetVariance = 300;
constexpr double kNoiseVariance = 2e-4;
// In spreads: the change of the guide's value over which its part may change.
constexpr double kMappingReach = 2.5;
// The size that was expected counts as this many measurements.
constexpr double kPriorWeight = 1.5;
// In spreads: how far the surrogate is off at a clearance of 1. Its error falls as the power 1.5 of that.
constexpr double kSurrogateError = 0.9;

double matern(double reaches) {
  const double x = std::sqrt(5.0) * reaches;
  return (1 + x + x * x / 3) * std::exp(-x);
}

}  // namespace

Correction::Correction(const Quantity& quantity, double spread)
    : measurements_(quantity.measurements),
      spread_(spread),
      perfect_(quantity.perfect),
      size_(quantity.doubt * spread) {
  if (measurements_.empty()) return;
  for (const Measurement& each : measurements_)
    mean_difference_ += (each.exact - each.guide) / static_cast<double>(measurements_.size());
  Correction trial = *this;
  double most_likely = -HUGE_VAL;
  for (const double reach : kReaches) {
    for (const double variance : kMappingVariances) {
      trial.reach_ = reach;
      trial.mapping_variance_ = variance;
      if (const double likelihood = trial.fit(quantity.doubt * spread * reach); likelihood > most_likely) {
        most_likely = likelihood;
        *this = trial;
      }
    }
  }
}

double Correction::room_at(double guide) const {
  return std::clamp(std::abs(perfect_ - guide) / spread_, 0.02, 1.0);
}

double Correction::covariance(const Measurement& measurement, const Point& point, double guide) const {
  return room_at(guide) * room_at(measurement.guide) * matern(distance(measurement.point, point) / reach_) +
         mapping_variance_ * matern(std::abs(measurement.guide - guide) / spread_ / kMappingReach) +
         kOffsetVariance;
}

// The size has an inverse-gamma prior, under which it can be integrated out.
double Correction::fit(double usual_size) {
  const auto count = static_cast<int>(measurements_.size());
  Eigen::MatrixXd covariances(count, count);
  Eigen::VectorXd differences(count);
  for (int i = 0; i < count; ++i) {
    const Measurement& each = measurements_[i];
    differences[i] = each.exact - each.guide - mean_difference_;
    for (int j = 0; j <= i; ++j) covariances(i, j) = covariance(measurements_[j], each.point, each.guide);
    covariances(i, i) += kNoiseVariance * room_at(each.guide);
  }
  const Eigen::LLT<Eigen::MatrixXd> factor(covariances);
  const Eigen::MatrixXd whitening = factor.matrixL().solve(Eigen::MatrixXd::Identity(count, count));
  const Eigen::VectorXd white = whitening.lazyProduct(differences);
  const Eigen::VectorXd weights = whitening.transpose().lazyProduct(white);
  weights_.assign(weights.begin(), weights.end());
  whitening_.clear();
  for (int j = 0; j < count; ++j) {
    for (int i = j; i < count; ++i) whitening_.push_back(whitening(i, j));
  }
  const double squares = kPriorWeight * usual_size * usual_size + white.squaredNorm();
  const double freedom = kPriorWeight + count - 1;
  size_ = std::sqrt(squares / freedom);
  return whitening.diagonal().array().log().sum() - freedom / 2 * std::log(squares) +
         kPriorWeight * std::log(usual_size);
}

Expectation Correction::operator()(const Point& point, double guide) const {
  if (weights_.empty()) return {guide, size_};
  const auto count = std::ssize(weights_);
  Eigen::ArrayXd covariances(count);
  for (ptrdiff_t i = 0; i < count; ++i) covariances[i] = covariance(measurements_[i], point, guide);
  double mean = guide + mean_difference_;
  double variance = covariance({point, guide}, point, guide);
  Eigen::ArrayXd explained = Eigen::ArrayXd::Zero(count);
  const double* column = whitening_.data();
  for (ptrdiff_t i = 0; i < count; column += count - i++) {
    mean += weights_[i] * covariances[i];
    explained.tail(count - i) += Eigen::Map<const Eigen::ArrayXd>(column, count - i) * covariances[i];
    variance -= explained[i] * explained[i];
  }
  return {mean, size_ * std::sqrt(std::max(variance, 0.0))};
}

std::vector<Expectation> Forecast::operator()(const Point& point) const {
  const CubeSurrogate::Guess guess = guides_(point);
  const double exposure = guess.clearance * std::sqrt(guess.clearance);
  std::vector<Expectation> all;
  all.reserve(spreads_.size());
  for (size_t i = 0; i < spreads_.size(); ++i) {
    const double guide = guess.values[i];
    if (corrections_.empty()) {
      all.push_back({guide, std::max(kSurrogateError * spreads_[i], guess.roughness[i]) * exposure});
      continue;
    }
    const double unseen = exposure * std::max(kSurrogateError * spreads_[i] * corrections_[i].room_at(guide),
                                              guess.roughness[i]);
    const auto [mean, deviation] = corrections_[i](point, guide);
    all.push_back({mean, std::sqrt(deviation * deviation + unseen * unseen)});
  }
  return all;
}

}  // namespace tmopt
