#include "tmopt/imaging/formats/camera/dng_opcodes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

#include "tmopt/imaging/formats/input.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/row_runs.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt::formats {
namespace {

// Each map is a pass over the image. Cameras write one for each colour.
constexpr size_t kMostShadingMaps = 64;

// Opcodes are big-endian in any file.
uint32_t opcode_word(Input& input) { return to_unsigned(input.take(4)); }

double opcode_double(Input& input) {
  const uint64_t high = opcode_word(input);
  return std::bit_cast<double>(high << 32 | opcode_word(input));
}

std::string opcode_name(uint32_t id) {
  constexpr std::array kNames = {
      "WarpRectilinear",  "WarpFisheye",     "FixVignetteRadial", "FixBadPixelsConstant",
      "FixBadPixelsList", "TrimBounds",      "MapTable",          "MapPolynomial",
      "GainMap",          "DeltaPerRow",     "DeltaPerColumn",    "ScalePerRow",
      "ScalePerColumn",   "WarpRectilinear2"};
  return id >= 1 && id <= kNames.size() ? kNames[id - 1] : fmt::format("opcode {}", id);
}

ShadingMap read_shading_map(Input input, bool demosaiced) {
  ShadingMap map{.demosaiced = demosaiced};
  ShadingMap::Axis& rows = map.rows;
  ShadingMap::Axis& columns = map.columns;
  for (int64_t* field : {&rows.begin, &columns.begin, &rows.end, &columns.end, &map.first_plane, &map.planes,
                         &rows.pitch, &columns.pitch, &rows.points, &columns.points})
    *field = opcode_word(input);
  for (double* field : {&rows.spacing, &columns.spacing, &rows.origin, &columns.origin})
    *field = opcode_double(input);
  map.gain_planes = opcode_word(input);
  // An empty area stands for the whole image.
  const bool whole = rows.end <= rows.begin || columns.end <= columns.begin;
  double count = static_cast<double>(map.gain_planes);
  for (ShadingMap::Axis* axis : {&rows, &columns}) {
    if (whole) *axis = {0, INT32_MAX, axis->pitch, axis->points, axis->spacing, axis->origin};
    if (axis->points == 1) axis->spacing = 1;
    if (axis->pitch < 1 || !(axis->spacing > 0) || !std::isfinite(axis->spacing + axis->origin))
      throw damaged("a grid is not valid");
    count *= static_cast<double>(axis->points);
  }
  if (count < 1 || 4 * count > static_cast<double>(input.remaining())) throw cut_short();
  map.gains.resize(static_cast<size_t>(count));
  for (float& gain : map.gains) {
    gain = std::bit_cast<float>(opcode_word(input));
    if (!(gain >= 0 && gain <= UINT16_MAX)) throw damaged("a gain is not valid");
  }
  return map;
}

// A pixel between two points of a grid.
struct GridPlace {
  int pixel;
  int64_t before;
  int64_t after;
  float share;
};

// Of the pixels that the map is for, among `count` from `start` on. They are counted from there.
std::vector<GridPlace> grid_places(const ShadingMap::Axis& axis, int start, int count, int side) {
  std::vector<GridPlace> places;
  for (int pixel = 0; pixel < count; ++pixel) {
    const int64_t at = int64_t{start} + pixel;
    if (at < axis.begin || at >= axis.end || (at - axis.begin) % axis.pitch != 0) continue;
    const double place = std::clamp(((static_cast<double>(at) + 0.5) / side - axis.origin) / axis.spacing,
                                    0.0, static_cast<double>(axis.points - 1));
    const auto before = static_cast<int64_t>(place);
    places.push_back({pixel, before, std::min(before + 1, axis.points - 1),
                      static_cast<float>(place - static_cast<double>(before))});
  }
  return places;
}

}  // namespace

std::vector<ShadingMap> read_opcodes(const std::array<std::string, 3>& lists,
                                     std::vector<Message>& warnings) {
  constexpr uint32_t kGainMap = 9;
  constexpr uint32_t kOptional = 1;
  std::vector<ShadingMap> maps;
  std::set<std::string> undone;
  for (size_t list = 0; list < lists.size(); ++list) {
    if (lists[list].empty()) continue;
    const size_t earlier = maps.size();
    const auto read = [&] {
      Input input = Input::over(lists[list]);
      for (uint32_t count = opcode_word(input); count > 0; --count) {
        const uint32_t id = opcode_word(input);
        input.skip(4);  // the version of DNG that brought it
        const uint32_t flags = opcode_word(input);
        const std::string_view parameters = input.take(opcode_word(input));
        // The first list is for samples that are not yet linear.
        if (id == kGainMap && list > 0 && maps.size() < kMostShadingMaps) {
          maps.push_back(read_shading_map(Input::over(parameters), list == 2));
        } else if ((flags & kOptional) == 0 && undone.size() < kMostShadingMaps) {
          undone.insert(opcode_name(id));
        }
      }
    };
    if (!failure_in(read)) continue;
    maps.resize(earlier);  // the maps of only some colours would tint it
    warnings.emplace_back(
        fmt::format("its OpcodeList{} is damaged, so those corrections were not made", list + 1));
  }
  if (!undone.empty()) {
    warnings.emplace_back("it requires corrections that were not made (" +
                          join(std::vector(undone.begin(), undone.end()), ", ") +
                          "); for those, export it from a raw developer, such as darktable");
  }
  return maps;
}

void undo_shading(const ShadingMap& map, const SensorImage& image) {
  const Window& window = image.window;
  const std::vector<GridPlace> rows = grid_places(map.rows, window.y, window.height, image.active.height);
  const std::vector<GridPlace> columns = grid_places(map.columns, window.x, window.width, image.active.width);
  parallel_each_row(static_cast<int>(rows.size()), [&](int index) {
    const GridPlace& row = rows[index];
    uint16_t* samples = image.samples + size_t{4} * row.pixel * window.width;
    for (int c = 0; c < 4; ++c) {
      const int colour = c == 3 && image.colours == 3 ? 1 : c;
      const int64_t plane = image.mosaic && !map.demosaiced ? 0 : colour;
      if (plane < map.first_plane || plane >= map.first_plane + map.planes) continue;
      const float* gains = &map.gains[std::min(plane - map.first_plane, map.gain_planes - 1)];
      const auto gain_at = [&](int64_t point) {
        return std::lerp(gains[(row.before * map.columns.points + point) * map.gain_planes],
                         gains[(row.after * map.columns.points + point) * map.gain_planes], row.share);
      };
      for (const GridPlace& column : columns) {
        uint16_t& sample = samples[4 * column.pixel + c];
        if (sample == 0) continue;  // as three channels of a mosaic are
        const float gain = std::lerp(gain_at(column.before), gain_at(column.after), column.share);
        sample = static_cast<uint16_t>(std::lrint(std::min<float>(sample * gain, UINT16_MAX)));
      }
    }
  });
}

}  // namespace tmopt::formats
