// Running an outside program.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// A new folder that only this user can enter, removed with all that is in it when this is destroyed.
class PrivateFolder {
 public:
  PrivateFolder();
  ~PrivateFolder();
  PrivateFolder(const PrivateFolder&) = delete;
  PrivateFolder& operator=(const PrivateFolder&) = delete;

  const std::string& path() const { return path_; }
  std::string path_of(const std::string& name) const { return path_ + '/' + name; }

 private:
  std::string path_;
};

/// The absolute path of the first program of that name on the PATH.
std::optional<std::string> find_program(const std::string& name);

struct ChildEnd {
  /// Whether it exited with status 0.
  bool clean = false;
  /// Whether it started, and was not ended by a signal.
  bool ran = false;
  /// The first line of its standard error, or else how it ended.
  std::string remark;
  /// The start of its standard error.
  std::string errors;
};

/// A program that runs in `folder`, without a shell. It is killed when this is destroyed, and does not
/// outlive this process. Whatever waits for it throws Interrupted if the monitor stops the work.
class Child {
 public:
  /// Whether its standard output is read, or its standard input written.
  enum class Stream { none, from_it, to_it };

  /// `program` is an absolute path. One that cannot be started ends at once.
  Child(const std::string& program, std::vector<std::string> arguments, const std::string& folder,
        Stream stream);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// Gives fewer bytes than `count` only at the end.
  size_t read(char* bytes, size_t count, const Monitor& monitor);
  /// False if it has stopped reading.
  bool write(std::string_view bytes, const Monitor& monitor);
  /// Passes over what it has written to its standard error so far.
  void forget_errors();
  /// Closes the stream and waits.
  ChildEnd finish(const Monitor& monitor);

 private:
  void await(short event, const Monitor& monitor) const;

  /// A file in memory, which a full disk cannot silence.
  int errors_ = -1;
  int64_t errors_begin_ = 0;
  int process_ = -1;
  int stream_ = -1;
  std::string failure_to_start_;
};

/// Runs a Child without a stream to its end.
ChildEnd run_child(const std::string& program, std::vector<std::string> arguments,
                   const PrivateFolder& folder, const Monitor& monitor);

}  // namespace tmopt
