#include "tmopt/studies/tables/names.hpp"

#include "tmopt/imaging/support/text.hpp"

namespace tmopt {

std::string look_of(std::string_view name) {
  // U+00C0 to U+00FF without their accents; a dot for those that have none.
  constexpr std::string_view kLatin = "aaaaaa.ceeeeiiii.nooooo..uuuuy..aaaaaa.ceeeeiiii.nooooo..uuuuy.y";
  std::string look;
  while (!name.empty()) {
    const auto first = static_cast<unsigned char>(name[0]);
    const size_t bytes = std::min<size_t>(first < 0xC0   ? 1
                                          : first < 0xE0 ? 2
                                          : first < 0xF0 ? 3
                                                         : 4,
                                          name.size());
    unsigned code = bytes == 1 ? first : first & (0x7FU >> bytes);
    for (size_t i = 1; i < bytes; ++i) code = code << 6U | (static_cast<unsigned char>(name[i]) & 0x3FU);
    if (code >= 0xC0 && code <= 0xFF && kLatin[code - 0xC0] != '.') {
      look += kLatin[code - 0xC0];
    } else if (code >= 0xFF01 && code <= 0xFF5E) {  // full-width forms of ASCII
      look += static_cast<char>(code - 0xFEE0);
    } else if (code < 0x300 || code > 0x36F) {  // all but combining accents
      look += name.substr(0, bytes);
    }
    name.remove_prefix(bytes);
  }
  look.erase(look.find_last_not_of(".,;") + 1);
  return lower_case(look);
}

}  // namespace tmopt
