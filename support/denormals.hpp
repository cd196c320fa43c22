#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace tmopt {

/// While it lives, this thread reads denormal floats as 0. They also turn up in the padding of scratch
/// planes, and cost x86 a hundred cycles each.
class FlushDenormals {
 public:
#if defined(__SSE2__)
  FlushDenormals() { _mm_setcsr(saved_ | kFlushToZero | kDenormalsAreZero); }
  ~FlushDenormals() { _mm_setcsr(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  static constexpr unsigned kFlushToZero = 0x8000;
  static constexpr unsigned kDenormalsAreZero = 0x0040;
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace tmopt
