#include "tmopt/support/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdint>

#include "tmopt/support/error.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

std::string with_line_feeds(std::string_view text) {
  std::string lines;
  lines.reserve(text.size());
  char previous = 0;
  for (const char letter : text) {
    if (letter != '\n' || previous != '\r') lines += letter == '\r' ? '\n' : letter;
    previous = letter;
  }
  return lines;
}

// Names the line on which the text `before` ends.
std::string place_after(std::string_view before, const std::string& name) {
  return fmt::format("{}, line {}", name, 1 + std::ranges::count(with_line_feeds(before), '\n'));
}

Error not_text(std::string_view before, const std::string& name, std::string_view cause) {
  return Error(fmt::format("{}: {}; save it as UTF-8 text", place_after(before, name), cause));
}

std::string to_utf8(std::string_view bytes, const char* encoding, const std::string& name) {
  std::string text(3 * bytes.size(), '\0');  // a byte of Windows-1252 may become three
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    throw not_text("", name, fmt::format("this system's iconv cannot read {}", encoding));
  }
  char* in = const_cast<char*>(bytes.data());  // iconv only reads it
  char* out = text.data();
  size_t unread = bytes.size();
  size_t room = text.size();
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  if (unread == 0) return text;
  if (!std::string_view(encoding).starts_with("UTF-16")) {
    throw not_text(
        text, name,
        fmt::format("the byte 0x{:02X} is neither UTF-8 nor {}", static_cast<uint8_t>(*in), encoding));
  }
  throw not_text(text, name,
                 unread < 4 ? "the UTF-16 text ends within a character"
                            : "the UTF-16 text holds half of a surrogate pair");
}

// Null unless the text is UTF-16. Without a mark, that shows by the zero bytes of its digits, commas and line
// ends. One stray NUL among single bytes is too few.
const char* utf16_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view sample = bytes.substr(0, 4096);
  std::array<size_t, 2> zeros = {0, 0};
  for (size_t i = 0; i < sample.size(); ++i) zeros[i % 2] += sample[i] == 0 ? 1 : 0;
  if (8 * std::max(zeros[0], zeros[1]) <= sample.size()) return nullptr;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

std::string from_any_encoding(std::string_view bytes, const std::string& name,
                              std::vector<std::string>* warnings) {
  if (const char* utf16 = utf16_encoding(bytes)) return to_utf8(bytes, utf16, name);
  size_t first_stray = bytes.size();
  size_t strays = 0;
  size_t sequences = 0;
  for (size_t at = 0; at < bytes.size();) {
    const size_t length = first_utf8(bytes.substr(at)).length;
    if (length == 0 && strays++ == 0) first_stray = at;
    if (length > 1) ++sequences;
    at += std::max<size_t>(length, 1);
  }
  const std::string_view valid = bytes.substr(0, first_stray);
  if (strays == 0) return std::string(valid);
  // A file with as many UTF-8 sequences as stray bytes is damaged UTF-8, which Windows-1252 would garble.
  if (warnings == nullptr || sequences >= strays || bytes.starts_with(kUtf8Mark)) {
    throw not_text(valid, name,
                   fmt::format("the byte 0x{:02X} is not UTF-8", static_cast<uint8_t>(bytes[first_stray])));
  }
  warnings->push_back(
      place_after(valid, name) +
      ": not UTF-8, so the file was read as Windows-1252; if names look wrong, save it as UTF-8");
  return to_utf8(bytes, "Windows-1252", name);
}

}  // namespace

Utf8Character first_utf8(std::string_view bytes) {
  utf8proc_int32_t character = 0;
  const auto length =
      utf8proc_iterate(reinterpret_cast<const uint8_t*>(bytes.data()), std::ssize(bytes), &character);
  if (length < 0) return {};
  return {static_cast<uint32_t>(character), static_cast<size_t>(length)};
}

std::string decode_text(std::string_view bytes, const std::string& name, std::vector<std::string>* warnings) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) {
    throw not_text("", name, "the text is UTF-32");
  }
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw not_text("", name, "this is a workbook, a document or an archive");
  }
  std::string text = with_line_feeds(from_any_encoding(bytes, name, warnings));
  if (const size_t nul = text.find('\0'); nul != std::string::npos) {
    throw not_text(text.substr(0, nul), name, "holds a NUL character, so this is not a text file");
  }
  size_t marks = 0;  // a tool may have added a mark to a file that had one
  while (std::string_view(text).substr(marks).starts_with(kUtf8Mark)) marks += kUtf8Mark.size();
  text.erase(0, marks);
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark that `copy` appends on Windows
  return text;
}

std::string read_text_file(const std::string& path, size_t most_bytes) {
  return decode_text(read_file(path, most_bytes), path);
}

std::string read_table_file(const std::string& path, std::vector<std::string>& warnings) {
  return decode_text(read_file(path, kMostTableBytes), path, &warnings);
}

}  // namespace tmopt
