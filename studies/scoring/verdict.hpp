#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/studies/search/criterion.hpp"

namespace tmopt {

/// What a clip's verdict has besides a still's.
struct OverTime {
  int frames = 0;
  double fps = 0;
  /// By criterion: each frame's score, and how those are made one.
  Named<std::vector<double>> scores;
  Named<std::string> pooling;
};

/// What is made of one test.
struct Verdict {
  /// By criterion, without their maps; and why the others have none. Each reason names the files.
  Named<Explanation> explanations;
  Named<Message> failures;
  /// Each criterion's score under its name, and each part's as "criterion.part".
  Named<double> scores;
  struct Map {
    std::string criterion;
    std::string name;
    Plane values;
    std::string full_name() const { return criterion + '.' + name; }
  };
  std::vector<Map> maps;
  /// How the test's file was understood.
  std::string decoding;
  bool hdr = false;
  /// What it was scored against, which the Judge keeps.
  const LoadedScene* reference = nullptr;
  std::optional<OverTime> over_time;

  /// Throws the first failure, if there is one.
  void require_all_scores() const {
    if (!failures.empty()) throw Error(failures.begin()->second);
  }
};

/// A criterion's share of its metrics' `answers`, from which it may be moved. A blend's parts are its
/// metrics' normalised scores.
Explanation explanation_by(const Criterion& criterion, const ScoreRanges& ranges,
                           Named<Explanation>& answers);

/// From what each metric answered, or else its problem. Throws the first problem if no criterion has a score.
Verdict verdict_from(const Criteria& criteria, const ScoreRanges& ranges, Named<Explanation> answers,
                     const Named<Message>& problems);

}  // namespace tmopt
