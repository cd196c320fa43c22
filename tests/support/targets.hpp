#pragma once

#include <functional>

namespace tmopt::testing {

/// Runs `test` once with each SIMD target that was built and that this machine has, named in any failure.
void on_every_simd_target(const std::function<void()>& test);

}  // namespace tmopt::testing
