#pragma once

#include <string_view>

#include "tmopt/imaging/formats/loader.hpp"

namespace tmopt::formats {

/// Takes the orientation and the capture from an EXIF block, with or without the "Exif" prefix that it has in
/// a JPEG, and the colour space if it marks the file as Adobe RGB. Warns of a damaged block.
void read_exif(std::string_view block, Description& description);

/// From such a block, or from a whole file that is laid out as a TIFF. What is damaged is left out.
Capture read_capture(std::string_view block);

/// A block with that prefix which holds the capture and nothing else.
std::string exif_block(const Capture& capture);

/// The camera maker's own part of such a block; empty if it has none.
std::string_view maker_note(std::string_view block);

}  // namespace tmopt::formats
