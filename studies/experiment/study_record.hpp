#pragma once

#include <string>

#include "tmopt/studies/experiment/experiment.hpp"

namespace tmopt {

/// Keeps the token and the settings of a study in NAME.study.json beside its answers, which only the owner
/// may read. Returns the token. Warns if a study that is `under_way` goes on with other settings or another
/// set. `manifests` are the fingerprints that the set has had as it gained blocks, with its present one last.
std::string keep_study_record(const ExperimentOptions& options, const std::vector<std::string>& manifests,
                              bool under_way, const Monitor& monitor);

/// Replaces a file in one step, and lets only its owner read it.
void write_private_record(const std::string& path, std::string_view text);

}  // namespace tmopt
