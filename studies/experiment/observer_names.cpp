#include "tmopt/studies/experiment/observer_names.hpp"

#include <utf8proc.h>

#include <algorithm>

#include "tmopt/studies/tables/records.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/text_file.hpp"

namespace tmopt {
namespace {

constexpr size_t kLongestName = 100;

}  // namespace

std::string checked_observer_name(const std::string& typed) {
  std::string name(trim_cell(typed));
  if (name.empty() || name.size() > kLongestName || printable(name) != name || name.starts_with('#')) {
    throw UsageError("Type a short name or code that does not start with #.");
  }
  return name;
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
