#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tmopt/support/json.hpp"

namespace tmopt {

// A report is its opening, its data and its scripts. Each has the style and the charts that all share.
// Files are named as for asset().

/// `style` may be empty.
std::string page_opening(std::string_view html, std::string_view style);

/// The data sits in the page, because a page opened from disk may not fetch any. `attribute` lets a script
/// find it.
std::string page_data(std::string_view attribute, const Json& data);

std::string page_scripts(const std::vector<std::string>& scripts);

}  // namespace tmopt
