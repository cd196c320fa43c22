// What a set's folder holds, and how new results take the place of old ones in it.
#pragma once

#include <filesystem>
#include <map>
#include <set>

#include "tmopt/studies/sets/scene_folder.hpp"

namespace tmopt {

/// Marks a folder as a set, and carries the lock.
inline constexpr const char* kMarkerFile = ".tmopt-set";
/// Inside a set, where the results that are to replace its own are made.
inline constexpr const char* kReplacementFolder = ".tmopt-next";

/// All but the set's own documents, by name. What is not a scene's folder is `foreign`.
using SetInventory = std::map<std::string, FolderState>;
SetInventory inventory_of(const std::filesystem::path& set);

/// Throws an Error if anything is foreign, since votes would then be about pictures that are gone.
void check_can_overwrite(const std::filesystem::path& set, const SetInventory& inventory);

/// Throws a UsageError if a file of the input lies, by whatever path, in one of those folders of the set.
void check_lies_outside(const std::string& input, const std::filesystem::path& set,
                        const std::set<std::string>& folders);

/// Requires a manifest in the replacement folder, and makes the set what that lists. It only renames until
/// the new manifest is in place. If that is cut short the set has none, and another call finishes the job.
void put_replacement_in_place(const std::filesystem::path& set);

}  // namespace tmopt
