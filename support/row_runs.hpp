// Loops over rows that stay balanced when a thread is slow or joins late: whoever runs out of rows takes over
// half of those that another has left.
#pragma once

#include <mutex>

#include "tmopt/support/parallel.hpp"

namespace tmopt {

/// Rows for one thread to walk down. Where they end is settled only on the way.
class RowRun {
 public:
  int begin() const { return begin_; }
  /// Makes sure of the rows before `row`, and returns it, or the run's end if that comes sooner.
  int reach(int row);
  bool has(int row) { return row >= begin_ && reach(row + 1) > row; }

 private:
  friend class RowRuns;

  std::mutex* lock_ = nullptr;
  int begin_ = 0;
  /// Another thread may lower the end, but not below the rows that are sure.
  int sure_ = 0;
  int end_ = 0;
};

/// As parallel_rows. `walk` must go on to the end of its run.
void parallel_runs(int height, FunctionRef<void(RowRun&)> walk);

/// As parallel_rows, a row at a time, for work that keeps nothing from one to the next.
void parallel_each_row(int height, FunctionRef<void(int)> row);

}  // namespace tmopt
