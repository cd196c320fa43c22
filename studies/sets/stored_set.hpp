#pragma once

#include <memory>
#include <string>

#include "tmopt/imaging/support/json.hpp"

namespace tmopt {

/// The version of a set's manifest and of the records beside it.
inline constexpr int kSetFormat = 1;
inline constexpr const char* kManifestFile = "manifest.json";

/// A finished stimulus set on disk.
class StoredSet {
 public:
  /// Takes the set's folder or its manifest. Throws an Error if that is no set, or one of a newer format.
  /// Afterwards "scenes" holds objects with a "name", and "stimuli" objects with "scene", "condition",
  /// "operator", and numbers in "parameters" and "scores".
  explicit StoredSet(const std::string& path);

  const std::string& folder() const { return folder_; }
  const Json& manifest() const { return *manifest_; }

  /// The path of a file that the manifest names. Throws an Error if it leads out of the set, by a link too.
  std::string path_of(const std::string& file) const;

 private:
  std::string folder_;
  std::shared_ptr<const Json> manifest_;
};

}  // namespace tmopt
