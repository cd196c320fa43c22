#include "tmopt/studies/tables/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <tuple>

#include "tmopt/studies/tables/columns.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/text_file.hpp"

namespace tmopt {
namespace {

constexpr size_t kMostColumns = 2000;
// The separator and the header are chosen from this many rows.
constexpr size_t kSampleRows = 200;

long filled_cells(const Record& record) {
  return std::ranges::count_if(record.cells, [](const std::string& cell) { return !cell.empty(); });
}

// The number of cells up to the last that holds something: spreadsheets pad a title to the table's width.
size_t extent(const Record& record) {
  size_t count = record.cells.size();
  while (count > 0 && record.cells[count - 1].empty()) --count;
  return count;
}

struct Layout {
  char separator = ',';
  long header_line = 0;
  /// Evidence: familiar names in the header, rows of the usual width, and that width.
  long known_names = 0;
  long regular_rows = 0;
  size_t width = 0;
};

// The header is the first row with the most familiar names or, without two of those, the first full one.
Layout lay_out(std::string_view text, char separator) {
  std::vector<Record> sample;
  std::map<size_t, long> widths;
  for (RecordReader reader(text, separator); !reader.done() && sample.size() < kSampleRows;) {
    Record record = reader.next();
    if (filled_cells(record) < 2) continue;
    ++widths[extent(record)];
    sample.push_back(std::move(record));
  }
  Layout layout{separator};
  for (const auto& [width, rows] : widths) {
    if (rows < layout.regular_rows) continue;
    layout.regular_rows = rows;
    layout.width = width;
  }
  for (const Record& record : sample) {
    const long known = count_known_roles(record.cells);
    const bool first_full = layout.header_line == 0 && extent(record) >= layout.width;
    const bool more_familiar = known >= 2 && known > layout.known_names;
    if (first_full || more_familiar) layout.header_line = record.line;
    if (more_familiar) layout.known_names = known;
  }
  return layout;
}

// Among equals the comma comes last, as it may be a decimal mark.
Layout best_layout(std::string_view text) {
  Layout best;
  for (const char separator : {'\t', ';', '|', ','}) {
    const Layout layout = lay_out(text, separator);
    if (std::tie(layout.known_names, layout.regular_rows) > std::tie(best.known_names, best.regular_rows)) {
      best = layout;
    }
  }
  return best;
}

bool is_comment(const Record& record, size_t columns) {
  return record.cells.front().starts_with('#') &&
         (record.cells.size() != columns || filled_cells(record) == 1 ||
          record.cells.front().starts_with("# "));
}

// People wrap long headers.
std::string on_one_line(std::string_view name) {
  std::string line(name);
  std::ranges::replace_if(
      line, [](unsigned char letter) { return letter < ' '; }, ' ');
  return line;
}

// As in 1,234 or -12.500; but not 0,125 or 1234,500.
bool could_group_thousands(std::string_view cell, char mark) {
  const size_t first = cell.find_first_of("0123456789");
  const size_t at = cell.find(mark);
  return at != std::string_view::npos && first < at && at - first <= 3 && cell[first] != '0' &&
         cell.size() - at == 4 && cell.find_first_of("eE") == std::string_view::npos;
}

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 10> kMissing{"",     "na",   "n/a", "#n/a",   "nan",
                                                      "null", "none", "-",   "\u2013", "\u2014"};
  return std::ranges::find(kMissing, lower_case(cell)) != kMissing.end();
}

}  // namespace

std::optional<double> cell_number(std::string_view cell) {
  constexpr std::string_view kMinusSign = "\u2212";
  std::string plain(cell);
  if (plain.starts_with(kMinusSign)) plain.replace(0, kMinusSign.size(), 1, '-');
  std::ranges::replace(plain, ',', '.');
  return to_number(plain);
}

Table::Table(std::string source, const std::vector<std::string>& columns,
             const std::vector<std::vector<std::string>>& rows)
    : source_(std::move(source)) {
  for (const std::string& name : columns) columns_.push_back(on_one_line(trim_cell(name)));
  for (long number = 0; const auto& cells : rows) {
    Record row{++number, {}};
    for (const std::string& cell : cells) row.cells.emplace_back(trim_cell(cell));
    add_row(std::move(row));
  }
}

