#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "tmopt/studies/sets/scene_result.hpp"
#include "tmopt/studies/sets/scene_store.hpp"
#include "tmopt/support/file_queue.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt {

/// What an earlier run left in a scene's folder.
struct FolderState {
  /// Absent if the folder holds no results.
  std::optional<SceneIdentity> identity;
  /// Whether the scene's record is there, which is written last; and whether all its files are too.
  bool recorded = false;
  bool finished = false;
  /// Whether the record lacks conditions that failed.
  bool has_failures = false;
  /// Something in it that no run wrote, if there is any.
  std::string foreign;
};

FolderState inspect_scene_folder(const std::string& folder);

/// Removes a folder that has nothing foreign. If that is cut short, the rest is still known as ours.
void remove_scene_folder(const std::string& folder);

/// Requires a finished folder.
SceneResult read_scene_result(const std::string& folder);

/// A scene's folder while it is being filled. A journal holds its identity, each score as it is computed,
/// and each file's name before the file is written. Searches are repeatable, so running them again over the
/// journal's scores takes up a broken run exactly where it stopped.
class SceneFolder final : public SceneStore {
 public:
  /// Requires that the folder holds no results of another identity. It is created when it is first used.
  SceneFolder(std::string folder, const SceneIdentity& identity);

  std::map<std::string, double> take_earlier_scores() override;
  void log_score(const std::string& key, double score) override;
  /// Writes the file, unless an earlier run did.
  void save(const std::string& name, FunctionRef<void(ByteSink&)> write) override;
  bool holds_other(const std::string& name, std::string_view bytes) override;
  std::optional<std::string> place_for(const std::string& name) override;

  /// Writes the record, and drops the journal unless failed conditions are left for a later run.
  void finish(const SceneResult& result);

 private:
  std::map<std::string, double> open_journal();
  void append(const std::string& line);

  std::string folder_;
  std::string identity_;
  std::mutex lock_;
  std::unique_ptr<File> journal_;
  FileQueue files_;
};

}  // namespace tmopt
