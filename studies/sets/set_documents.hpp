#pragma once

#include <array>

#include "tmopt/studies/plans/checked_plan.hpp"
#include "tmopt/studies/sets/set_json.hpp"

namespace tmopt {

inline constexpr const char* kJointFile = "joint.json";
inline constexpr const char* kTableFile = "stimuli.csv";
inline constexpr const char* kReportFile = "index.html";
inline constexpr const char* kHistoryFile = "history.json";
inline constexpr std::array kSetDocuments = {kJointFile, kHistoryFile, kManifestFile, kTableFile,
                                             kReportFile};

/// The fingerprints of the manifests that the set had before it gained blocks. It still has all their
/// pictures.
std::vector<std::string> earlier_manifests(const std::string& folder);

/// Writes the table, the report and the manifest into `folder`, the manifest last. The table has a column for
/// each parameter of the plan's operators. The report takes its plots from the scenes' folders there, or else
/// in the set's own folder.
void write_set_documents(const StimulusSet& set, const CheckedPlan& plan, const std::string& folder);

}  // namespace tmopt
