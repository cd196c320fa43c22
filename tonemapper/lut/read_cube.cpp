#include "tmopt/tonemapper/lut/read_cube.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/text_file.hpp"

namespace tmopt {
namespace {

constexpr int kMostCurveNodes = 1 << 20;
constexpr int kMostCubeSide = 256;
// Within these, no step of the interpolation leaves the range of floats.
constexpr double kMostCubeNumber = 1e20;
constexpr float kLeastCubeSpan = 1e-20F;

class CubeParser {
 public:
  explicit CubeParser(const std::string& name) : name_(name) {}

  Lut parse(std::string_view text) {
    const bool is_vlt =
        lower_case(name_).ends_with(".vlt") || text.find("panasonic vlt") != std::string_view::npos;
    long last_with_words = 1;
    while (!text.empty()) {
      const size_t end = std::min(text.find('\n'), text.size());
      ++line_;
      split_words(text.substr(0, end));
      text.remove_prefix(std::min(end + 1, text.size()));
      if (words_.empty()) continue;
      last_with_words = line_;
      if (starts_with_number()) {
        read_row();
      } else {
        read_keyword();
      }
    }
    line_ = last_with_words;
    if (rows_ == 0) fail("the file ends without a table; export the LUT again as a .cube");
    if (rows_ < rows_wanted()) {
      fail(fmt::format(
          "the table ends after {} of the {} rows of {}; correct the size, or copy the file again", rows_,
          rows_wanted(), sizes()));
    }
    scale_codes(is_vlt);
    widen_video_levels();
    return std::move(lut_);
  }

 private:
  [[noreturn]] void fail(const std::string& problem) const {
    throw Error(fmt::format("{}, line {}: {}", name_, line_, problem));
  }

  [[noreturn]] void fail_as_other_format(const std::string& format) const {
    fail("this is " + format + "; bake it into a .cube with ociobakelut");
  }

  static std::string excerpt(std::string_view word) {
    size_t length = 0;
    while (length < word.size() && length < 40)
      length += std::max<size_t>(first_utf8(word.substr(length)).length, 1);
    return printable(word.substr(0, length)) + (length < word.size() ? "..." : "");
  }

  // Text that was pasted from a page may have no-break spaces.
  static size_t blank_length(std::string_view text) {
    return text[0] == ' ' || text[0] == '\t' ? 1 : text.starts_with("\xC2\xA0") ? 2 : 0;
  }

  void split_words(std::string_view line) {
    words_.clear();
    line = line.substr(0, line.find('#'));
    while (!line.empty()) {
      size_t length = 0;
      while (length < line.size() && blank_length(line.substr(length)) == 0) ++length;
      if (length > 0) words_.push_back(line.substr(0, length));
      line.remove_prefix(length > 0 ? length : blank_length(line));
    }
  }

  bool starts_with_number() const {
    return std::string_view("0123456789+-.").find(words_[0][0]) != std::string_view::npos;
  }

  float number(std::string_view word) const {
    const std::optional<double> value = to_number(word);
    if (value && std::abs(*value) <= kMostCubeNumber) return static_cast<float>(*value);
    if (value) fail(fmt::format("{} is beyond ±{:g}; correct it", excerpt(word), kMostCubeNumber));
    fail(fmt::format("'{}' is not a finite number; {}", excerpt(word),
                     word.find_first_of(",;") == std::string_view::npos
                         ? "write one such as 0.5"
                         : "write decimals with a point, and part the numbers with spaces"));
  }

  template <size_t kCount>
  std::array<float, kCount> numbers(size_t first, std::string_view what, std::string_view example) const {
    std::array<float, kCount> values{};
    for (size_t i = 0; i < kCount && first + i < words_.size(); ++i) values[i] = number(words_[first + i]);
    if (words_.size() != first + kCount) {
      fail(fmt::format("{} needs {} {}, and has {}; write it as in '{}'", what, kCount,
                       kCount == 1 ? "number" : "numbers", words_.size() - first, example));
    }
    return values;
  }

