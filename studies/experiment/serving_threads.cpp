#include "tmopt/studies/experiment/serving_threads.hpp"

#include <malloc.h>
#include <sys/resource.h>

#include <algorithm>
#include <exception>

namespace tmopt {

ServingThreads::ServingThreads(size_t wanted, size_t spare) : kept_(wanted + spare) {
#ifdef M_ARENA_MAX
  // glibc would reserve 64 MiB of addresses for each of many threads, and use up a limit on those.
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    mallopt(M_ARENA_MAX, 1);
#endif
  try {
    while (size() < wanted + spare) threads_.emplace_back(&ServingThreads::work, this, size());
  } catch (const std::exception&) {
    wanted = std::min(wanted, size()) / 2;
  }
  keep(wanted);
}

void ServingThreads::add(std::function<void()> job) {
  const std::scoped_lock lock(lock_);
  jobs_.push_back(std::move(job));
  changed_.notify_one();
}

void ServingThreads::keep(size_t count) {
  {
    const std::scoped_lock lock(lock_);
    kept_ = count;
  }
  changed_.notify_all();
  for (; size() > count; threads_.pop_back()) threads_.back().join();
}

void ServingThreads::work(size_t number) {
  for (;;) {
    std::unique_lock lock(lock_);
    changed_.wait(lock, [&] { return !jobs_.empty() || number >= kept_; });
    if (jobs_.empty()) return;
    const std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    job();
  }
}

}  // namespace tmopt
