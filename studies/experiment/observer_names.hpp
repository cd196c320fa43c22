#pragma once

#include <string>
#include <string_view>

namespace tmopt {

/// A typed name as the file of answers will give it back. Throws a UsageError if that file cannot hold it.
std::string checked_observer_name(const std::string& typed);

/// Equal for names that differ only in letter case, in any alphabet.
std::wstring caseless_name(std::string_view name);

}  // namespace tmopt
