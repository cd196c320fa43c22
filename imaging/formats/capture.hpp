#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace tmopt {

/// When a photograph was taken, and with what camera and lens: texts by the numbers of their EXIF tags. It
/// never holds a place or a serial number.
using Capture = std::map<uint16_t, std::string>;

inline constexpr uint16_t kMakeTag = 0x010F;
inline constexpr uint16_t kModelTag = 0x0110;
/// As in "2024:05:17 09:30:00".
inline constexpr uint16_t kDateTakenTag = 0x9003;
/// A longer text is left out, so that all fit into one segment of a JPEG.
inline constexpr size_t kMostCaptureBytes = 255;

}  // namespace tmopt
