// The three attributes of colour quality of Panetta, Gao and Agaian 2013, with natural logarithms.
#pragma once

#include "tmopt/metrics/specialised/channel_rows.hpp"

namespace tmopt {

/// From the spread of two opponent channels. It is 0 if either is constant or has a mean of 0, as in grey.
double colourfulness(const ChannelRows& image);

/// The mean Weber contrast around Sobel edges.
double sharpness(const ChannelRows& image);

/// From the Michelson contrast of 3×3 tiles of intensity. It is 0 if no whole tile fits.
double michelson_contrast(const ChannelRows& image);

}  // namespace tmopt
