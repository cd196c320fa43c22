#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "tmopt/imaging/support/files.hpp"
#include "tmopt/imaging/support/json.hpp"

namespace tmopt {

/// A finished scene's record: its "identity" (all that decided it), its "files", and its share of the
/// manifest and the report. It is written last.
inline constexpr const char* kRecordFile = "scene.json";

/// What an earlier run left in a scene's folder.
struct FolderState {
  /// As JSON text; empty if the folder holds no results.
  std::string identity;
  /// Whether its record and all its files are there.
  bool finished = false;
  /// Something in it that no run wrote, if there is any.
  std::string foreign;
};

FolderState inspect_scene_folder(const std::string& folder);

/// Removes a folder that has nothing foreign. If that is cut short, the rest is still known as ours.
void remove_scene_folder(const std::string& folder);

Json read_record(const std::string& folder);

/// A scene's folder while it is being filled. A journal holds its identity, each score as it is computed,
/// and each file's name before the file is written. Searches are repeatable, so running them again over the
/// journal's scores takes up a broken run exactly where it stopped. Any thread may use it.
class SceneFolder {
 public:
  /// Requires that the folder holds no results of another identity.
  SceneFolder(std::string folder, const std::string& identity);

  std::map<std::string, double> take_earlier_scores() { return std::move(earlier_scores_); }
  void log_score(const std::string& key, double score);

  /// Writes a file in the folder, unless an earlier run did.
  void save(const std::string& name, const std::function<std::string()>& bytes);

  /// Adds "format", "identity" and "files" to the record, writes it, and drops the journal.
  void finish(const Json& record);

 private:
  void append(const std::string& line);

  std::string folder_;
  std::string identity_;
  std::map<std::string, double> earlier_scores_;
  std::mutex lock_;
  std::unique_ptr<File> journal_;
  std::set<std::string> files_;
};

}  // namespace tmopt
