#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/engine/scenes/inputs.hpp"
#include "tmopt/support/error.hpp"

namespace tmopt {

struct MetricChoice;
struct OperatorInfo;

/// The file itself, or each of the numbered frames that are there.
std::vector<std::string> files_of_input(const std::string& path);

/// A scene's fingerprint, and a cheap way to tell that its files are still those that it was taken of.
class InputWatch {
 public:
  InputWatch() = default;
  /// Throws an Error if the scene cannot be read.
  explicit InputWatch(const SceneSource& source);

  const std::string& fingerprint() const { return fingerprint_; }
  /// How many files `has_changed` looks at; at least 1.
  size_t files() const { return files_; }
  /// A file that is gone has not changed: reading it fails, and what was read of it holds.
  bool has_changed() const;
  /// As `has_changed`, but a file that was written again with the same bytes passes. Those may have differed
  /// in between, so this is only for before the scene is read.
  bool has_other_bytes();

 private:
  std::string path_;
  std::string stamps_;
  std::string fingerprint_;
  size_t files_ = 1;
};

/// A LUT of those operators, or a calibration of those metrics, whose file no longer holds what it held.
std::optional<std::string> changed_file(const std::vector<const OperatorInfo*>& operators,
                                        const std::vector<MetricChoice>& metrics);

/// That of a run whose input has changed under it.
Error changed_during_run(const std::string& path);

}  // namespace tmopt
