#pragma once

#include "tmopt/engine/scenes/inputs.hpp"
#include "tmopt/support/json.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// What a picture holds and how it was decoded; or a clip's `frame`, counted from 0, with the clip's length
/// and rate. An HDR file also gets its scale and the figures for choosing scenes.
Json input_info(const SceneSource& source, const Viewing& viewing, int frame, double fps,
                const Monitor& monitor);

}  // namespace tmopt
