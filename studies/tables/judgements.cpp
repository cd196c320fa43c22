#include "tmopt/studies/tables/judgements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

constexpr double kMostVotesOnPair = 1e8;
constexpr double kLargestRating = 1e9;

// What was judged. Without that column, the table is about one scene.
class SceneColumn {
 public:
  SceneColumn(const Table& table, const ColumnNames& columns, const Monitor& monitor)
      : column_(find_column(table, Role::scene, columns)) {
    if (!column_)
      monitor.note(table.source() + " is taken to be about one scene; if not, use " +
                   mention("columns", "scene=NAME"));
  }
  std::string text(size_t row) const { return column_ ? column_->text(row) : std::string(kOnlyScene); }

 private:
  std::optional<Column> column_;
};

// Who answered, and how fast. Without a column for observers, the table is one observer's.
class ObserverColumns {
 public:
  ObserverColumns(const Table& table, const ColumnNames& columns, const Monitor& monitor)
      : source_(table.source()),
        observer_(find_column(table, Role::observer, columns)),
        times_(table.size()) {
    if (!observer_)
      monitor.warn(source_ + " is taken as one observer's; if not, use " +
                   mention("columns", "observer=NAME"));
    try {
      if (const auto times = find_column(table, Role::response_ms, columns)) times_ = times->numbers();
    } catch (const Error& problem) {
      if (columns.contains("response_ms")) throw;
      monitor.warn("going on without response times: " + problem.message());
    }
  }
  std::string observer(size_t row) const { return observer_ ? observer_->text(row) : source_; }
  /// Programs write −1 where they measured nothing.
  std::optional<double> response_ms(size_t row) const {
    return times_[row] >= 0.0 ? times_[row] : std::nullopt;
  }

 private:
  std::string source_;
  std::optional<Column> observer_;
  std::vector<std::optional<double>> times_;
};

// Spreadsheets and pandas turn 1 into 1.0, 1,00 or TRUE.
std::string plain_code(const std::string& cell) {
  if (const auto number = cell_number(cell)) return fmt::format("{}", *number);
  const std::string word = lower_case(cell);
  if (word == "true" || word == "yes") return "1";
  return word == "false" || word == "no" ? "0" : word;
}

struct Coding {
  std::string first, second;
};

// As pwcmp's examples and its default name it.
bool says_if_first_won(const Column& choice) {
  const std::string name = plain_name(choice.header());
  return name == "isaselected" || name == "selecteda";
}

// The two codes of a choice column, or nothing if it holds the winner's name.
std::optional<Coding> find_coding(const Table& table, const Column& a, const Column& b, const Column& choice,
                                  const std::string& first_wins) {
  if (first_wins.empty() && says_if_first_won(choice)) return Coding{"1", "0"};
  std::map<std::string, size_t> uses;
  size_t names = 0;
  for (size_t row = 0; row < table.size(); ++row) {
    const std::string text = choice.text(row);
    ++uses[plain_code(text)];
    names += static_cast<size_t>(text == a.text(row) || text == b.text(row));
  }
  if (!first_wins.empty()) {
    Coding coding{plain_code(first_wins), ""};
    if (uses.erase(coding.first) == 0 && uses.size() > 1) {
      throw Error(fmt::format("{}: '{}' is never '{}'; check ", table.source(), choice.header(), first_wins) +
                  mention("first_wins"));
    }
    const auto commonest = std::ranges::max_element(uses, {}, [](const auto& use) { return use.second; });
    if (commonest != uses.end()) coding.second = commonest->first;
    return coding;
  }
  // The reading that fits the most rows, so that the message is about the odd row out.
  std::optional<Coding> best;
  size_t most = names;
  for (const Coding& coding :
       {Coding{"0", "1"}, {"1", "2"}, {"a", "b"}, {"left", "right"}, {"l", "r"}, {"first", "second"}}) {
    const size_t fitting = uses[coding.first] + uses[coding.second];
    if (fitting <= most) continue;
    most = fitting;
    best = coding;
  }
  // Some programs write whether the first won, and others the index of the winner.
  if (best && best->first == "0") {
    throw Error(fmt::format("{}: '{}' holds 0 or 1, and either could mean that '{}' won; say which with ",
                            table.source(), choice.header(), a.header()) +
                mention("first_wins", "0") + " or " + mention("first_wins", "1"));
  }
  return best;
}

