#pragma once

#include "tmopt/imaging/picture.hpp"
#include "tmopt/imaging/transfer.hpp"

namespace tmopt {

/// Fills `picture` with the codes for light relative to the display's white, clipped to 0..1.
void encode_light(const Image& light, const Transfer& transfer, Picture& picture);

/// Fills `picture` with the nearest codes to a display-encoded signal, clipped to 0..1.
void round_signal(const Image& signal, Picture& picture);

}  // namespace tmopt
