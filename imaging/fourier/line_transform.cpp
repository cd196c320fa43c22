// FFTW is at its best on a batch of short transforms that each fit one of its vector codelets. Its estimated
// plans for whole lines take two or three times as long, and ten times with a prime factor above 13.
// So it transforms the subsequences of a line, and Butterflies join them. A length that does not split that
// way, and that FFTW is slow at, becomes a convolution with a chirp (Bluestein's algorithm).
#include "tmopt/imaging/fourier/line_transform.hpp"

#include <fftw3.h>

#include <algorithm>
#include <cmath>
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
  return 1;
}

// The length itself, or that of its convolution, which always has several parts.
int direct_length(int length) {
  if (parts_for(length) > 1 || has_no_factor_above(kMostCodeletFactor, length)) return length;
  const int least = 2 * length - 2;
  const int step = least <= 256 ? 64 : 256;
  int padded = (least + step - 1) / step * step;
  while (!has_no_factor_above(5, padded)) padded += step;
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
  ConjugateFactors() = default;
  explicit ConjugateFactors(int length) : rows_(length, 3) {}

  void set(int k, double real, double imaginary) {
    rows_.row(0)[k] = static_cast<float>(real);
    rows_.row(1)[k] = static_cast<float>(imaginary);
    rows_.row(2)[k] = static_cast<float>(-imaginary);
  }
  lines::Factors get(bool inverse) const { return {rows_.row(0), rows_.row(inverse ? 2 : 1)}; }

 private:
  Plane rows_;
};

}  // namespace

struct LineTransform::Plan {
  explicit Plan(int length) : direct(direct_length(length)) {
    const int padded = direct.length();
    if (padded == length) return;
    Plane work(2 * padded, 4);
    float* samples = work.row(2);
    float* spectrum = work.row(3);
    chirp = ConjugateFactors(length);
    for (int k = 0; k < length; ++k) {
      const double angle = std::numbers::pi * static_cast<double>(int64_t{k} * k % (2 * length)) / length;
      chirp.set(k, std::cos(angle), -std::sin(angle));
      for (const int at : {k, (padded - k) % padded}) {
        samples[2 * at] = static_cast<float>(std::cos(angle) / padded);
        samples[2 * at + 1] = static_cast<float>(std::sin(angle) / padded);
      }
    }
    direct.run(false, samples, work, spectrum);
    kernel = ConjugateFactors(padded);
    for (int k = 0; k < padded; ++k) kernel.set(k, spectrum[2 * k], spectrum[2 * k + 1]);
  }

  DirectTransform direct;
  ConjugateFactors chirp;
  ConjugateFactors kernel;  // the spectrum of the conjugate chirp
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
  lines::multiply(in, plan_->chirp.get(inverse), length_, line);
  std::fill(line + 2 * length_, line + 2 * direct.length(), 0.0F);
  direct.run(false, line, work_, line);
  lines::multiply(line, plan_->kernel.get(inverse), direct.length(), line);
  direct.run(true, line, work_, line);
  lines::multiply(line, plan_->chirp.get(inverse), length_, out);
}

}  // namespace tmopt