Table Table::parse(std::string_view utf8, std::string source, const Monitor& monitor) {
  const Layout layout = best_layout(utf8);
  if (layout.header_line == 0) {
    throw Error(source +
                " holds no table; it needs a header and columns separated by commas, semicolons or tabs");
  }
  Table table(std::move(source), layout.separator);
  long above_header = 0;
  for (RecordReader reader(utf8, layout.separator); !reader.done();) {
    Record record = reader.next();
    if (reader.unclosed_quote() >= layout.header_line) {
      throw Error(fmt::format("{}, row {}: a quotation mark is never closed; close it or take it out",
                              table.source_, reader.unclosed_quote()));
    }
    if (record.line < layout.header_line) {
      above_header += static_cast<long>(filled_cells(record) > 0);
    } else if (record.line == layout.header_line) {
      table.columns_ = std::move(record.cells);
    } else if (record.cells != table.columns_ && !is_comment(record, table.columns_.size())) {
      table.add_row(std::move(record));
    }
  }
  if (above_header > 0) {
    monitor.note(fmt::format("{}: row {} is taken as the header, and what is above it as a title",
                             table.source_, layout.header_line));
  }
  for (std::string& name : table.columns_) name = on_one_line(name);
  table.drop_empty_columns();
  if (table.columns_.size() > kMostColumns) {
    throw Error(fmt::format("{} has {} columns, and the limit is {}; is it the right file?", table.source_,
                            table.columns_.size(), kMostColumns));
  }
  return table;
}

Table Table::read(const std::string& path, const Monitor& monitor) {
  std::vector<std::string> warnings;
  const std::string text = read_table_file(path, warnings);
  for (const std::string& warning : warnings) monitor.warn(warning);
  return parse(text, path, monitor);
}

void Table::add_row(Record row) {
  row.cells.resize(extent(row));
  if (row.cells.empty()) return;
  const size_t cells = row.cells.size();
  rows_.push_back(std::move(row));
  if (cells > columns_.size()) {
    fail(size() - 1, fmt::format("{} cells under a header of {}; put quotation marks around a cell that "
                                 "holds the separator, such as a number with a decimal comma",
                                 cells, columns_.size()));
  }
}

void Table::drop_empty_columns() {
  std::vector<bool> used(columns_.size());
  const auto mark = [&](const std::vector<std::string>& cells) {
    for (size_t i = 0; i < cells.size(); ++i) used[i] = used[i] || !cells[i].empty();
  };
  const auto squeeze = [&](std::vector<std::string>& cells) {
    size_t kept = 0;
    for (size_t i = 0; i < cells.size(); ++i) {
      if (used[i]) cells[kept++].swap(cells[i]);
    }
    cells.resize(kept);
  };
  mark(columns_);
  for (const Record& row : rows_) mark(row.cells);
  squeeze(columns_);
  for (Record& row : rows_) squeeze(row.cells);
}

const std::string& Table::cell(size_t row, size_t column) const {
  static const std::string empty;
  return column < rows_[row].cells.size() ? rows_[row].cells[column] : empty;
}

std::vector<std::optional<double>> Table::numbers(size_t column) const {
  std::vector<std::optional<double>> values(size());
  // The marks that some cell shows to be decimal; failing that, the one that goes with the separator.
  std::string decimal_marks;
  for (size_t row = 0; row < size(); ++row) {
    const std::string& text = cell(row, column);
    if (is_missing(text)) continue;
    values[row] = cell_number(text);
    if (!values[row]) {
      fail(row,
           fmt::format("'{}' is '{}', which is not a finite number; write it like 1234.5, or leave it empty",
                       columns_[column], text));
    }
    for (const char mark : {'.', ','}) {
      const bool proof = text.find(mark) != std::string::npos && !could_group_thousands(text, mark);
      if (proof && decimal_marks.find(mark) == std::string::npos) decimal_marks += mark;
    }
  }
  if (decimal_marks.empty()) decimal_marks.push_back(separator_ == ';' ? ',' : '.');
  for (size_t row = 0; row < size(); ++row) {
    for (const char mark : {'.', ','}) {
      if (decimal_marks.find(mark) != std::string::npos || !could_group_thousands(cell(row, column), mark))
        continue;
      fail(row,
           fmt::format("'{}' is '{}', where '{}' could mark decimals or thousands; take it out, or add a "
                       "fourth decimal",
                       columns_[column], cell(row, column), mark));
    }
  }
  return values;
}

bool Table::holds_numbers(size_t column) const {
  long balance = 0;
  for (size_t row = 0; row < size(); ++row) {
    if (!is_missing(cell(row, column))) balance += cell_number(cell(row, column)) ? 1 : -1;
  }
  return balance > 0;
}

void Table::fail(size_t row, const Message& cause) const {
  throw Error(fmt::format("{}, row {}: ", source_, rows_[row].line) + cause);
}

}  // namespace tmopt
