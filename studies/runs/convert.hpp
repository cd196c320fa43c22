// The recommended conversion of photographs and clips, which is one optimum with its choices made.
#pragma once

#include <functional>

#include "tmopt/engine/output/saving.hpp"
#include "tmopt/studies/plans/plan.hpp"

namespace tmopt {

struct ConversionRequest {
  /// Its scenes, and how they are read and seen. It has no conditions.
  Plan plan;
  /// One file, or a folder. Each of its settings applies to the files that can have it.
  OutputFile output;
  /// For photographs in a folder, "jpg" or "png"; empty for the first.
  std::string format;
  /// Whether to make again the files that a folder has.
  bool overwrite = false;
};

/// What became of one scene.
struct Conversion {
  /// With these two, optimize_to_file does the same.
  Plan plan;
  OutputFile output;
  /// Neither if the file was there already.
  std::optional<SavedFile> saved;
  std::optional<Message> failure;
};

/// Tells `done` of each scene in turn, and goes on past a bad one. Returns the JSON document of them all, in
/// which `done` may have added keys to the entry that it was given.
Json convert(const ConversionRequest& request,
             const std::function<void(const Conversion&, Json& entry)>& done, const Monitor& monitor);

/// What was chosen, in words.
std::string describe_choice(const Conversion& conversion);

}  // namespace tmopt
