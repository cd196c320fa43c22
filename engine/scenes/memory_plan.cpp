#include "tmopt/engine/scenes/memory_plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tmopt/support/error.hpp"
#include "tmopt/support/parallel.hpp"
#include "tmopt/support/system.hpp"

namespace tmopt {
namespace {

// Bytes a pixel.
constexpr double kScene = 12;
constexpr double kPreparedOperator = 24;
constexpr double kCandidate = 6 + 12;  // its codes, and an operator's or an encoder's scratch
// Bytes for the stacks and heaps of the threads, and for tables.
constexpr double kFixed = 64e6;

double padded_pixels(Size size) { return (size.width + 3.0 * Plane::kMargin) * size.height; }

}  // namespace

double memory_needed(Size size, const std::vector<MetricChoice>& metrics, int operators, int candidates) {
  double prepared = kScene + kPreparedOperator * operators;
  double scratch = 0;
  for (const MetricChoice& metric : metrics) {
    prepared += metric.info->prepared_bytes;
    scratch = std::max(scratch, metric.info->scratch_bytes);
  }
  return kFixed + padded_pixels(size) * (prepared + candidates * (kCandidate + scratch));
}

int candidates_at_once(const std::string& scene, Size size, const std::vector<MetricChoice>& metrics,
                       int operators) {
  const double room = available_memory() + kScene * padded_pixels(size);
  int count = thread_count();
  while (count > 0 && memory_needed(size, metrics, operators, count) > room) --count;
  if (count == 0) {
    throw Error(fmt::format("{}: {}x{} pixels with these metrics need about {:.2f} GB of memory, and {:.2f} "
                            "GB is free; shrink it (",
                            scene, size.width, size.height, memory_needed(size, metrics, operators, 1) / 1e9,
                            room / 1e9) +
                mention("size") + "), or use fewer metrics");
  }
  return count == thread_count() ? 0 : count;
}

Message out_of_memory() {
  return "out of memory; use fewer " + mention("threads") + " or a smaller " + mention("size");
}

}  // namespace tmopt