  long rows_wanted() const {
    return lut_.curves.size + long{lut_.cube.size} * lut_.cube.size * lut_.cube.size;
  }

  std::string sizes() const {
    std::vector<std::string> stated;
    if (lut_.curves.size > 0) stated.push_back(fmt::format("LUT_1D_SIZE {}", lut_.curves.size));
    if (lut_.cube.size > 0) stated.push_back(fmt::format("LUT_3D_SIZE {}", lut_.cube.size));
    return join(stated, " and ");
  }

  void read_row() {
    if (rows_wanted() == 0 && words_.size() > 3) fail_as_other_format("like a .3dl file");
    if (rows_wanted() == 0)
      fail("numbers come before any size; put a line such as 'LUT_3D_SIZE 33' above them");
    if (rows_ == 0) settle_ranges();
    const auto colour = numbers<3>(0, "a row", "0.25 0.5 1");
    if (rows_ == rows_wanted()) {
      fail(
          fmt::format("the table goes on after the {} rows of {}; correct the size, or remove the extra rows",
                      rows_, sizes()));
    }
    std::vector<float>& values = (rows_++ < lut_.curves.size ? lut_.curves : lut_.cube).values;
    values.insert(values.end(), colour.begin(), colour.end());
  }

  void read_keyword() {
    static const std::vector<std::string> keywords = {"TITLE",
                                                      "LUT_1D_SIZE",
                                                      "LUT_3D_SIZE",
                                                      "DOMAIN_MIN",
                                                      "DOMAIN_MAX",
                                                      "LUT_1D_INPUT_RANGE",
                                                      "LUT_3D_INPUT_RANGE",
                                                      "LUT_IN_VIDEO_RANGE",
                                                      "LUT_OUT_VIDEO_RANGE"};
    const std::string word = lower_case(words_[0].substr(0, words_[0].find('"', 1)));
    if (word == "title") return;
    if (word.starts_with('<')) fail_as_other_format("XML, such as a CLF file");
    if (word == "3dmesh") fail_as_other_format("a .3dl file");
    const auto known = std::ranges::find(keywords, word, lower_case);
    if (known == keywords.end() && rows_ > 0) number(words_[0]);
    if (known == keywords.end()) fail(unknown_name("keyword", excerpt(words_[0]), keywords));
    const std::string& keyword = *known;
    if (rows_ > 0) fail(keyword + " comes after the table has begun; move it above the first row of numbers");
    if (const auto [earlier, is_new] = lines_.emplace(keyword, line_); !is_new)
      fail(fmt::format("{} is also on line {}; keep one of the two", keyword, earlier->second));

    const bool for_curves = keyword.starts_with("LUT_1D");
    LutTable& table = for_curves ? lut_.curves : lut_.cube;
    if (keyword.starts_with("DOMAIN")) {
      const bool low = keyword == "DOMAIN_MIN";
      (low ? domain_.low : domain_.high) = numbers<3>(1, keyword, keyword + (low ? " 0 0 0" : " 1 1 1"));
    } else if (keyword.ends_with("VIDEO_RANGE")) {
      if (words_.size() > 1) fail(keyword + " takes no value; write it alone, or remove it for full levels");
    } else if (keyword.ends_with("RANGE")) {
      const auto [low, high] = numbers<2>(1, keyword, keyword + " 0 1");
      table.low.fill(low);
      table.high.fill(high);
      check_span(table);
    } else {
      const float size = numbers<1>(1, keyword, keyword + " 33")[0];
      const int most = for_curves ? kMostCurveNodes : kMostCubeSide;
      if (size < 2 || size > static_cast<float>(most) || size != std::floor(size))
        fail(fmt::format("{} is {}; it must be a whole number from 2 to {}", keyword, excerpt(words_[1]),
                         most));
      table.size = static_cast<int>(size);
    }
  }

