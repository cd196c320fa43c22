// Small JPEGs in sRGB, by which to recognise a picture on any screen.
#pragma once

#include <string>

#include "tmopt/imaging/image_rows.hpp"
#include "tmopt/imaging/screen.hpp"

namespace tmopt {

/// Of SDR code values in BT.709.
std::string encode_thumbnail(const Picture& picture);

/// Of code values for any display. The light of an HDR display is rolled off by `bt2390`.
std::string encode_thumbnail(const Picture& picture, const Screen& screen);

/// Of a scene's light in BT.709, by the default operator.
std::string encode_thumbnail(const ImageRows& light);

}  // namespace tmopt
