#include "tmopt/imaging/formats/camera/raw_signs.hpp"

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "tmopt/imaging/formats/camera/boxes.hpp"
#include "tmopt/imaging/formats/limits.hpp"

namespace tmopt::formats {
namespace {

using namespace std::string_view_literals;

// The directories of a file that is laid out as a TIFF, as far as they lie within it.
class RawDirectories {
 public:
  // The place of each tag's entry.
  using Directory = std::map<uint32_t, uint64_t>;

  RawDirectories(Input& input, bool big_endian) : input_(input), big_endian_(big_endian) {
    constexpr size_t kMostDirectories = 16;
    constexpr uint32_t kSubDirectories = 330;
    std::vector<uint64_t> places = {number(4, 4)};
    for (size_t i = 0; i < std::min(places.size(), kMostDirectories); ++i) {
      Directory& directory = all.emplace_back();
      const uint64_t end = places[i] + 2 + 12 * number(places[i], 2);
      for (uint64_t entry = places[i] + 2; entry < end && entry + 12 <= input.size(); entry += 12)
        directory.emplace(number(entry, 2), entry);
      for (const uint32_t place : values(directory, kSubDirectories, kMostDirectories))
        places.push_back(place);
      if (const uint32_t next = number(end, 4); next != 0) places.push_back(next);
    }
  }

  // Of a tag that holds shorts, longs or fractions, which are rounded.
  std::vector<uint32_t> values(const Directory& directory, uint32_t tag, size_t most) {
    const auto entry = directory.find(tag);
    if (entry == directory.end()) return {};
    constexpr uint32_t kShort = 3, kFraction = 5;
    const uint32_t type = number(entry->second + 2, 2);
    const uint64_t size = type == kShort ? 2 : type == kFraction ? 8 : 4;
    const uint64_t count = number(entry->second + 4, 4);
    const uint64_t start = count * size <= 4 ? entry->second + 8 : number(entry->second + 8, 4);
    std::vector<uint32_t> found(std::min<uint64_t>(count, most));
    for (size_t i = 0; i < found.size(); ++i) {
      const uint64_t at = start + i * size;
      const uint64_t divisor = type == kFraction ? std::max(number(at + 4, 4), 1U) : 1;
      found[i] = static_cast<uint32_t>((number(at, std::min<size_t>(size, 4)) + divisor / 2) / divisor);
    }
    return found;
  }

  // Of a tag that holds more than four bytes, as far as they lie within the file.
  std::string bytes(const Directory& directory, uint32_t tag) {
    const auto entry = directory.find(tag);
    const uint32_t count = entry == directory.end() ? 0 : number(entry->second + 4, 4);
    if (count <= 4) return {};
    input_.seek(number(entry->second + 8, 4));
    return std::string(input_.peek(std::min<size_t>(count, kMostHeaderBytes)));
  }

  // 0 without the tag.
  uint32_t value(const Directory& directory, uint32_t tag) {
    const std::vector<uint32_t> found = values(directory, tag, 1);
    return found.empty() ? 0 : found[0];
  }

  bool lists_more_than_the_file(const Directory& directory) {
    constexpr size_t kMostPieces = 1 << 16;
    for (const auto& [offsets_tag, sizes_tag] :
         {std::pair{273, 279}, std::pair{324, 325}}) {  // strips, tiles
      const std::vector<uint32_t> offsets = values(directory, offsets_tag, kMostPieces);
      const std::vector<uint32_t> sizes = values(directory, sizes_tag, kMostPieces);
      for (size_t i = 0; i < std::min(offsets.size(), sizes.size()); ++i) {
        if (uint64_t{offsets[i]} + sizes[i] > input_.size()) return true;
      }
    }
    return false;
  }

  std::vector<Directory> all;
  // Whether something that was asked for lay beyond the file.
  bool overran = false;

 private:
  uint32_t number(uint64_t at, size_t bytes) {
    input_.seek(at);
    if (input_.remaining() >= bytes) return to_unsigned(input_.peek(bytes), big_endian_);
    overran = true;
    return 0;
  }

