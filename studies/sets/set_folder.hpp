#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tmopt/studies/sets/scene_result.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// A set's folder, which this keeps locked.
class SetFolder {
 public:
  /// Throws an Error if it holds something other than a set, or another run has it.
  explicit SetFolder(std::string path);

  const std::string& path() const { return path_; }
  std::string folder_of(const std::string& scene) const;

  /// A scene that a run asks for. Its fingerprint is empty if it could not be read.
  struct Wanted {
    const SceneSource* source;
    std::string fingerprint;
  };

  /// The plan with the blocks that the set's scenes have, if that is one plan that they can all gain. Under
  /// `overwrite` it takes on no block that it lacks.
  Plan plan_with(const Plan& asked, bool overwrite, const Monitor& monitor);

  /// Holds what is there against what is wanted, as make_set describes. Returns the names of the finished
  /// scenes that stay, wanted or not.
  std::vector<std::string> reconcile(const CheckedPlan& plan, const std::vector<Wanted>& wanted,
                                     bool overwrite, const Monitor& monitor);

  /// Removes the folder if nothing was put in it.
  void remove_if_unused();

 private:
  std::string path_;
  std::unique_ptr<File> lock_;
  /// Why the blocks that were asked for and those that are there make no plan.
  std::optional<Message> clash_;
};

}  // namespace tmopt
