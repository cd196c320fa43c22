#pragma once

#include "tmopt/studies/scoring/inputs.hpp"
#include "tmopt/support/json.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// The file_info of a picture; or of a clip's `frame`, counted from 0, with the clip's length, rate and
/// scale.
Json input_info(const SceneSource& source, const Viewing& viewing, int frame, double fps,
                const Monitor& monitor);

}  // namespace tmopt
