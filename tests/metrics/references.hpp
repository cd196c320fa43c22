#pragma once

#include "tmopt/metrics/registry.hpp"

namespace tmopt::testing {

/// A scene seen on the default displays.
inline Reference default_reference(const Scene& scene) {
  const Display& test = display_preset(kDefaultTestDisplay);
  return {scene, Screen(display_preset(kDefaultReferenceDisplay)), Screen(test), test.ppd};
}

inline double part_of(const Explanation& explanation, std::string_view name) {
  for (const Explanation::Part& part : explanation.parts) {
    if (part.name == name) return part.value;
  }
  throw std::out_of_range("no part named " + std::string(name));
}

}  // namespace tmopt::testing
