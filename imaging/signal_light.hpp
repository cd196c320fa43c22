// Between a display's signal, not rounded to codes, and the light that Metric::gradient takes.
#pragma once

#include "tmopt/imaging/display.hpp"
#include "tmopt/imaging/plane.hpp"

namespace tmopt {

/// The signal is clipped to between 0 and 1. The result is in scratch planes.
Image light_of_signal(const Image& signal, const Display& display);

/// Turns a derivative by that light into one by the signal.
void slope_by_signal(const Image& signal, const Display& display, Image& slope);

}  // namespace tmopt
