#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/engine/scoring/test_scorer.hpp"
#include "tmopt/studies/statistics/dataset.hpp"

namespace tmopt {

/// The metrics, with NAME:ENCODING for each encoding in place of each that takes one.
std::vector<std::string> with_encodings(const std::vector<std::string>& metrics,
                                        const std::vector<std::string>& encodings);

/// 1 if higher is better and −1 if lower is, for a metric or blend that the registry knows.
std::optional<double> known_direction(const std::string& name);

/// Gives the scorer, by these criteria, for a stimulus's reference.
using ScorerFor =
    FunctionRef<std::unique_ptr<TestScorer>(const JudgedStimulus&, const std::vector<std::string>&)>;

/// Scores each stimulus's files with metrics, blends, or parts such as "tmqi.structure". Each reference is
/// read and prepared once.
void compute_scores(std::vector<JudgedStimulus>& stimuli, const std::vector<std::string>& names,
                    ScorerFor scorer_for, const Monitor& monitor);

}  // namespace tmopt
