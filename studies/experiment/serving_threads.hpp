#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace tmopt {

/// Threads that take jobs in turn. The HTTP library's own pool aborts if the system refuses it a thread.
class ServingThreads {
 public:
  /// Starts `wanted` threads if the system allows `spare` more. Otherwise it keeps half of those that it got,
  /// which may be none, to leave the rest of the process some memory.
  ServingThreads(size_t wanted, size_t spare);
  ~ServingThreads() { keep(0); }

  size_t size() const { return threads_.size(); }
  void add(std::function<void()> job);
  /// Ends all but so many threads, once no job waits.
  void keep(size_t count);

 private:
  void work(size_t number);

  std::mutex lock_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> jobs_;
  size_t kept_;
  std::vector<std::thread> threads_;
};

}  // namespace tmopt
