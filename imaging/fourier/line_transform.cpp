// FFTW has vector code only for small prime factors, and is ten times slower without it. Other lengths
// become a convolution with a chirp, of a length at which it is fastest (Bluestein's algorithm).
#include "tmopt/imaging/fourier/line_transform.hpp"

#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>

#include "tmopt/imaging/fourier/lines.hpp"

namespace tmopt {
namespace {

bool has_only_small_factors(int length) {
  for (const int factor : {2, 3, 5, 7, 11, 13}) {
    while (length % factor == 0) length /= factor;
  }
  return length == 1;
}

// Up to 2048, FFTW's estimated plans for 3·2^k take longer than those for the next power of two.
int fast_length(int least) {
  for (int power = 16;; power *= 2) {
    if (power >= least) return power;
    if (power / 4 * 5 >= least) return power / 4 * 5;
    if (power >= 2048 && power / 2 * 3 >= least) return power / 2 * 3;
  }
}

// FFTW's signatures lack const, but it leaves the input of a complex transform as it is.
fftwf_complex* as_complex(const float* line) {
  return reinterpret_cast<fftwf_complex*>(const_cast<float*>(line));
}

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
  explicit Plan(int length)
      : fftw_length(has_only_small_factors(length) ? length : fast_length(2 * length - 2)) {
    Plane work(2 * fftw_length, 2);
    const auto plan = [&](int sign) {
      return fftwf_plan_dft_1d(fftw_length, as_complex(work.row(0)), as_complex(work.row(1)), sign,
                               FFTW_ESTIMATE);
    };
    forward = plan(FFTW_FORWARD);
    inverse = plan(FFTW_BACKWARD);
    if (fftw_length == length) return;

    chirp = ConjugateFactors(length);
    for (int k = 0; k < length; ++k) {
      const double angle = std::numbers::pi * static_cast<double>(int64_t{k} * k % (2 * length)) / length;
      chirp.set(k, std::cos(angle), -std::sin(angle));
      for (const int at : {k, (fftw_length - k) % fftw_length}) {
        work.row(0)[2 * at] = static_cast<float>(std::cos(angle) / fftw_length);
        work.row(0)[2 * at + 1] = static_cast<float>(std::sin(angle) / fftw_length);
      }
    }
    fftwf_execute(forward);
    kernel = ConjugateFactors(fftw_length);
    for (int k = 0; k < fftw_length; ++k) kernel.set(k, work.row(1)[2 * k], work.row(1)[2 * k + 1]);
  }

  int fftw_length;
  fftwf_plan forward;
  fftwf_plan inverse;
  ConjugateFactors chirp;
  ConjugateFactors kernel;  // the spectrum of the conjugate chirp
};

const LineTransform::Plan& LineTransform::plan_for(int length) {
  static std::mutex planner_lock;                        // FFTW's planner is not thread-safe
  static auto* const plans = new std::map<int, Plan>();  // never destroyed: threads may outlive statics
  const std::scoped_lock lock(planner_lock);
  return plans->try_emplace(length, length).first->second;
}

LineTransform::LineTransform(int length) : length_(length), plan_(&plan_for(length)) {
  if (plan_->fftw_length != length) work_ = Plane::scratch(2 * plan_->fftw_length, 2);
}

void LineTransform::run(bool inverse, const float* in, float* out) {
  const int padded = plan_->fftw_length;
  if (padded == length_) {
    fftwf_execute_dft(inverse ? plan_->inverse : plan_->forward, as_complex(in), as_complex(out));
    return;
  }
  float* samples = work_.row(0);
  float* spectrum = work_.row(1);
  lines::multiply(in, plan_->chirp.get(inverse), length_, samples);
  std::fill(samples + 2 * length_, samples + 2 * padded, 0.0F);
  fftwf_execute_dft(plan_->forward, as_complex(samples), as_complex(spectrum));
  lines::multiply(spectrum, plan_->kernel.get(inverse), padded, spectrum);
  fftwf_execute_dft(plan_->inverse, as_complex(spectrum), as_complex(samples));
  lines::multiply(samples, plan_->chirp.get(inverse), length_, out);
}

}  // namespace tmopt
