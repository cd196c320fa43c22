#include "tmopt/imaging/clips/video_signature.hpp"

#include <algorithm>
#include <array>

namespace tmopt {

bool begins_like_video(std::string_view start) {
  const auto has = [&](size_t place, std::string_view text) {
    return start.size() >= place && start.substr(place).starts_with(text);
  };
  const auto has_any = [&](size_t place, std::initializer_list<std::string_view> texts) {
    return std::ranges::any_of(texts, [&](std::string_view text) { return has(place, text); });
  };
  // AVIF, HEIF, JPEG XL and Canon's raw files share MP4's boxes.
  if (has(4, "ftyp")) return !has_any(8, {"avi", "hei", "hev", "mif", "msf", "crx", "jxl"});
  const auto has_packets = [&](size_t first, size_t length) {
    return has(first, "G") && has(first + length, "G") && has(first + 2 * length, "G");
  };
  // A bare stream begins with a start code and a delimiter, a parameter set or a message, or in AV1 with a
  // temporal delimiter and a sequence header.
  using namespace std::string_view_literals;
  const size_t unit = has(0, "\0\0\0\1"sv) ? 4 : has(0, "\0\0\1"sv) ? 3 : 0;
  const bool is_bare =
      has(0, "\x12\0\x0A"sv) || (unit > 0 && has_any(unit, {"\x40\x01", "\x46\x01", "\x4E\x01", "\x09",
                                                            "\x06", "\x27", "\x47", "\x67"}));
  return is_bare || has_any(4, {"moov", "mdat", "wide", "free", "styp"}) ||
         has_any(0, {"\x1A\x45\xDF\xA3", "YUV4MPEG2", "DKIF", "nut/multimedia", "\x06\x0E\x2B\x34"}) ||
         (has(0, "RIFF") && has(8, "AVI ")) || has_packets(0, 188) || has_packets(4, 192);
}

}  // namespace tmopt
