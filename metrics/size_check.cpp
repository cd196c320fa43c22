#include "tmopt/metrics/size_check.hpp"

#include <fmt/format.h>

#include "tmopt/support/error.hpp"

namespace tmopt {

void check_size(const MetricInfo& info, int width, int height) {
  if (width >= info.least_side && height >= info.least_side) return;
  throw Error(fmt::format(
      "{} needs at least {}x{} pixels but the picture is {}x{}; use a larger one or another metric",
      info.name, info.least_side, info.least_side, width, height));
}

}  // namespace tmopt
