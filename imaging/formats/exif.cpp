#include "tmopt/imaging/formats/exif.hpp"

namespace tmopt::formats {
namespace {

using namespace std::string_view_literals;

constexpr uint32_t kOrientationTag = 0x0112;
constexpr uint32_t kExifDirectoryTag = 0x8769;
constexpr uint32_t kInteroperabilityDirectoryTag = 0xA005;
constexpr uint32_t kInteroperabilityIndexTag = 0x0001;

// Directories of 12-byte entries, as in TIFF: a tag, a type, a count and four bytes of value.
class Directories {
 public:
  explicit Directories(std::string_view block) : block_(block), big_endian_(block.starts_with("MM")) {
    damaged_ = !block.starts_with("MM\0*"sv) && !block.starts_with("II*\0"sv);
  }

  uint32_t first() { return damaged_ ? 0 : number(4, 4); }

  // The value of a tag that holds a short or a long, or four letters as a big-endian number; 0 without it.
  uint32_t find(uint32_t directory, uint32_t tag) {
    constexpr uint32_t kText = 2;
    constexpr uint32_t kShort = 3;
    if (directory == 0) return 0;
    const uint32_t entries = number(directory, 2);
    for (uint32_t i = 0; i < entries && !damaged_; ++i) {
      const uint64_t entry = uint64_t{directory} + 2 + 12 * i;
      if (number(entry, 2) != tag) continue;
      const uint32_t type = number(entry + 2, 2);
      return type == kText ? to_unsigned(bytes(entry + 8, 4)) : number(entry + 8, type == kShort ? 2 : 4);
    }
    return 0;
  }

  bool damaged() const { return damaged_; }

 private:
  std::string_view bytes(uint64_t at, size_t count) {
    if (at + count <= block_.size()) return block_.substr(at, count);
    damaged_ = true;
    return {};
  }
  uint32_t number(uint64_t at, size_t count) { return to_unsigned(bytes(at, count), big_endian_); }

  std::string_view block_;
  bool big_endian_;
  bool damaged_;
};

}  // namespace

void read_exif(std::string_view block, Description& description) {
  if (block.starts_with("Exif\0\0"sv)) block.remove_prefix(6);
  Directories directories(block);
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

}  // namespace tmopt::formats
