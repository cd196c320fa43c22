#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tmopt {

/// A row of a table.
struct Record {
  /// The line that it starts on, from 1.
  long line = 0;
  std::vector<std::string> cells;
};

/// A cell without the blanks around it, the invisible ones of Unicode too.
std::string_view trim_cell(std::string_view cell);

/// Splits delimited text into records, after RFC 4180 but with any separator and line ending.
class RecordReader {
 public:
  RecordReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  bool done() const { return rest_.empty(); }
  /// The next record, with its cells unquoted and trimmed.
  Record next();
  /// The first line with a quotation mark that is never closed, or 0. Such a mark is read as text.
  long unclosed_quote() const { return unclosed_quote_; }

 private:
  std::string next_cell();
  bool take_quoted(std::string& cell);
  bool ends_cell(char letter) const { return letter == separator_ || letter == '\n' || letter == '\r'; }

  std::string_view rest_;
  char separator_;
  long line_ = 1;
  long unclosed_quote_ = 0;
};

}  // namespace tmopt
