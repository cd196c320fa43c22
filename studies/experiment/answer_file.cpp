#include "tmopt/studies/experiment/answer_file.hpp"

#include <fmt/chrono.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <filesystem>

#include "tmopt/studies/tables/columns.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/text_file.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

// The first six columns of votes are those of pwcmp's examples.
std::string header_of(ExperimentMode mode) {
  return fmt::format(
      "observer,session_id,scene,{},trial,response_ms,time,reference_shown,hdr_display,format",
      mode == ExperimentMode::pairs ? "condition_A,condition_B,is_A_selected" : "condition,rating");
}

int whole_number(const Table& table, size_t row, size_t column, int most) {
  const auto value = to_number(table.cell(row, column));
  if (!value || *value < 0 || *value > most || *value != std::floor(*value)) {
    table.fail(row,
               fmt::format("'{}' is '{}', not a whole number from 0 to {}; correct it or take the row out",
                           table.columns()[column], table.cell(row, column), most));
  }
  return static_cast<int>(*value);
}

}  // namespace

std::string utc_now() { return fmt::format("{:%FT%TZ}", fmt::gmtime(std::time(nullptr))); }

AnswerFile::AnswerFile(std::string path, ExperimentMode mode, const Monitor& monitor)
    : path_(std::move(path)), file_(path_, File::Mode::append) {
  if (!file_.try_lock()) {
    throw Error("another experiment is writing to " + path_ + "; stop it, or choose another file with " +
                mention("out"));
  }
  std::string text = read_file(path_, kMostTableBytes);
  const std::string header = header_of(mode) + '\n';
  if (!header.starts_with(text)) {
    resume(std::move(text), mode, monitor);
    return;
  }
  size_ = text.size();
  write(header.substr(size_));
  File(fs::absolute(path_).parent_path(), File::Mode::read)
      .sync();  // the new name must outlast a power cut too
}

void AnswerFile::resume(std::string text, ExperimentMode mode, const Monitor& monitor) {
  const std::vector<std::string> columns = split(header_of(mode), ',');
  if (RecordReader(text, ',').next().cells != columns) {
    throw Error(
        fmt::format("{} is not a file of {} as this experiment writes it, or was saved again in another "
                    "form; move it away, or choose another file with ",
                    path_, mode == ExperimentMode::pairs ? "votes" : "ratings") +
        mention("out"));
  }
  // A row ends with its format, so one that has that is whole, even if an editor took its line break.
  const std::string last_line = text.substr(text.find_last_of("\r\n") + 1);
  const std::vector<std::string> last = RecordReader(last_line, ',').next().cells;
  const bool torn = !last_line.empty() && (last.size() < columns.size() || last.back().empty());
  if (torn) text.resize(text.size() - last_line.size());

  const Table table = Table::parse(text, path_);
  const size_t shown = mode == ExperimentMode::pairs ? 2 : 1;
  constexpr int kLargest = 1'000'000'000;
  for (size_t row = 0; row < table.size(); ++row) {
    if (whole_number(table, row, columns.size() - 1, kLargest) > kAnswerFormat) {
      table.fail(row,
                 "it was written by a newer tmopt; upgrade, or choose another file with " + mention("out"));
    }
    session_ = std::max(session_, whole_number(table, row, 1, kLargest) + 1L);
    const auto name = [&](size_t column) { return Column(table, {column}).text(row); };
    AnswerRow& answer = earlier_.emplace_back(AnswerRow{name(0), name(2)});
    for (size_t i = 0; i < shown; ++i) answer.conditions.push_back(name(3 + i));
    answer.value = whole_number(table, row, 3 + shown, mode == ExperimentMode::pairs ? 1 : 100);
    // It serves only the estimate of the duration, so a spoilt cell does not stop the study.
    const double response_ms = to_number(table.cell(row, 5 + shown)).value_or(0);
    answer.response_ms = static_cast<long>(std::clamp<double>(response_ms, 0, kLargest));
  }
  size_ = text.size();
  if (torn) {
    monitor.warn(
        fmt::format("{} ended in half a row, '{}', which was taken out; its observer will be asked again",
                    path_, last_line));
    file_.truncate(size_);
  } else if (!last_line.empty()) {
    write("\n");
  }
}

void AnswerFile::append(const AnswerRow& row) {
  std::string text = fmt::format("{},{},{},", csv_text(row.observer), session_, csv_text(row.scene));
  for (const std::string& condition : row.conditions) text += csv_text(condition) + ',';
  write(text + fmt::format("{},{},{},{},{:d},{:d},{}\n", row.value, row.trial, row.response_ms, utc_now(),
                           row.reference_shown, row.hdr_display, kAnswerFormat));
}

void AnswerFile::write(const std::string& text) {
  // An editor saves by putting a new file in this one's place, and what is written here then reaches nobody.
  const auto require_size = [&](size_t size) {
    std::error_code missing;
    if (fs::file_size(path_, missing) == size) return;
    throw Error(path_ + " was changed or moved by another program; start the experiment again");
  };
  require_size(size_);
  try {
    file_.write(text);
    file_.sync();
  } catch (const Error&) {
    file_.truncate(size_);
    throw;
  }
  require_size(size_ + text.size());
  size_ += text.size();
}

}  // namespace tmopt
