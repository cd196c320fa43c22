#pragma once

#include <string>
#include <vector>

#include "tmopt/support/files.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// The version of the files of votes and ratings, which ends each of their rows.
inline constexpr int kAnswerFormat = 1;

enum class ExperimentMode { pairs, rating };

/// The time as a study's files give it: 2026-01-31T14:05:09Z.
std::string utc_now();

/// A row of the file.
struct AnswerRow {
  std::string observer;
  std::string scene;
  /// The left and the right condition, or the one that was rated.
  std::vector<std::string> conditions;
  /// 1 if the left was chosen and 0 if the right; or the rating.
  int value = 0;
  /// Counted from 1 for each observer.
  int trial = 0;
  long response_ms = 0;
  bool reference_shown = false;
  bool hdr_display = false;
};

/// A CSV file of answers that only grows, and that one process at a time may write.
class AnswerFile {
 public:
  /// Creates the file or takes it up again, without the half row that a crash may have left.
  AnswerFile(std::string path, ExperimentMode mode, const Monitor& monitor);

  const std::string& path() const { return path_; }
  /// Who answered what and how fast, in the rows that were there on opening.
  const std::vector<AnswerRow>& earlier() const { return earlier_; }

  /// Returns once the row is on disk. If it throws an Error, the row is not in the file.
  void append(const AnswerRow& row);

 private:
  void resume(std::string text, ExperimentMode mode, const Monitor& monitor);
  void write(const std::string& text);

  std::string path_;
  File file_;
  size_t size_ = 0;
  /// Which run of the server this is, from 1.
  long session_ = 1;
  std::vector<AnswerRow> earlier_;
};

}  // namespace tmopt
