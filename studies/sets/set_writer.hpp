#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "tmopt/imaging/support/files.hpp"
#include "tmopt/studies/sets/make_set.hpp"

namespace tmopt {

/// The one writer of a set's folder, which it keeps locked. Scenes are made here or elsewhere, in any order;
/// different threads may work on different scenes.
class SetWriter {
 public:
  /// Checks the plan, and what is in the folder against it, as make_set describes.
  SetWriter(Plan plan, std::string folder, bool overwrite, Monitor monitor);

  /// With folders expanded and each scene named uniquely.
  const Plan& plan() const { return plan_; }
  /// The indices of the scenes that are still to be made.
  std::vector<size_t> pending() const;

  /// Makes a scene in this process. Bad input becomes its failure.
  void make(size_t scene, const Monitor& monitor);
  /// Takes over the files, by name, of the scene's folder in a set that was made elsewhere with this plan.
  void adopt(size_t scene, const std::map<std::string, std::string>& files);
  void fail(size_t scene, const std::string& error);

  /// Writes the table, the report and, last, the manifest.
  SetSummary finish();

 private:
  struct Entry {
    /// Of the scene's file or pixels.
    std::string fingerprint;
    bool finished = false;
    std::string error;
  };
  std::string folder_of(size_t scene) const;
  std::string identity_of(size_t scene) const;
  void lock_folder();
  void reconcile(bool overwrite);

  Plan plan_;
  std::string folder_;
  Monitor monitor_;
  std::vector<Entry> entries_;
  std::unique_ptr<File> lock_;
};

}  // namespace tmopt
