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

/// The nominal range of a metric or blend that the registry knows.
std::optional<ScoreRange> known_range(const std::string& name);

/// That range, or 0 to 1 for a column or a part; turned round if only the user says that lower is better.
ScoreRange nominal_range(const std::string& name, const EvaluationOptions& options);

/// Scores by the blend, with those ranges, each stimulus that has the scores of its terms.
void blend_scores(std::vector<JudgedStimulus>& stimuli, const std::string& blend,
                  const EvaluationOptions& options);

/// Gives the scorer, by these criteria, for a stimulus's reference.
using ScorerFor =
    FunctionRef<std::unique_ptr<TestScorer>(const JudgedStimulus&, const std::vector<std::string>&)>;

/// Scores each stimulus's files with metrics, blends, or parts such as "tmqi.structure". Each reference is
/// read and prepared once.
void compute_scores(std::vector<JudgedStimulus>& stimuli, const std::vector<std::string>& names,
                    ScorerFor scorer_for, const Monitor& monitor);

}  // namespace tmopt
