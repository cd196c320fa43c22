// Butterflies transform a length with small factors. Any other becomes a convolution with a chirp
// (Bluestein's algorithm), which they compute at a length that suits them.
#include "tmopt/imaging/fourier/line_transform.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <map>
#include <mutex>
#include <numbers>

#include "tmopt/imaging/fourier/butterflies.hpp"
#include "tmopt/imaging/fourier/lines.hpp"

namespace tmopt {
namespace {

using lines::Butterflies;

// The length itself, or half that of its convolution if that is quicker.
int direct_length(int length) {
  constexpr int kStep = 32;        // multiples of it fill whole vectors
  constexpr int kOtherPasses = 5;  // the products around a convolution's four transforms
  int best = length;
  double least_cost = Butterflies::cost(length);
  for (int padded = (length / kStep + 1) * kStep; padded <= length + length / 4 + kStep; padded += kStep) {
    const double cost = 4 * Butterflies::cost(padded) + kOtherPasses * padded;
    if (cost < least_cost) {
      best = padded;
      least_cost = cost;
    }
  }
  return best;
}

// Factors for the forward transform, whose conjugates are those for the inverse.
class ConjugateFactors {
 public:
  explicit ConjugateFactors(int length) : rows_(length, 3) {}

  void set(int k, std::complex<double> factor) {
    rows_.row(0)[k] = static_cast<float>(factor.real());
    rows_.row(1)[k] = static_cast<float>(factor.imag());
    rows_.row(2)[k] = static_cast<float>(-factor.imag());
  }
  lines::Factors get(bool inverse) const { return {rows_.row(0), rows_.row(inverse ? 2 : 1)}; }

 private:
  Plane rows_;
};

// The convolution is padded to twice the direct transform's length. Its even bins and its odd bins are each
// one such transform, which skips the zeros and keeps the lines in the first-level cache.
struct HalfConvolution {
  HalfConvolution(int length, const Butterflies& direct, int parity)
      : before(length), kernel(direct.length()), after(length) {
    const int half = direct.length();
    const auto chirp = [&](int64_t k) {
      return std::polar(k < length ? 1.0 : 0.0,
                        -std::numbers::pi * static_cast<double>(k * k % (2 * length)) / length);
    };
    Plane work = direct.make_work();
    Plane taps(2 * half, 1);
    float* line = taps.row(0);
    for (int k = 0; k < half; ++k) {
      const std::complex<double> shift = std::polar(1.0, -std::numbers::pi * parity * k / half);
      const std::complex<double> wrapped = std::conj(chirp(k) + (parity == 0 ? 1.0 : -1.0) * chirp(half - k));
      const std::complex<double> tap = wrapped * shift / (2.0 * half);
      line[2 * k] = static_cast<float>(tap.real());
      line[2 * k + 1] = static_cast<float>(tap.imag());
      if (k >= length) continue;
      before.set(k, chirp(k) * shift);
      after.set(k, chirp(k) * std::conj(shift));
    }
    direct.run(false, line, work, line);
    for (int k = 0; k < half; ++k) kernel.set(k, {line[2 * k], line[2 * k + 1]});
  }

  ConjugateFactors before;
  ConjugateFactors kernel;
  ConjugateFactors after;
};

}  // namespace

struct LineTransform::Plan {
  explicit Plan(int length) : direct(direct_length(length)) {
    if (direct.length() == length) return;
    for (const int parity : {0, 1}) halves.emplace_back(length, direct, parity);
  }

  Butterflies direct;
  std::vector<HalfConvolution> halves;
};

const LineTransform::Plan& LineTransform::plan_for(int length) {
  static std::mutex plans_lock;
  static auto* const plans = new std::map<int, Plan>();  // never destroyed: threads may outlive statics
  const std::scoped_lock lock(plans_lock);
  return plans->try_emplace(length, length).first->second;
}

LineTransform::LineTransform(int length)
    : length_(length),
      plan_(&plan_for(length)),
      work_(plan_->direct.make_work()),
      padded_line_(Plane::scratch(2 * plan_->direct.length(), 1)) {}

void LineTransform::run(bool inverse, const float* in, float* out) {
  const Butterflies& direct = plan_->direct;
  if (direct.length() == length_) return direct.run(inverse, in, work_, out);
  float* line = padded_line_.row(0);
  const float* sum_so_far = nullptr;
  for (const HalfConvolution& half : plan_->halves) {
    lines::multiply(in, half.before.get(inverse), nullptr, length_, line);
    std::fill(line + 2 * length_, line + 2 * direct.length(), 0.0F);
    direct.run(inverse, line, work_, line);
    lines::multiply(line, half.kernel.get(inverse), nullptr, direct.length(), line);
    direct.run(!inverse, line, work_, line);
    lines::multiply(line, half.after.get(inverse), sum_so_far, length_, out);
    sum_so_far = out;
  }
}

}  // namespace tmopt
