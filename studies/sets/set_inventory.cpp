#include "tmopt/studies/sets/set_inventory.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tmopt/engine/scenes/input_watch.hpp"
#include "tmopt/studies/sets/set_documents.hpp"

namespace tmopt {

namespace fs = std::filesystem;

SetInventory inventory_of(const fs::path& set) {
  SetInventory inventory;
  for (const fs::directory_entry& entry : fs::directory_iterator(set)) {
    const std::string name = entry.path().filename();
    if (name == kMarkerFile || name == kReplacementFolder || name.ends_with(kUnfinishedSuffix) ||
        std::ranges::count(kSetDocuments, name) > 0)
      continue;
    FolderState& state = inventory[name] = inspect_scene_folder(entry.path());
    // A scene's folder under another name is a copy that the user made.
    if (state.identity && safe_file_name(state.identity->name) != name) state = {.foreign = entry.path()};
  }
  return inventory;
}

void check_can_overwrite(const fs::path& set, const SetInventory& inventory) {
  for (const auto& [name, state] : inventory) {
    if (state.foreign.empty()) continue;
    throw Error(fmt::format(
        "{} is not overwritten, because it also holds {}; move that away, or choose another folder",
        set.string(), state.foreign));
  }
}

void check_lies_outside(const std::string& input, const fs::path& set, const std::set<std::string>& folders) {
  for (const std::string& file : files_of_input(input)) {
    std::error_code missing;
    for (fs::path part = fs::canonical(file, missing); part.has_relative_path(); part = part.parent_path()) {
      if (!folders.contains(part.filename()) || !fs::equivalent(part.parent_path(), set, missing)) continue;
      throw UsageError(
          fmt::format("the input {} lies in {}, which this run would remove; copy it out of the set, or "
                      "choose another folder",
                      input, (set / part.filename()).string()));
    }
  }
}

void put_replacement_in_place(const fs::path& set) {
  const fs::path next = set / kReplacementFolder;
  const fs::path old = next / ".old";
  const StimulusSet made = read_set(next);
  std::set<std::string> listed;
  for (const SceneRecord& scene : made.scenes) listed.insert(safe_file_name(scene.name));
  const SetInventory inventory = inventory_of(set);
  check_can_overwrite(set, inventory);
  make_folder(old);

  fs::remove(set / kManifestFile);
  fs::remove(set / kHistoryFile);
  if (std::ranges::all_of(made.settings.optima, &std::string::empty, &OptimumConditions::joint))
    fs::remove(set / kJointFile);
  for (const auto& [name, state] : inventory) {
    if (listed.contains(name) ? fs::exists(next / name) : !fs::is_empty(set / name))
      move_file(set / name, old / name);
  }
  listed.insert({kJointFile, kTableFile, kReportFile});
  for (const std::string& name : listed) {
    if (fs::exists(next / name)) move_file(next / name, set / name);
  }
  move_file(next / kManifestFile, set / kManifestFile);
  std::error_code left_for_the_next_run;
  fs::remove_all(next, left_for_the_next_run);
}

}  // namespace tmopt
