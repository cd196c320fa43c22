#include "tmopt/studies/tables/names.hpp"

#include <utf8proc.h>

#include <cstdlib>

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

}  // namespace tmopt
