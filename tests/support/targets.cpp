#include "support/targets.hpp"

#include <hwy/targets.h>

#include "support/catch.hpp"

namespace tmopt::testing {

void on_every_simd_target(const std::function<void()>& test) {
  struct Restore {
    ~Restore() { hwy::SetSupportedTargetsForTest(0); }
  } const restore;
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    INFO("SIMD target " << hwy::TargetName(target));
    test();
  }
}

}  // namespace tmopt::testing
