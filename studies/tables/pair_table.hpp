#pragma once

#include "tmopt/engine/scenes/folders.hpp"
#include "tmopt/studies/tables/columns.hpp"

namespace tmopt {

/// The file that a cell names, relative to its table. Backslashes are taken as Windows's unless a file of
/// just that name exists.
std::string path_in_table(const Table& table, std::string name);

/// Reads a table with a column of references and one of tests. Rows of one reference are gathered where it
/// first appears.
std::vector<Pairing> read_pairs(const std::string& path, const ColumnNames& columns, const Monitor& monitor);

}  // namespace tmopt
