#pragma once

#include <string>

namespace tmopt {

/// Collects files that belong in a folder only once all are there. Any that it still holds go with it.
class UnfinishedFolder {
 public:
  explicit UnfinishedFolder(std::string destination);
  ~UnfinishedFolder();
  UnfinishedFolder(const UnfinishedFolder&) = delete;
  UnfinishedFolder& operator=(const UnfinishedFolder&) = delete;

  /// Where to write them.
  const std::string& path() const { return path_; }
  /// Moves them to the destination, whose other files stay.
  void finish() const;

 private:
  std::string destination_;
  std::string path_;
};

}  // namespace tmopt
