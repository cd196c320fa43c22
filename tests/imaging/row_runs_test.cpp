#include "tmopt/support/row_runs.hpp"

#include <algorithm>
#include <atomic>
#include <thread>

#include "support/catch.hpp"

namespace tmopt::testing {

TEST_CASE("runs cover every row once, though they look ahead", "[threads]") {
  const int height = GENERATE(0, 1, 63, 64, 1001);
  const int threads = GENERATE(1, 2, 5);
  std::vector<std::atomic<int>> visits(height);
  std::atomic<int> broken_promises = 0;
  with_threads(threads, [&] {
    parallel_runs(height, [&](RowRun& run) {
      int promised = run.begin();
      int y = run.begin();
      for (; run.has(y); ++y) {
        ++visits.at(y);
        if (y % 7 == 0) promised = run.reach(y + 12);
        std::this_thread::yield();
      }
      if (y < promised) ++broken_promises;
    });
    parallel_each_row(height, [&](int y) { visits.at(y) += 10; });
  });
  CHECK(std::ranges::count(visits, 11, [](const std::atomic<int>& each) { return each.load(); }) == height);
  CHECK(broken_promises == 0);
}

TEST_CASE("a row's error ends the loop", "[threads]") {
  const auto fail_late = [](int y) {
    if (y == 900) throw std::range_error("row 900");
  };
  CHECK_THROWS_AS(parallel_each_row(1000, fail_late), std::range_error);
}

}  // namespace tmopt::testing
