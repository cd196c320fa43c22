// Monitors for a part of the work that another one watches.
#pragma once

#include <cmath>

#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// For work of which the user has been told already. It can still be stopped.
inline Monitor silenced(const Monitor& monitor) { return {.should_stop = monitor.should_stop}; }

/// A monitor whose progress from 0 to 1 is the other's from `from` to `to`.
inline Monitor share_of(const Monitor& monitor, double from, double to) {
  Monitor part = monitor;
  if (monitor.on_progress)
    part.on_progress = [tell = monitor.on_progress, from, to](double share, const std::string& activity) {
      tell(std::lerp(from, to, share), activity);
    };
  return part;
}

}  // namespace tmopt
