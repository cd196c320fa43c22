#pragma once

#include <optional>
#include <string>

namespace tmopt::testing {

/// The path of a file under ../shared. Without that folder it says that the test is skipped and gives
/// nothing.
std::optional<std::string> shared_file(const std::string& relative);

/// The built tmopt program.
std::string program_path();

/// A new folder, removed with its content when this is destroyed.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::string& path() const { return path_; }
  std::string operator/(const std::string& name) const { return path_ + '/' + name; }

 private:
  std::string path_;
};

}  // namespace tmopt::testing
