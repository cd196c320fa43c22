// FFTW is at its best on a batch of short transforms that each fit one of its vector codelets. Its estimated
// plans for whole lines take two or three times as long, and ten times with a prime factor above 13.
// So it transforms the subsequences of a line, and Butterflies join them. A length that does not split that
// way, and that FFTW is slow at, becomes a convolution with a chirp (Bluestein's algorithm).
#include "tmopt/imaging/fourier/line_transform.hpp"

#include <fftw3.h>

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

constexpr int kMostCodeletFactor = 13;
constexpr int kBatchMultiple = 4;  // other batches do not get FFTW's fastest codelets

bool has_no_factor_above(int most, int length) {
  for (int factor = 2; factor <= most; ++factor) {
    while (length % factor == 0) length /= factor;
  }
  return length == 1;
}

// The number of subsequences that FFTW transforms; 1 if it is to take the whole line.
int parts_for(int length) {
  if (!has_no_factor_above(Butterflies::kMostRadix, length)) return 1;
  for (const int multiple : {kBatchMultiple, 1}) {
    for (const int part_length : {64, 32, Butterflies::kLeastPartLength, 20}) {
      if (length % (part_length * multiple) == 0) return length / part_length;
    }
  }
  if (has_no_factor_above(kMostCodeletFactor, length)) return 1;
  // Parts with no codelet of their own still beat a convolution.
  for (int part_length = Butterflies::kLeastPartLength; part_length < 64; ++part_length) {
    if (length % part_length == 0 && has_no_factor_above(kMostCodeletFactor, part_length)) {
      return length / part_length;
    }
  }
  return 1;
}

// The length itself, or half that of its convolution, which always has several parts.
int direct_length(int length) {
  if (parts_for(length) > 1 || has_no_factor_above(kMostCodeletFactor, length)) return length;
  const int step = kBatchMultiple * Butterflies::kLeastPartLength;
  int padded = (length + step - 1) / step * step;
  while (!has_no_factor_above(7, padded)) padded += step;
  return padded;
}

// FFTW's signatures lack const, but it leaves the input of a complex transform as it is.
fftwf_complex* as_complex(const float* line) {
  return reinterpret_cast<fftwf_complex*>(const_cast<float*>(line));
}

class DirectTransform {
 public:
  explicit DirectTransform(int length) : length_(length), parts_(parts_for(length)) {
    Plane work(2 * length, 2);
    const int part_length = length / parts_;
    const auto plan = [&](int sign) {
      return fftwf_plan_many_dft(1, &part_length, parts_, as_complex(work.row(0)), nullptr, parts_, 1,
                                 as_complex(work.row(1)), nullptr, 1, part_length, sign, FFTW_ESTIMATE);
    };
    forward_ = plan(FFTW_FORWARD);
    inverse_ = plan(FFTW_BACKWARD);
    butterflies_ = Butterflies(parts_, part_length);
  }

  int length() const { return length_; }

  // Overwrites the first two rows of `work`. `out` may be `in` if there are several parts.
  void run(bool inverse, const float* in, Plane& work, float* out) const {
    fftwf_execute_dft(inverse ? inverse_ : forward_, as_complex(in),
                      as_complex(parts_ > 1 ? work.row(0) : out));
    if (parts_ > 1) butterflies_.join(inverse, work.row(0), work.row(1), out);
  }

 private:
  int length_;
  int parts_;
  fftwf_plan forward_;
  fftwf_plan inverse_;
  Butterflies butterflies_;
};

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
  HalfConvolution(int length, const DirectTransform& direct, int parity)
      : before(length), kernel(direct.length()), after(length) {
    const int half = direct.length();
    const auto chirp = [&](int64_t k) {
      return std::polar(k < length ? 1.0 : 0.0,
                        -std::numbers::pi * static_cast<double>(k * k % (2 * length)) / length);
    };
    Plane work(2 * half, 3);
    float* line = work.row(2);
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

  DirectTransform direct;
  std::vector<HalfConvolution> halves;
};

const LineTransform::Plan& LineTransform::plan_for(int length) {
  static std::mutex planner_lock;                        // FFTW's planner is not thread-safe
  static auto* const plans = new std::map<int, Plan>();  // never destroyed: threads may outlive statics
  const std::scoped_lock lock(planner_lock);
  return plans->try_emplace(length, length).first->second;
}

LineTransform::LineTransform(int length)
    : length_(length), plan_(&plan_for(length)), work_(Plane::scratch(2 * plan_->direct.length(), 3)) {}

void LineTransform::run(bool inverse, const float* in, float* out) {
  const DirectTransform& direct = plan_->direct;
  if (direct.length() == length_) return direct.run(inverse, in, work_, out);
  float* line = work_.row(2);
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
