#pragma once

#include <string>

#include "tmopt/imaging/formats/decode.hpp"
#include "tmopt/studies/scoring/inputs.hpp"
#include "tmopt/support/json.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// What a file holds and how it was decoded. Means are of linear samples for an HDR file, and of code values
/// from 0 to 1 for any other. An HDR file also gets its scale and the figures for choosing scenes.
Json file_info(const DecodedImage& file, const SceneSource& source, const Viewing& viewing,
               const Monitor& monitor);

}  // namespace tmopt
