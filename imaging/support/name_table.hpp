#pragma once

#include <deque>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/imaging/support/error.hpp"
#include "tmopt/imaging/support/text.hpp"

namespace tmopt {

/// Rows with a unique `name`, which any thread may add or look up. A row never moves or changes.
template <class Row>
class NameTable {
 public:
  /// `kind` is what messages call a row.
  NameTable(std::string kind, std::deque<Row> rows) : kind_(std::move(kind)), rows_(std::move(rows)) {}

  void add(Row row) {
    // Other characters have a meaning in lists, options and blends.
    const bool plain =
        row.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") == std::string::npos;
    if (!plain || row.name.empty() || row.name[0] < 'a') {
      throw UsageError("'" + row.name + "' cannot name a " + kind_ +
                       "; start with a lower-case letter and go on with those, digits, '-' or '_'");
    }
    const std::scoped_lock lock(lock_);
    for (const Row& existing : rows_) {
      if (existing.name == row.name)
        throw UsageError("the " + kind_ + " '" + row.name + "' exists; choose another name");
    }
    rows_.push_back(std::move(row));
  }

  std::vector<const Row*> rows() const {
    const std::scoped_lock lock(lock_);
    std::vector<const Row*> all;
    all.reserve(rows_.size());
    for (const Row& row : rows_) all.push_back(&row);
    return all;
  }

  const Row& find(std::string_view name) const {
    std::vector<std::string> names;
    for (const Row* row : rows()) {
      if (row->name == name) return *row;
      names.push_back(row->name);
    }
    throw UsageError(unknown_name(kind_, name, names));
  }

 private:
  std::string kind_;
  mutable std::mutex lock_;
  std::deque<Row> rows_;
};

}  // namespace tmopt
