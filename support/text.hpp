#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tmopt {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
/// The trimmed pieces between separators, empty ones too.
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& pieces, std::string_view separator);

/// The finite decimal number that is the whole of `text`, in any locale.
std::optional<double> to_number(std::string_view text);
/// As to_number, but throws a UsageError that names `what`.
double parse_number(std::string_view text, std::string_view what);
/// The value of two numbers around a separator, as in "30000/1001", if the second is above 0.
std::optional<double> to_ratio(std::string_view text, char separator);
/// As parse_number, for a whole number from `least` to `most`.
long parse_integer(std::string_view text, std::string_view what, long least, long most);

/// Throws a UsageError that names `what` unless `value` is a whole number from `least` to `most`.
long check_integer(double value, std::string_view what, long least, long most);

/// Adds to `names` those of `more` that it lacks.
void append_new(std::vector<std::string>& names, const std::vector<std::string>& more);

/// "unknown KIND 'NAME'; did you mean ...?", or the known names when none is close.
std::string unknown_name(std::string_view kind, std::string_view name, const std::vector<std::string>& known);

/// Text with its control characters written as escapes, so that it stays one harmless line on a terminal.
std::string printable(std::string_view text);
/// Text that is inert as HTML content and in a quoted attribute.
std::string escape_html(std::string_view text);
/// Text as one CSV cell. A leading apostrophe keeps a spreadsheet from running what looks like a formula.
std::string csv_text(std::string_view text);
/// Takes the apostrophe of csv_text off a cell that has been read and unquoted.
std::string from_csv_text(std::string_view cell);

}  // namespace tmopt
