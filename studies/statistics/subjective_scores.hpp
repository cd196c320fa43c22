#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "tmopt/studies/statistics/evaluation.hpp"

namespace tmopt {

/// People's scores, to look stimuli up in.
struct SubjectiveScores {
  struct Entry {
    double score = 0;
    /// Empty unless the table has the column of groups.
    std::string group;
  };
  /// By scene and condition. The scene is empty if the table has no scenes.
  std::map<std::pair<std::string, std::string>, Entry> entries;
  /// Whether the table names the test's file in place of the condition.
  bool by_file = false;
  /// The column's name, "JOD" or "MOS".
  std::string name;
};

/// From a table of scores; or from one of votes or ratings, which is analysed with the defaults.
SubjectiveScores read_subjective_scores(const Table& table, const ColumnNames& columns,
                                        const EvaluationOptions& options, const Monitor& monitor);

}  // namespace tmopt
