#include "tmopt/studies/tables/names.hpp"

#include <utf8proc.h>

#include <cstdlib>

#include "tmopt/support/text_file.hpp"

namespace tmopt {

std::string folded_name(std::string_view name) {
  constexpr int kFolding = UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK;
  uint8_t* folded = nullptr;
  const auto length = utf8proc_map(reinterpret_cast<const uint8_t*>(name.data()), std::ssize(name), &folded,
                                   static_cast<utf8proc_option_t>(kFolding));
  std::string result = length < 0 ? std::string(name) : std::string(folded, folded + length);
  std::free(folded);
  result.erase(result.find_last_not_of(".,;") + 1);
  return result;
}

std::wstring caseless_name(std::string_view name) {
  std::wstring letters;
  while (!name.empty()) {
    const auto [character, length] = first_utf8(name);
    // By way of the capital, which Greek's two small sigmas share. Case folding would part Turkish ı from I.
    letters += static_cast<wchar_t>(utf8proc_tolower(utf8proc_toupper(static_cast<int32_t>(character))));
    name.remove_prefix(std::max<size_t>(length, 1));
  }
  return letters;
}

}  // namespace tmopt
