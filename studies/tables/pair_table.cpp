#include "tmopt/studies/tables/pair_table.hpp"

#include <algorithm>
#include <filesystem>
#include <map>

namespace tmopt {

std::string path_in_table(const Table& table, std::string name) {
  const std::filesystem::path folder = std::filesystem::path(table.source()).parent_path();
  if (std::error_code unreadable; !std::filesystem::exists(folder / name, unreadable))
    std::ranges::replace(name, '\\', '/');
  return folder / name;
}

std::vector<Pairing> read_pairs(const std::string& path, const ColumnNames& columns, const Monitor& monitor) {
  const Table table = Table::read(path, monitor);
  const Column references = require_column(table, Role::reference, columns);
  const Column tests = require_column(table, Role::test, columns);
  if (table.size() == 0) throw Error(path + " holds no pairs; add a row for each reference and test");
  std::vector<Pairing> pairings;
  std::map<std::string, size_t> place_of;
  for (size_t row = 0; row < table.size(); ++row) {
    const std::string reference = path_in_table(table, references.text(row));
    const auto [place, is_new] = place_of.emplace(reference, pairings.size());
    if (is_new) pairings.push_back({reference, {}});
    pairings[place->second].tests.push_back(path_in_table(table, tests.text(row)));
  }
  return pairings;
}

}  // namespace tmopt
