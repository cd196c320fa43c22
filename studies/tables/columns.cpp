#include "tmopt/studies/tables/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

struct RoleInfo {
  std::string_view name;
  std::string_view meaning;
  /// The likeliest first, as plain_name gives them.
  std::string_view usual_names;
};

// In the order of Role.
constexpr std::array<RoleInfo, 12> kRoles{{
    {"observer", "the observer",
     "observer observerid subject subjectid participant participantid rater user userid"},
    {"scene", "the scene", "scene sceneid scenename content"},
    {"a", "the first condition", "conditiona condition1 disttype1+distlevel1 left first a"},
    {"b", "the second condition", "conditionb condition2 disttype2+distlevel2 right second b"},
    {"choice", "the choice",
     "isaselected selecteda selected selection choice chosen winner preferred response"},
    {"condition", "the condition", "condition conditionid stimulus method operator"},
    {"rating", "the rating", "rating score"},
    {"score", "the subjective score", "jod mos dmos subjective score"},
    {"reference", "the reference's file", "reference ref referencefile"},
    {"test", "the test's file", "test testfile file"},
    {"dataset", "the dataset", "dataset"},
    // Only names that state the unit: a column "rt" holds seconds as often as milliseconds.
    {"response_ms", "the response time", "responsems responsetimems reactiontimems rtms"},
}};

const RoleInfo& info(Role role) { return kRoles.at(static_cast<size_t>(role)); }

enum class NameFrom { user, usual_names };

// Between columns that differ only in spelling, a name that the user gave can choose; a usual one cannot.
std::optional<size_t> index_of(const Table& table, std::string_view name, NameFrom from) {
  const std::vector<std::string>& columns = table.columns();
  if (from == NameFrom::user && std::ranges::count(columns, name) == 1)
    return std::ranges::find(columns, name) - columns.begin();
  const std::string wanted = plain_name(name);
  std::optional<size_t> found;
  for (size_t i = 0; i < columns.size() && !wanted.empty(); ++i) {
    if (plain_name(columns[i]) != wanted) continue;
    if (found) {
      throw Error(fmt::format("{} has two columns that could be meant, '{}' and '{}'; rename one",
                              table.source(), columns[*found], columns[i]));
    }
    found = i;
  }
  return found;
}

std::optional<Column> column_of(const Table& table, std::string_view name, NameFrom from) {
  const bool literal = std::ranges::count(table.columns(), name) > 0;
  std::vector<size_t> parts;
  for (const std::string& part : literal ? std::vector{std::string(name)} : split(name, '+')) {
    const auto index = index_of(table, part, from);
    if (!index) return std::nullopt;
    parts.push_back(*index);
  }
  return Column(table, std::move(parts));
}

void check_role(const std::string& name) {
  std::vector<std::string> known;
  known.reserve(kRoles.size());
  for (const RoleInfo& role : kRoles) known.emplace_back(role.name);
  if (std::ranges::find(known, name) == known.end())
    throw UsageError(unknown_name("column role", name, known));
}

}  // namespace

ColumnNames parse_column_names(const std::vector<std::string>& assignments) {
  ColumnNames names;
  for (const std::string& assignment : assignments) {
    const size_t equals = assignment.find('=');
    if (equals == std::string::npos || equals + 1 == assignment.size()) {
      throw UsageError(mention("columns") + " is '" + assignment +
                       "'; write ROLE=NAME, as in observer=subject");
    }
    const std::string role = lower_case(trim(assignment.substr(0, equals)));
    check_role(role);
    names[role] = trim(assignment.substr(equals + 1));
  }
  return names;
}

std::string Column::text(size_t row) const {
  std::string text;
  for (const size_t part : parts_) {
    if (table_->cell(row, part).empty()) continue;
    if (!text.empty()) text += '_';
    text += table_->cell(row, part);
  }
  if (text.empty()) table_->fail(row, "'" + header() + "' is empty; fill it in or take the row out");
  return text;
}

std::optional<Column> find_column(const Table& table, std::string_view name) {
  return column_of(table, name, NameFrom::user);
}

std::optional<Column> find_column(const Table& table, Role role, const ColumnNames& chosen) {
  for (const auto& [name, column_name] : chosen) {
    check_role(name);
    if (name != info(role).name) continue;
    if (auto column = find_column(table, column_name)) return column;
    throw Error(table.source() + ": " + unknown_name("column", column_name, table.columns()));
  }
  for (const std::string& name : split(info(role).usual_names, ' ')) {
    if (auto column = column_of(table, name, NameFrom::usual_names)) return column;
  }
  return std::nullopt;
}

Column require_column(const Table& table, Role role, const ColumnNames& chosen) {
  if (auto column = find_column(table, role, chosen)) return *column;
  throw Error(fmt::format("{} has no column for {} among {}; name it with ", table.source(),
                          info(role).meaning, list_of_names(table.columns())) +
              mention("columns", std::string(info(role).name) + "=NAME"));
}

long count_known_roles(const std::vector<std::string>& names) {
  // One letter is as likely to name a condition in a row of data.
  std::set<std::string> present;
  for (const std::string& name : names) {
    if (name.size() > 1) present.insert(plain_name(name));
  }
  long roles = 0;
  for (const RoleInfo& role : kRoles) {
    const auto take = [&](const std::string& usual) { return present.erase(usual) > 0; };
    roles += static_cast<long>(std::ranges::any_of(split(role.usual_names, ' '), take));
  }
  return roles;
}

std::string plain_name(std::string_view name) {
  if (name.ends_with(')') || name.ends_with(']')) name = name.substr(0, name.find_first_of("(["));
  std::string plain = lower_case(trim_cell(name));
  std::erase_if(plain, [](unsigned char letter) {
    return letter < 0x80 && !(letter >= 'a' && letter <= 'z') && !(letter >= '0' && letter <= '9');
  });
  return plain;
}

std::string list_of_names(std::vector<std::string> names) {
  constexpr size_t kMostShown = 8;
  const size_t count = names.size();
  names.resize(std::min(count, kMostShown));
  return join(names, ", ") + (count > kMostShown ? fmt::format(" and {} more", count - kMostShown) : "");
}

}  // namespace tmopt