bool header_is_numbers(const Table& table) {
  return std::ranges::all_of(table.columns(),
                             [](const std::string& name) { return cell_number(name).has_value(); });
}

bool has_row_names(const Table& table) {
  if (table.columns().size() != table.size() + 1) return false;
  std::multiset<std::string> above;
  std::multiset<std::string> beside;
  for (size_t i = 0; i < table.size(); ++i) {
    above.insert(lower_case(table.columns()[i + 1]));
    beside.insert(lower_case(table.cell(i, 0)));
  }
  // Counts without names can match by chance, but then the corner holds a number.
  return above == beside && !header_is_numbers(table);
}

bool has_no_names(const Table& table) {
  return table.columns().size() == table.size() + 1 && header_is_numbers(table);
}

bool is_matrix(const Table& table) {
  if (table.size() == 0) return false;
  if (has_row_names(table) || has_no_names(table)) return true;
  return table.columns().size() == table.size() && table.holds_numbers(0) && table.holds_numbers(1);
}

// The same counts under the names 1, 2, ...
Table with_numbered_columns(const Table& table) {
  std::vector<std::string> names;
  std::vector<std::vector<std::string>> rows(table.size() + 1);
  rows.front() = table.columns();
  for (size_t column = 0; column < table.columns().size(); ++column) {
    names.push_back(std::to_string(column + 1));
    for (size_t row = 0; row < table.size(); ++row) rows[row + 1].push_back(table.cell(row, column));
  }
  return {table.source(), names, rows};
}

// What people add beside their observers' columns.
bool names_a_summary(const std::string& header) {
  const std::vector<std::string> summaries = split(
      "mos dmos jod mean average avg median sd std stdev stddev variance var se sem ci ci95 95ci low high "
      "min max "
      "sum total n count id index no unnamed0",
      ' ');
  const std::string name = plain_name(header);
  return name.empty() || std::ranges::count(summaries, name) > 0;
}

// The columns of a table with a row for each stimulus and a column for each observer; none for other tables.
std::vector<size_t> rater_columns(const Table& table, const ColumnNames& columns) {
  const auto condition = find_column(table, Role::condition, columns);
  if (!condition || find_column(table, Role::rating, columns) || find_column(table, Role::observer, columns))
    return {};
  std::set<size_t> taken(condition->parts().begin(), condition->parts().end());
  if (const auto scene = find_column(table, Role::scene, columns))
    taken.insert(scene->parts().begin(), scene->parts().end());
  std::set<std::string> conditions;
  for (size_t row = 0; row < table.size(); ++row)
    conditions.insert(lower_case(table.cell(row, condition->parts().front())));
  std::vector<size_t> raters;
  size_t named_as_conditions = 0;
  for (size_t column = 0; column < table.columns().size(); ++column) {
    const std::string& name = table.columns()[column];
    if (taken.contains(column) || names_a_summary(name) || !table.holds_numbers(column)) continue;
    raters.push_back(column);
    named_as_conditions += static_cast<size_t>(!cell_number(name) && conditions.contains(lower_case(name)));
  }
  // With the conditions above it too, it is a preference matrix with a slip in it.
  if (raters.size() < 2 || 2 * named_as_conditions >= raters.size()) return {};
  return raters;
}

// Ratings can be square too, with numbered conditions. What tells them from a matrix is the diagonal, where
// nothing has won over itself.
bool holds_square_ratings(const Table& table, const ColumnNames& columns) {
  const size_t count = table.size();
  const bool row_names = has_row_names(table);
  std::multiset<double> diagonal;
  for (size_t row = 0; row < count; ++row) {
    const auto& names = table.columns();
    const size_t own = row_names ? std::ranges::find(names.begin() + 1, names.end(),
                                                     lower_case(table.cell(row, 0)), lower_case) -
                                       names.begin()
                                 : row;
    diagonal.insert(cell_number(table.cell(row, own)).value_or(0));
  }
  if (diagonal.count(0) == count && (row_names || plain_name(table.columns().front()) != "condition"))
    return false;
  // Observers may be numbered as the conditions are. But so may a matrix with a slip, or with ties on its
  // diagonal.
  const bool like_a_matrix = 2 * diagonal.count(0) > count || *diagonal.begin() == *diagonal.rbegin();
  if (row_names && like_a_matrix && !columns.contains("condition")) return false;
  return !rater_columns(table, columns).empty();
}

