#pragma once

#include <array>
#include <string>
#include <vector>

#include "tmopt/studies/sets/make_set.hpp"
#include "tmopt/studies/sets/stored_set.hpp"

namespace tmopt {

inline constexpr const char* kTableFile = "stimuli.csv";
inline constexpr const char* kReportFile = "index.html";
inline constexpr std::array<const char*, 3> kSetDocuments = {kManifestFile, kTableFile, kReportFile};

/// Writes the three from the records of finished scenes, holding one record at a time, and the manifest
/// last. Returns the number of stimuli.
size_t write_set_documents(const std::string& folder, const Plan& plan,
                           const std::vector<const SceneSource*>& scenes,
                           const std::vector<SceneFailure>& failures);

}  // namespace tmopt
