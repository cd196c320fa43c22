#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "tmopt/imaging/formats/input.hpp"

namespace tmopt::formats {

/// Directories of 12-byte entries as in TIFF, each a tag, a type, a count, and a value or its offset. EXIF,
/// maker notes and MPF are made of them. What lies beyond the block reads as 0 or empty, and marks it as
/// damaged.
class TagDirectories {
 public:
  /// Over a block that starts with a TIFF header.
  explicit TagDirectories(std::string_view block) : block_(block), big_endian_(block.starts_with("MM")) {
    using namespace std::string_view_literals;
    damaged_ = !block.starts_with("MM\0*"sv) && !block.starts_with("II*\0"sv);
  }
  TagDirectories(std::string_view block, bool big_endian) : block_(block), big_endian_(big_endian) {}

  /// The directory that the TIFF header points to.
  uint32_t first() { return damaged_ ? 0 : number(4, 4); }

  /// The value of a tag that holds a short or a long, or four letters as a big-endian number; 0 without it.
  uint32_t find(uint32_t directory, uint32_t tag) {
    constexpr uint32_t kShort = 3;
    const std::optional<uint64_t> at = entry(directory, tag);
    if (!at) return 0;
    const uint32_t type = number(*at + 2, 2);
    return type == kText ? to_unsigned(bytes(*at + 8, 4)) : number(*at + 8, type == kShort ? 2 : 4);
  }

  /// The bytes of a tag that holds more than four; empty without it.
  std::string_view find_bytes(uint32_t directory, uint32_t tag) {
    const std::optional<uint64_t> at = entry(directory, tag);
    return at ? bytes(number(*at + 8, 4), number(*at + 4, 4)) : std::string_view();
  }

  /// The letters of a tag that holds text, up to their NUL; empty without it.
  std::string_view find_text(uint32_t directory, uint32_t tag) {
    const std::optional<uint64_t> at = entry(directory, tag);
    if (!at || number(*at + 2, 2) != kText) return {};
    const uint32_t count = number(*at + 4, 4);
    const std::string_view text = bytes(count <= 4 ? *at + 8 : number(*at + 8, 4), count);
    return text.substr(0, text.find('\0'));
  }

  /// The value of a tag that holds a fraction.
  std::optional<double> find_fraction(uint32_t directory, uint32_t tag) {
    constexpr uint32_t kUnsigned = 5;
    constexpr uint32_t kSigned = 10;
    const std::optional<uint64_t> at = entry(directory, tag);
    if (!at) return std::nullopt;
    const uint32_t type = number(*at + 2, 2);
    const auto part = [&](uint64_t offset) -> double {
      const uint32_t bits = number(number(*at + 8, 4) + offset, 4);
      return type == kSigned ? int64_t{static_cast<int32_t>(bits)} : int64_t{bits};
    };
    damaged_ |= (type != kUnsigned && type != kSigned) || part(4) == 0;
    return damaged_ ? std::nullopt : std::optional(part(0) / part(4));
  }

  bool big_endian() const { return big_endian_; }
  bool damaged() const { return damaged_; }

 private:
  static constexpr uint32_t kText = 2;

  std::optional<uint64_t> entry(uint32_t directory, uint32_t tag) {
    const uint32_t entries = directory == 0 ? 0 : number(directory, 2);
    for (uint64_t i = 0; i < entries && !damaged_; ++i) {
      const uint64_t at = uint64_t{directory} + 2 + 12 * i;
      if (number(at, 2) == tag) return at;
    }
    return std::nullopt;
  }

  std::string_view bytes(uint64_t at, size_t count) {
    if (at + count <= block_.size()) return block_.substr(at, count);
    damaged_ = true;
    return {};
  }
  uint32_t number(uint64_t at, size_t count) { return to_unsigned(bytes(at, count), big_endian_); }

  std::string_view block_;
  bool big_endian_;
  bool damaged_ = false;
};

}  // namespace tmopt::formats
