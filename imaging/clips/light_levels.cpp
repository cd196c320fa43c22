#include "tmopt/imaging/clips/light_levels.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "tmopt/imaging/formats/colour_space.hpp"
#include "tmopt/imaging/formats/input.hpp"

namespace tmopt {
namespace {

constexpr size_t kMp4BoxHeader = 8;

std::string field_of(double value, int bytes) {
  return formats::big_endian(bytes, {std::llround(std::min(value, std::exp2(8 * bytes) - 1))});
}

std::string mp4_box(const char* type, const std::string& content) {
  return field_of(static_cast<double>(kMp4BoxHeader + content.size()), 4) + type + content;
}

size_t box_length(const std::string& bytes, size_t place) {
  return formats::to_unsigned(bytes.substr(place, 4));
}

// The place of the first box of that type among those from `place` on.
size_t find_mp4_box(const std::string& bytes, size_t place, std::string_view type) {
  for (; place + kMp4BoxHeader <= bytes.size() && box_length(bytes, place) > 0;
       place += box_length(bytes, place)) {
    if (bytes.substr(place + 4, 4) == type) return place;
  }
  throw Error("FFmpeg wrote an MP4 without the box " + std::string(type) + "; write numbered frames");
}

// The units and the order of the primaries are those of SMPTE ST 2086. A mean level of 0 means unknown.
std::string level_boxes(const Display& display) {
  const formats::Primaries primaries = formats::primaries_of(display.gamut);
  std::string volume;
  for (const auto& [x, y] : {primaries.green, primaries.blue, primaries.red, primaries.white})
    volume += field_of(x * 50000, 2) + field_of(y * 50000, 2);
  return mp4_box("clli", field_of(display.peak, 2) + field_of(0, 2)) +
         mp4_box("mdcv", volume + field_of(display.peak * 10000, 4) + field_of(display.black() * 10000, 4));
}

}  // namespace

Words room_for_light_levels() { return {"-metadata", "comment=" + std::string(level_boxes({}).size(), '-')}; }

// The boxes take the room of the comment, so that the header keeps its length and no sample moves.
void add_light_levels(const std::string& path, const Display& display) {
  constexpr size_t kBeforeHeader = 256;
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  const auto start_of_file = [&](size_t length) {
    std::string bytes(length, '\0');
    file.seekg(0).read(bytes.data(), static_cast<std::streamsize>(length));
    return bytes;
  };
  std::string head = start_of_file(kBeforeHeader);
  const size_t movie = find_mp4_box(head, 0, "moov");
  head = start_of_file(movie + box_length(head, movie));
  const std::string levels = level_boxes(display);
  const size_t comment = find_mp4_box(head, movie + kMp4BoxHeader, "udta");
  const size_t room = box_length(head, comment);
  head.replace(comment, room, mp4_box("free", std::string(room - levels.size() - kMp4BoxHeader, '\0')));
  const auto lengthen = [&](size_t box) {
    head.replace(box, 4, field_of(static_cast<double>(box_length(head, box) + levels.size()), 4));
  };
  size_t box = movie;
  for (const char* type : {"trak", "mdia", "minf", "stbl", "stsd"})
    lengthen(box = find_mp4_box(head, box + kMp4BoxHeader, type));
  const size_t entry = box + 2 * kMp4BoxHeader;  // after a version and a count
  head.insert(entry + box_length(head, entry), levels);
  lengthen(entry);
  if (!file.seekp(0).write(head.data(), std::ssize(head)).flush())
    throw Error("cannot write " + path + "; check the free space");
}

}  // namespace tmopt