  Input& input_;
  bool big_endian_;
};

std::optional<Window> sensor_window(int64_t width, int64_t height, int64_t x, int64_t y) {
  if (width < 1 || height < 1 || std::max(x + width, y + height) > kMostImageSide) return std::nullopt;
  return Window{static_cast<int>(width), static_cast<int>(height), static_cast<int>(x), static_cast<int>(y)};
}

void read_dng_tags(RawDirectories& directories, const RawDirectories::Directory& directory, RawSigns& signs) {
  constexpr uint32_t kCropOrigin = 50719, kCropSize = 50720, kActiveArea = 50829;
  constexpr std::array<uint32_t, 3> kOpcodeLists = {51008, 51009, 51022};
  const auto values = [&](uint32_t tag) {
    std::array<int64_t, 4> padded{};
    std::ranges::copy(directories.values(directory, tag, padded.size()), padded.begin());
    return padded;
  };
  const auto [top, left, bottom, right] = values(kActiveArea);
  signs.active_area = sensor_window(right - left, bottom - top, left, top);
  const std::array<int64_t, 4> origin = values(kCropOrigin);
  const std::array<int64_t, 4> size = values(kCropSize);
  signs.default_crop = sensor_window(size[0], size[1], origin[0], origin[1]);
  for (size_t i = 0; i < kOpcodeLists.size(); ++i)
    signs.opcode_lists[i] = directories.bytes(directory, kOpcodeLists[i]);
}

// Editors copy a camera's tags into the TIFFs that they export, so only the kind of the samples tells.
std::optional<RawSigns> signs_in_tiff(Input& input, bool big_endian, bool surely_raw) {
  constexpr uint32_t kSubfileType = 254, kCompression = 259, kPhotometric = 262, kMake = 271,
                     kSampleFormat = 339;
  constexpr uint32_t kColourFilterArray = 32803, kLinearRaw = 34892;
  // Of Sony, Samsung and Epson (three), Nikon, Kodak and Pentax.
  constexpr uint32_t kMakersCompressions[] = {32767, 32769, 32770, 32772, 34713, 65000, 65535};
  RawDirectories directories(input, big_endian);
  RawSigns signs;
  bool sensor_data = false;
  bool main_found = false;
  for (const RawDirectories::Directory& directory : directories.all) {
    const uint32_t photometric = directories.value(directory, kPhotometric);
    const uint32_t compression = directories.value(directory, kCompression);
    if (photometric != kColourFilterArray && photometric != kLinearRaw &&
        std::ranges::count(kMakersCompressions, compression) == 0)
      continue;
    sensor_data = true;
    if ((directories.value(directory, kSubfileType) & 1) != 0) continue;  // a preview
    if (directories.value(directory, kSubfileType) == 0 && !std::exchange(main_found, true))
      read_dng_tags(directories, directory, signs);
    signs.jpeg_xl = signs.jpeg_xl || compression == 52546;
    signs.deflated = signs.deflated || compression == 8;
    signs.floats = signs.floats || directories.value(directory, kSampleFormat) == 3;
  }
  const RawDirectories::Directory& first = directories.all[0];
  const bool camera_preview = (directories.value(first, kSubfileType) & 1) != 0 && first.contains(kMake);
  if (!surely_raw && !sensor_data && !camera_preview) return std::nullopt;
  signs.cut =
      std::ranges::any_of(directories.all,
                          [&](const auto& each) { return directories.lists_more_than_the_file(each); }) ||
      (directories.overran && !sensor_data);
  return signs;
}

// It does not state the length of its data, but up to format 7 it packs at most 14 pixels into 16 bytes.
RawSigns signs_in_panasonic(Input& input) {
  constexpr uint32_t kWidth = 2, kHeight = 3, kFormat = 0x2D, kDataOffset = 0x118;
  RawDirectories directories(input, false);
  const auto value = [&](uint32_t tag) -> double { return directories.value(directories.all[0], tag); };
  const double least = value(kDataOffset) + value(kWidth) * value(kHeight) * 16 / 14;
  return {.cut = value(kFormat) <= 7 && least > static_cast<double>(input.size())};
}

RawSigns signs_in_cr3(Input& input) {
  try {
    return {.cut = !find_box(input, "mdat")};
  } catch (const Error&) {
    return {.cut = true};
  }
}

}  // namespace

std::optional<RawSigns> find_raw_signs(Input& input) {
  constexpr size_t kStart = 108;
  input.seek(0);
  std::string start(input.peek(kStart));
  start.resize(kStart);
  const auto has = [&](size_t at, std::string_view sign) {
    return start.compare(at, sign.size(), sign) == 0;
  };
  const auto number = [&](size_t at) -> uint64_t {
    return to_unsigned(std::string_view(start).substr(at, 4));
  };
  const bool big_endian = has(0, "MM");
  if (has(0, "II*\0"sv) || has(0, "MM\0*"sv)) {
    const bool canon = has(4, "\x10\0\0\0CR\2"sv);
    const bool phase_one = (has(8, "IIII") && has(13, "waR")) || has(8, "MMMMRaw");
    return signs_in_tiff(input, big_endian, canon || phase_one);
  }
  if (has(0, "IIRO") || has(0, "IIRS") || has(0, "MMOR"))
    return signs_in_tiff(input, big_endian, true);  // Olympus
  if (has(0, "IIU\0"sv)) return signs_in_panasonic(input);
  if (has(4, "ftypcrx ")) return signs_in_cr3(input);
  if (has(0, "FUJIFILM")) return RawSigns{.cut = number(100) + number(104) > input.size()};
  if (has(6, "HEAPCCDR") || has(0, "\0MRM"sv) || has(0, "FOVb")) return RawSigns();  // Canon, Minolta, Sigma
  return std::nullopt;
}

}  // namespace tmopt::formats
