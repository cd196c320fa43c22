#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/studies/tables/records.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// Rows of text under a header.
class Table {
 public:
  /// A table from memory. `source` is what messages call it; they count its rows from 1.
  Table(std::string source, const std::vector<std::string>& columns,
        const std::vector<std::vector<std::string>>& rows);

  /// Reads delimited text as people save it: with commas, semicolons, tabs or bars; with a title, comments,
  /// empty rows and columns, or the header repeated.
  static Table parse(std::string_view utf8, std::string source, const Monitor& monitor = {});
  /// As parse, for a file in UTF-8, UTF-16 or Windows-1252.
  static Table read(const std::string& path, const Monitor& monitor = {});

  const std::string& source() const { return source_; }
  const std::vector<std::string>& columns() const { return columns_; }
  size_t size() const { return rows_.size(); }
  /// Up to the last that holds something.
  const std::vector<std::string>& cells(size_t row) const { return rows_[row].cells; }
  /// Empty beyond the end of a short row.
  const std::string& cell(size_t row, size_t column) const;

  /// A column as numbers, with decimal points or commas; absent where a cell is empty or says NA.
  /// Throws an Error for any other text, and where a mark could as well be grouping thousands.
  std::vector<std::optional<double>> numbers(size_t column) const;
  /// Whether most of what a column holds looks like numbers.
  bool holds_numbers(size_t column) const;

  /// Throws an Error that names the source and the row.
  [[noreturn]] void fail(size_t row, const Message& cause) const;

 private:
  Table(std::string source, char separator) : source_(std::move(source)), separator_(separator) {}
  void add_row(Record row);
  void drop_empty_columns();

  std::string source_;
  char separator_ = ',';
  std::vector<std::string> columns_;
  std::vector<Record> rows_;
};

/// The number in a cell, with a comma taken as the decimal mark.
std::optional<double> cell_number(std::string_view cell);

}  // namespace tmopt
