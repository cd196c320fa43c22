#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/engine/scenes/loading.hpp"
#include "tmopt/engine/scenes/viewing.hpp"
#include "tmopt/engine/search/criterion.hpp"

namespace tmopt {

/// What a clip's scores have besides a still's.
struct OverTime {
  int frames = 0;
  double fps = 0;
  /// By criterion: each frame's score, and how those are made one.
  Named<std::vector<double>> scores;
  Named<std::string> pooling;
};

/// What is made of one test.
struct TestScores {
  /// By criterion; and why the others have none. Each reason names the files.
  Named<Explanation> explanations;
  Named<Message> failures;
  /// Each criterion's score under its name, and each part's as "criterion.part".
  Named<double> scores;
  /// How the test's file was understood.
  std::string decoding;
  TestKind kind = TestKind::codes;
  /// What it was scored against, which the TestScorer keeps.
  const LoadedScene* reference = nullptr;
  std::optional<OverTime> over_time;

  /// The scores of these criteria, in their order. Throws as require_all_scores does.
  std::vector<double> totals(const Criteria& criteria) const;
  /// Throws the first failure, if there is one.
  void require_all_scores() const {
    if (!failures.empty()) throw Error(failures.begin()->second);
  }
};

/// From what each metric answered, or else its problem. A blend's parts are its metrics' normalised scores.
/// Throws the first problem if no criterion has a score.
TestScores scores_from(const Criteria& criteria, Named<Explanation> answers, const Named<Message>& problems);

/// The criterion in "criterion.part"; any other name as it is.
std::string without_part(const std::string& name);

/// If a few frames pull a temporal metric's score far below that of most, what the user should know of it.
std::optional<Message> dip_caution(const Criteria& criteria, const TestScores& result);

}  // namespace tmopt
