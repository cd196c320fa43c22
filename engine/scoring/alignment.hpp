// Bringing a test and its reference to the same pixels and primaries.
#pragma once

#include "tmopt/engine/scenes/loading.hpp"
#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// Where in its file a reference is compared with a test.
enum class Framing { as_loaded, display_window };

/// Settles that from OpenEXR's windows, and cuts the test to its own display window if they are compared
/// there. The reference was read with that `crop`.
Framing align(DecodedImage& test, const std::string& path, const LoadedScene& reference,
              const std::string& crop, const Monitor& monitor);

/// A display clips each channel in the picture's own primaries, so equal light in two containers would differ
/// above the peak. If one is BT.709, and the other is clipped and needs no more, both are shown in BT.709.
void share_container(Reference& reference, Scene& test);

}  // namespace tmopt