std::vector<std::optional<double>> ratings_in_column(const Table& table, const Column& column) {
  auto values = column.numbers();
  for (size_t row = 0; row < table.size(); ++row) {
    if (!values[row] || std::abs(*values[row]) <= kLargestRating) continue;
    table.fail(row, fmt::format("{} is too large for a rating; is '{}' the right column?", *values[row],
                                column.header()));
  }
  return values;
}

std::vector<Rating> read_rater_columns(const Table& table, const ColumnNames& columns,
                                       const std::vector<size_t>& raters, const Monitor& monitor) {
  const Column condition = require_column(table, Role::condition, columns);
  const SceneColumn scene(table, columns, monitor);
  std::vector<Rating> ratings;
  std::vector<std::string> names;
  for (const size_t rater : raters) {
    names.push_back(table.columns()[rater]);
    const auto values = ratings_in_column(table, Column(table, {rater}));
    for (size_t row = 0; row < table.size(); ++row) {
      if (values[row]) ratings.push_back({names.back(), scene.text(row), condition.text(row), *values[row]});
    }
  }
  std::vector<std::string> others = table.columns();
  std::erase_if(others,
                [&](const std::string& name) { return name.empty() || std::ranges::count(names, name) > 0; });
  monitor.note(
      fmt::format("{} is read as ratings with a column for each of {} observers: {} (but not {}); leave "
                  "out any that is no observer with ",
                  table.source(), names.size(), list_of_names(names), list_of_names(others)) +
      mention("exclude"));
  if (const size_t cells = raters.size() * table.size(); ratings.size() < cells) {
    monitor.warn(fmt::format("{}: {} of {} cells have no rating and are left out", table.source(),
                             cells - ratings.size(), cells));
  }
  return ratings;
}

}  // namespace

void check_condition_count(size_t count, const std::string& subject) {
  constexpr size_t kMostConditions = 1000;
  if (count <= kMostConditions) return;
  throw Error(
      fmt::format("{} has {} conditions, and the limit is {}; split the study, or give conditions the same "
                  "names in every scene",
                  subject, count, kMostConditions));
}

std::optional<Judgements> kind_of_judgements(const Table& table, const ColumnNames& columns) {
  const auto has = [&](Role role) { return find_column(table, role, columns).has_value(); };
  const auto square = [&] {
    return holds_square_ratings(table, columns) ? Judgements::ratings : Judgements::matrix;
  };
  if (has_row_names(table)) return square();
  if (columns.contains("rating")) return Judgements::ratings;
  if (has(Role::choice) && (has(Role::a) || !has(Role::rating))) return Judgements::votes;
  if (has(Role::rating)) return Judgements::ratings;
  if (is_matrix(table)) return square();
  if (!rater_columns(table, columns).empty()) return Judgements::ratings;
  return std::nullopt;
}

std::vector<Vote> read_votes(const Table& table, const ColumnNames& columns, const std::string& first_wins,
                             const Monitor& monitor) {
  const Column a = require_column(table, Role::a, columns);
  const Column b = require_column(table, Role::b, columns);
  const Column choice = require_column(table, Role::choice, columns);
  const ObserverColumns observers(table, columns, monitor);
  const SceneColumn scene(table, columns, monitor);
  const std::optional<Coding> coding = find_coding(table, a, b, choice, first_wins);
  if (first_wins.empty() && !says_if_first_won(choice) && table.size() > 0) {
    monitor.note(coding
                     ? fmt::format("{}: '{}' is read as {} where the first condition won and {} where the "
                                   "second did; ",
                                   table.source(), choice.header(), coding->first, coding->second) +
                           mention("first_wins") + " changes that"
                     : fmt::format("{}: '{}' is read as the winner's name", table.source(), choice.header()));
  }
  std::vector<Vote> votes;
  size_t against_itself = 0;
  for (size_t row = 0; row < table.size(); ++row) {
    Vote vote{observers.observer(row), scene.text(row), a.text(row), b.text(row)};
    const Coding codes = coding.value_or(Coding{vote.winner, vote.loser});
    const std::string code = coding ? plain_code(choice.text(row)) : choice.text(row);
    if (code != codes.first && code != codes.second) {
      table.fail(row, fmt::format("'{}' is '{}', but it must be '{}' or '{}', as there are no ties; correct "
                                  "it, or give the first condition's code with ",
                                  choice.header(), choice.text(row), codes.first, codes.second) +
                          mention("first_wins"));
    }
    vote.first_won = code == codes.first;
    vote.response_ms = observers.response_ms(row);
    if (!vote.first_won) std::swap(vote.winner, vote.loser);
    if (vote.winner == vote.loser) {
      ++against_itself;
    } else {
      votes.push_back(std::move(vote));
    }
  }
  if (against_itself > 0) {
    monitor.warn(fmt::format("{}: {} of {} rows compare a condition with itself and are left out",
                             table.source(), against_itself, table.size()));
  }
  return votes;
}

