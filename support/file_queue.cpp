#include "tmopt/support/file_queue.hpp"

#include <algorithm>
#include <filesystem>

#include "tmopt/support/files.hpp"

namespace tmopt {

void FileQueue::write_unless_there(const std::string& path, FunctionRef<void(ByteSink&)> write) {
  constexpr size_t kMostPending = 8;
  wait_for_all_but(kMostPending - 1);
  {
    const std::scoped_lock held(lock_);
    if (std::ranges::count(pending_, path, &Pending::path) > 0 || std::filesystem::exists(path)) return;
  }
  const auto unfinished = std::make_shared<UnfinishedFile>(path);
  fill_file(unfinished->file(), write);
  std::shared_future<void> finished;
  try {
    finished = std::async(std::launch::async, &UnfinishedFile::finish, unfinished);
  } catch (const std::system_error&) {  // no thread is to be had
    return unfinished->finish();
  }
  const std::scoped_lock held(lock_);
  pending_.push_back({path, std::move(finished)});
}

void FileQueue::wait_for_all_but(size_t count) {
  const std::scoped_lock held(lock_);
  while (pending_.size() > count) {
    pending_.front().finished.get();
    pending_.pop_front();
  }
}

}  // namespace tmopt