  void check_span(const LutTable& table) const {
    for (int c = 0; c < 3; ++c) {
      if (table.high[c] - table.low[c] < kLeastCubeSpan)
        fail(
            fmt::format("the input runs from {} to {}; its top must be higher", table.low[c], table.high[c]));
    }
  }

  LutTable& first_table() { return lut_.curves.size > 0 ? lut_.curves : lut_.cube; }
  LutTable& last_table() { return lut_.cube.size > 0 ? lut_.cube : lut_.curves; }

  long line_of(const std::string& keyword) const { return lines_.contains(keyword) ? lines_.at(keyword) : 0; }

  // Keywords come in any order, so they are compared only once the table begins. DOMAIN_MIN and DOMAIN_MAX
  // describe the file's input, which is that of its first table.
  void settle_ranges() {
    const long first_row = line_;
    for (const std::string kind : {"LUT_1D", "LUT_3D"}) {
      line_ = line_of(kind + "_INPUT_RANGE");
      if (line_ > 0 && line_of(kind + "_SIZE") == 0)
        fail(fmt::format("{0}_INPUT_RANGE has no {0}_SIZE; add that, or remove this line", kind));
    }
    line_ = std::max(line_of("DOMAIN_MIN"), line_of("DOMAIN_MAX"));
    if (line_ > 0) {
      check_span(domain_);
      LutTable& first = first_table();
      const long range = line_of(lut_.curves.size > 0 ? "LUT_1D_INPUT_RANGE" : "LUT_3D_INPUT_RANGE");
      if (range > 0 && (first.low != domain_.low || first.high != domain_.high))
        fail(fmt::format("the domain differs from the input range on line {}; keep one of the two", range));
      first.low = domain_.low;
      first.high = domain_.high;
    }
    line_ = first_row;
  }

  // No signal goes far beyond 1, so an output of large whole numbers is in codes. A .vlt has 12 bits, and
  // another file is given the fewest that hold it. Some writers reach 2ⁿ, one above the last code.
  void scale_codes(bool is_vlt) {
    std::vector<float>& values = last_table().values;
    const float top = std::ranges::max(values);
    if (top < (is_vlt ? 2 : 128) || top > 65536 ||
        std::ranges::any_of(values, [](float value) { return value != std::floor(value); }))
      return;
    int bits = is_vlt ? 12 : 8;
    while (top > static_cast<float>(1 << bits)) bits += 2;
    const auto last_code = static_cast<float>((1 << bits) - 1);
    for (float& value : values) value /= last_code;
    LutTable& first = first_table();
    for (int c = 0; c < 3; ++c) {
      if (first.low[c] == 0 && std::abs(first.high[c] - last_code) <= 1) first.high[c] /= last_code;
    }
    lut_.rescalings.push_back(fmt::format("its whole numbers are taken as {}-bit codes", bits));
  }

  // Resolve's keywords put black and white at the 10-bit codes 64 and 940.
  void widen_video_levels() {
    const auto widen = [](auto& levels) {
      for (float& level : levels) level = (level * 1023 - 64) / 876;
    };
    line_ = line_of("LUT_IN_VIDEO_RANGE");
    if (line_ > 0) {
      widen(first_table().low);
      widen(first_table().high);
      check_span(first_table());
      lut_.rescalings.emplace_back("it is given video levels, as it asks");
    }
    if (line_of("LUT_OUT_VIDEO_RANGE") > 0) {
      widen(last_table().values);
      lut_.rescalings.emplace_back("the video levels that it gives are widened to the full range");
    }
  }

  const std::string& name_;
  long line_ = 0;
  long rows_ = 0;
  std::vector<std::string_view> words_;
  std::map<std::string, long> lines_;  // of each keyword
  LutTable domain_;
  Lut lut_;
};

}  // namespace

Lut parse_cube(std::string_view bytes, const std::string& name) {
  // A legacy code page can only change titles and comments, so it deserves no warning.
  std::vector<std::string> unheeded;
  return CubeParser(name).parse(decode_text(bytes, name, &unheeded));
}

}  // namespace tmopt
