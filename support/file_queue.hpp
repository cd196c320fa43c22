#pragma once

#include <deque>
#include <future>
#include <mutex>
#include <string>

#include "tmopt/support/byte_sink.hpp"

namespace tmopt {

/// Writes files as write_file_from does, but leaves the wait for the disk to threads that do nothing else.
/// Any thread may use it. Its destructor waits too, but reports nothing.
class FileQueue {
 public:
  /// Does nothing if the file is there, or on its way. A failure to finish a file is thrown by later
  /// calls, and by every `wait`.
  void write_unless_there(const std::string& path, FunctionRef<void(ByteSink&)> write);
  /// Returns once every file has its name.
  void wait() { wait_for_all_but(0); }

 private:
  struct Pending {
    std::string path;
    std::shared_future<void> finished;
  };
  void wait_for_all_but(size_t count);

  std::mutex lock_;
  std::deque<Pending> pending_;
};

}  // namespace tmopt
