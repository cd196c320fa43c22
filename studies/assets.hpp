#pragma once

#include <string_view>

namespace tmopt {

/// A page, style sheet, script or plan under studies/, built into the library: asset("report/set.js").
std::string_view asset(std::string_view name);

}  // namespace tmopt