std::vector<Rating> read_ratings(const Table& table, const ColumnNames& columns, const Monitor& monitor) {
  if (const std::vector<size_t> raters = rater_columns(table, columns); !raters.empty())
    return read_rater_columns(table, columns, raters, monitor);
  const Column condition = require_column(table, Role::condition, columns);
  const Column rating = require_column(table, Role::rating, columns);
  const ObserverColumns observers(table, columns, monitor);
  const SceneColumn scene(table, columns, monitor);
  const auto values = ratings_in_column(table, rating);
  std::vector<Rating> ratings;
  for (size_t row = 0; row < table.size(); ++row) {
    if (!values[row]) continue;
    ratings.push_back({observers.observer(row), scene.text(row), condition.text(row), *values[row],
                       observers.response_ms(row)});
  }
  if (ratings.size() < table.size()) {
    monitor.warn(fmt::format("{}: {} of {} rows have no rating and are left out", table.source(),
                             table.size() - ratings.size(), table.size()));
  }
  return ratings;
}

PreferenceMatrix read_matrix(const Table& table, const Monitor& monitor) {
  if (has_no_names(table)) return read_matrix(with_numbered_columns(table), monitor);
  const size_t count = table.size();
  const size_t first_column = has_row_names(table) ? 1 : 0;
  if (count < 2 || table.columns().size() != count + first_column) {
    throw Error(table.source() + " is not a square matrix of two or more conditions; is it the right file?");
  }
  check_condition_count(count, table.source());
  PreferenceMatrix matrix{{}, std::vector(count, std::vector<int>(count))};
  std::map<std::string, size_t> row_of;
  for (size_t row = 0; row < count; ++row) {
    matrix.conditions.push_back(first_column > 0 ? table.cell(row, 0) : table.columns()[row]);
    if (!row_of.emplace(lower_case(matrix.conditions.back()), row).second) {
      table.fail(row, "'" + matrix.conditions.back() + "' names two conditions; rename one");
    }
  }
  size_t blanks = 0;
  for (size_t column = first_column; column < table.columns().size(); ++column) {
    const size_t loser = row_of.at(lower_case(table.columns()[column]));
    const auto values = table.numbers(column);
    for (size_t row = 0; row < count; ++row) {
      const double votes = values[row].value_or(0);
      if (votes < 0 || votes > (row == loser ? 0 : kMostVotesOnPair) || votes != std::floor(votes)) {
        table.fail(row, fmt::format("'{}' is '{}'; a preference matrix holds whole numbers of votes for the "
                                    "row over the column, and 0 on its diagonal; if these are ratings with a "
                                    "column for each observer, name the conditions' column with ",
                                    table.columns()[column], table.cell(row, column)) +
                            mention("columns", "condition=NAME"));
      }
      blanks += static_cast<size_t>(!values[row] && row != loser);
      matrix.counts[row][loser] = static_cast<int>(votes);
    }
  }
  monitor.note(table.source() +
               " is read as a preference matrix: a cell counts the votes for its row over its column");
  if (blanks > 0)
    monitor.warn(fmt::format("{}: {} empty cells are taken as 0 votes", table.source(), blanks));
  return matrix;
}

}  // namespace tmopt
