// The one place where a set's values become JSON, and come back.
#pragma once

#include <string>

#include "tmopt/engine/search/criterion.hpp"
#include "tmopt/studies/sets/stimulus_set.hpp"
#include "tmopt/support/json.hpp"

namespace tmopt {

struct SceneIdentity;
struct JointFits;
struct SceneResult;

/// The version of a set's manifest and of the records beside it.
inline constexpr int kSetFormat = 1;
inline constexpr const char* kManifestFile = "manifest.json";

Named<MetricRecord> metric_records(const Criteria& criteria);

/// The manifest.
Json json_of(const StimulusSet& set);

/// A scene's record, and the first line of its journal.
Json json_of(const SceneResult& result);
Json json_of(const SceneIdentity& identity);
Json json_of(const JointFits& fits);
/// Parts that commands print too.
Json json_of(const Named<MetricRecord>& metrics);
Json json_of(const Named<double>& numbers);

/// These throw an Error that names `source` if the text is damaged, or of a newer format.
JointFits parse_joint_fits(const std::string& text, const std::string& source);
SceneResult parse_scene_result(const std::string& text, const std::string& source);
SceneIdentity parse_scene_identity(const std::string& text, const std::string& source);
StimulusSet parse_manifest(const std::string& text, const std::string& source);

}  // namespace tmopt
