#pragma once

#include <string>

#include "tmopt/support/files.hpp"

namespace tmopt {

/// Collects files that belong in a folder only once all are there, or that another program writes. Any that
/// it still holds go with it.
class UnfinishedFolder {
 public:
  /// `result` is the path that stands for them all: a file, a pattern or a folder. Only one writer at a time
  /// can have it, as with an UnfinishedFile.
  explicit UnfinishedFolder(const std::string& result);
  ~UnfinishedFolder();
  UnfinishedFolder(const UnfinishedFolder&) = delete;
  UnfinishedFolder& operator=(const UnfinishedFolder&) = delete;

  /// Where to write the file that is to have the last part of `path` as its name.
  std::string place_for(const std::string& path) const;
  /// Moves them into the result, or beside it. Other files there stay. Both return how many bytes they moved.
  size_t finish_inside() const;
  size_t finish_beside() const;

 private:
  size_t move_to(const std::string& folder) const;

  std::string result_;
  /// It only carries the lock, which on a Windows share would keep FFmpeg from writing a locked file.
  UnfinishedFile claim_;
  std::string path_;
};

}  // namespace tmopt
