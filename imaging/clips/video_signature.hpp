#pragma once

#include <string_view>

namespace tmopt {

inline constexpr size_t kLongestTransportPacket = 192;
inline constexpr size_t kVideoSignatureBytes = 4 * kLongestTransportPacket;

/// The containers that are read, as FFmpeg names them. None of them is a playlist, which could name other
/// files or addresses.
inline constexpr const char* kVideoContainers = "mov,matroska,avi,mxf,mpegts,yuv4mpegpipe,ivf,nut";
/// The codecs that are read without a container.
inline constexpr const char* kBareStreams = "hevc,h264,obu";

/// Whether a file that starts so is in one of those.
bool begins_like_video(std::string_view start);

}  // namespace tmopt
