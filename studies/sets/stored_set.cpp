#include "tmopt/studies/sets/stored_set.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/error.hpp"
#include "tmopt/imaging/support/files.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMostManifestBytes = size_t{2} << 30;

bool has_text(const Json& entry, const char* key) { return entry.contains(key) && entry[key].is_string(); }

bool has_numbers(const Json& entry, const char* key) {
  return entry.contains(key) && entry[key].is_object() &&
         std::all_of(entry[key].begin(), entry[key].end(),
                     [](const Json& value) { return value.is_number(); });
}

bool is_scene(const Json& entry) { return has_text(entry, "name"); }

bool is_stimulus(const Json& entry) {
  return has_text(entry, "scene") && has_text(entry, "condition") && has_text(entry, "operator") &&
         has_numbers(entry, "parameters") && has_numbers(entry, "scores");
}

bool lists(const Json& manifest, const char* key, bool (*valid)(const Json&)) {
  return manifest.contains(key) && manifest[key].is_array() &&
         std::all_of(manifest[key].begin(), manifest[key].end(), valid);
}

}  // namespace

StoredSet::StoredSet(const std::string& path) : folder_(path) {
  std::error_code missing;
  if (fs::path(path).filename() == kManifestFile)
    folder_ = fs::path(path).has_parent_path() ? fs::path(path).parent_path() : ".";
  const std::string file = fs::path(folder_) / kManifestFile;
  if (!fs::exists(file, missing)) {
    throw Error(fmt::format(
        "{} is not a finished stimulus set: it has no {}; name a set's folder, or run its command again",
        path, kManifestFile));
  }
  manifest_ = std::make_shared<Json>(parse_json(read_file(file, kMostManifestBytes), file));
  const Json& document = *manifest_;
  const bool versioned = document.contains("format") && document["format"].is_number_integer();
  if (versioned && document["format"] > kSetFormat) {
    throw Error(fmt::format("{} has format {}, and this tmopt reads up to {}; upgrade tmopt", file,
                            document["format"].dump(), kSetFormat));
  }
  if (!versioned || !lists(document, "scenes", is_scene) || !lists(document, "stimuli", is_stimulus)) {
    throw Error(file + " is not a set's manifest, or is damaged; run the set's command again to restore it");
  }
}

std::string StoredSet::path_of(const std::string& file) const {
  const fs::path path = fs::path(folder_) / file;
  std::error_code problem;
  const fs::path inside = fs::weakly_canonical(path, problem).lexically_relative(fs::canonical(folder_));
  if (problem || inside.empty() || *inside.begin() == ".." || file.find('\0') != std::string::npos) {
    throw Error(fmt::format("the manifest of {} names '{}', which lies outside the set; make the set again",
                            folder_, file));
  }
  return path;
}

}  // namespace tmopt
