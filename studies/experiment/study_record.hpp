#pragma once

#include <string>

#include "tmopt/studies/experiment/experiment.hpp"

namespace tmopt {

/// Keeps the token and the settings of a study in NAME.study.json beside its answers, which only the owner
/// may read. Returns the token. Warns if a study that is `under_way` goes on with other settings or another
/// manifest, given by its fingerprint.
std::string keep_study_record(const ExperimentOptions& options, const std::string& manifest, bool under_way,
                              const Monitor& monitor);

}  // namespace tmopt
