#include "tmopt/imaging/formats/exif.hpp"

#include <array>

#include "tmopt/imaging/formats/directories.hpp"

namespace tmopt::formats {
namespace {

using namespace std::string_view_literals;

constexpr uint32_t kOrientationTag = 0x0112;
constexpr uint32_t kExifDirectoryTag = 0x8769;
constexpr uint32_t kMakerNoteTag = 0x927C;
constexpr uint32_t kInteroperabilityDirectoryTag = 0xA005;
constexpr uint32_t kInteroperabilityIndexTag = 0x0001;
constexpr uint16_t kExifVersionTag = 0x9000;

// The tags of a Capture. Those before kExifVersionTag are in the first directory, and the rest in EXIF's own.
constexpr std::array<uint16_t, 11> kCaptureTags = {
    kMakeTag,      kModelTag, 0x0132,  // the date of the last change
    kDateTakenTag, 0x9004,             // the date of digitising
    0x9010,        0x9011,    0x9012,  // the offsets of those three from UTC
    0x9291,                            // the fraction of the second
    0xA433,        0xA434};            // the lens's make and model

std::string_view from_tiff_header(std::string_view block) {
  return block.starts_with("Exif\0\0"sv) ? block.substr(6) : block;
}

std::string exif_entry(int tag, int type, size_t count, std::string value) {
  value.resize(4);
  return big_endian(2, {tag, type}) + big_endian(4, {static_cast<int64_t>(count)}) + value;
}

}  // namespace

Capture read_capture(std::string_view block) {
  block = from_tiff_header(block);
  Capture capture;
  for (const uint16_t tag : kCaptureTags) {
    TagDirectories directories(block, block.starts_with("MM"));
    const uint32_t first = directories.first();
    // Raw files of the TIFF/EP standard have EXIF's tags in the first directory too.
    std::string_view text = directories.find_text(first, tag);
    if (text.empty()) text = directories.find_text(directories.find(first, kExifDirectoryTag), tag);
    if (!text.empty() && text.size() <= kMostCaptureBytes) capture[tag] = text;
  }
  return capture;
}

std::string exif_block(const Capture& capture) {
  constexpr int kText = 2, kLong = 4, kBytes = 7;
  constexpr int64_t kFirstAt = 8;
  // A directory has its count, an entry of its own, those of the texts, and the place of the next.
  const auto directory_bytes = [](int64_t texts) { return 2 + 12 * (texts + 1) + 4; };
  const int64_t in_first = std::distance(capture.begin(), capture.lower_bound(kExifVersionTag));
  const int64_t in_second = std::ssize(capture) - in_first;
  const int64_t second_at = kFirstAt + directory_bytes(in_first);
  const int64_t texts_at = second_at + directory_bytes(in_second);
  std::string first = big_endian(2, {in_first + 1});
  std::string second = big_endian(2, {in_second + 1}) + exif_entry(kExifVersionTag, kBytes, 4, "0232");
  std::string texts;
  for (const auto& [tag, text] : capture) {
    const bool fits = text.size() < 4;
    (tag < kExifVersionTag ? first : second) +=
        exif_entry(tag, kText, text.size() + 1, fits ? text : big_endian(4, {texts_at + std::ssize(texts)}));
    if (!fits) texts.append(text).append(2 - text.size() % 2, '\0');  // each starts at an even place
  }
  first += exif_entry(kExifDirectoryTag, kLong, 1, big_endian(4, {second_at}));
  const std::string no_next = big_endian(4, {0});
  return std::string("Exif\0\0MM\0*"sv) + big_endian(4, {kFirstAt}) + first + no_next + second + no_next +
         texts;
}

void read_exif(std::string_view block, Description& description) {
  description.capture = read_capture(block);
  TagDirectories directories(from_tiff_header(block));
  const uint32_t first = directories.first();
  const uint32_t orientation = directories.find(first, kOrientationTag);
  if (directories.damaged() || orientation > 8) {
    description.warnings.emplace_back("its EXIF orientation is damaged, so the image is taken as upright");
    return;
  }
  description.set_orientation(orientation);

  // Cameras set to Adobe RGB embed no profile: they name the rule R03 of the DCF standard.
  const uint32_t rules =
      directories.find(directories.find(first, kExifDirectoryTag), kInteroperabilityDirectoryTag);
  if (directories.find(rules, kInteroperabilityIndexTag) == to_unsigned("R03\0"sv) &&
      !description.tags.space) {
    description.set_colour_space(named_colour_space("adobe-rgb"), "EXIF block");
  }
}

std::string_view maker_note(std::string_view block) {
  TagDirectories directories(from_tiff_header(block));
  return directories.find_bytes(directories.find(directories.first(), kExifDirectoryTag), kMakerNoteTag);
}

}  // namespace tmopt::formats
