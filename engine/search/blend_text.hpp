// How a blend is written.
#pragma once

#include <string>
#include <vector>

namespace tmopt {

struct WeightedName {
  double weight = 1;
  std::string name;
};

bool names_a_blend(const std::string& text);

/// The terms of a blend, whose names are not looked up; any other text is one term. Throws a UsageError if a
/// weight is wrong.
std::vector<WeightedName> terms_of(const std::string& text);

/// The blend of those terms.
std::string blend_text(const std::vector<WeightedName>& terms);

}  // namespace tmopt
