// AVIF and HEIC files. Both are HEIF, and differ only in the codec of their tiles.
//
// The decoders get one tile at a time. Debian 12's libavif and libheif know no gain maps, and the latter
// refuses the files of iOS 18 for their other items, overlooks the colour tags of a grid, and leaves
// undefined what tiles fail to cover.
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <set>

#include "tmopt/imaging/formats/camera/boxes.hpp"
#include "tmopt/imaging/formats/camera/library.hpp"
#include "tmopt/imaging/formats/camera/tiles.hpp"
#include "tmopt/imaging/formats/exif.hpp"
#include "tmopt/imaging/formats/loader.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/parallel.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt::formats {
namespace {

constexpr std::string_view kAppleMapType = "urn:com:apple:photo:2020:aux:hdrgainmap";
constexpr std::array<std::string_view, 2> kAlphaTypes = {"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha",
                                                         "urn:mpeg:hevc:2015:auxid:1"};

Error unsupported_heif(std::string_view what) {
  return Error(
      fmt::format("it is a HEIF file with {}, which is not supported; convert it to a 16-bit PNG, as with "
                  "heif-convert",
                  printable(what)));
}

struct Coding {
  bool av1 = false;
  int bits = 8;
  bool grey = false;

  bool operator==(const Coding&) const = default;
};

Coding coding_of(const Item& tile) {
  const bool av1 = tile.type == "av01";
  if (!av1 && tile.type != "hvc1") throw unsupported_heif(fmt::format("a picture of type '{}'", tile.type));
  const std::string_view record = tile.property(av1 ? "av1C" : "hvcC").value_or("");
  if (record.size() < (av1 ? 4 : 23)) throw damaged("one of its pictures does not say how it is coded");
  if (!av1) return {false, 8 + (record[17] & 7), (record[16] & 3) == 0};
  return {true, (record[2] & 0x40) == 0 ? 8 : (record[2] & 0x20) == 0 ? 10 : 12, (record[2] & 0x10) != 0};
}

CodePoints code_points_in(std::string_view nclx) {
  if (nclx.size() < 11) throw damaged("its colr box is too short");
  const auto point = [&](size_t at) { return static_cast<int>(to_unsigned(nclx.substr(at, 2))); };
  return {point(4), point(6), point(8), (nclx[10] & 0x80) != 0};
}

// The decoders undo the matrix and the range, so only primaries and transfer are left.
void tag_with_code_points(CodePoints points, const std::string& source, Description& description) {
  const auto stated = [](int point) { return point != 0 && point != CodePoints::kUnspecified; };
  if (!stated(points.primaries) && !stated(points.transfer)) return;
  constexpr int kSrgb = 13;
  const bool hdr = points.transfer == 16 || points.transfer == 18;
  const int primaries = stated(points.primaries) ? points.primaries : hdr ? 9 : 1;
  const int transfer = stated(points.transfer) ? points.transfer : kSrgb;
  const auto byte = [](int point) { return static_cast<char>(std::min(point, 255)); };
  const std::optional<ColourSpace> space =
      cicp_colour_space(std::string{byte(primaries), byte(transfer), 0, 1});
  if (!space) {
    description.tags.unsupported = fmt::format("CICP {}/{}", points.primaries, points.transfer);
  } else if (!stated(points.transfer)) {
    description.set_primaries(space->primaries, source);
  } else {
    description.set_colour_space(*space, stated(points.primaries) ? source : source + ", primaries assumed");
  }
}

// Phones code their sRGB photographs with a video encoder, which tags them as BT.601 or BT.709.
bool is_video_default(CodePoints points) {
  return (points.primaries <= 2 || points.primaries == 5 || points.primaries == 6) &&
         (points.transfer <= 2 || points.transfer == 6);
}

// `colr` gives the content of the colr box that starts with a type.
template <class Find>
void tag_with_boxes(Find colr, Description& description) {
  if (const auto nclx = colr("nclx")) tag_with_code_points(code_points_in(*nclx), "nclx box", description);
  // Beside PQ or HLG, a profile is for programs that know neither.
  if (description.tags.space && description.tags.space->is_hdr()) return;
  for (const char* type : {"rICC", "prof"}) {
    if (const auto profile = colr(type)) description.tags.icc_profile = profile->substr(4);
  }
}

// One picture of a file, without its colour tags: the photograph, its gain map or its alpha.
class HeifPicture : public Loader {
 public:
  HeifPicture(std::shared_ptr<const ItemFile> file, const Item& item)
      : file_(std::move(file)),
        item_(item),
        mosaic_(file_->mosaic(item)),
        coding_(coding_of(*mosaic_.tiles[0])) {
    for (const Item* tile : mosaic_.tiles) {
      if (coding_of(*tile) != coding_) throw damaged("its tiles differ in depth or colour");
    }
    if (const auto stated = stated_points()) check_matrix(*stated);
    description.layout.type = coding_.bits == 8 ? SampleType::codes8 : SampleType::codes16;
    description.layout.grey = coding_.grey;
    describe_frame();
  }

  void load(Raster& raster) override {
    const bool bytes = description.layout.type == SampleType::codes8;
    for_each_run([&](const Run& run, uint16_t* samples) {
      if (bytes) std::for_each_n(samples, 3 * run.count, [](uint16_t& code) { code = (code + 128) / 257; });
      raster.put_pixels(run, samples, 3);
    });
  }

  // For alpha.
  int64_t count_below_white() const {
    std::atomic<int64_t> total = 0;
    for_each_run([&](const Run& run, const uint16_t* samples) {
      int count = 0;
      for (int x = 0; x < run.count; ++x) count += samples[3 * x] < UINT16_MAX ? 1 : 0;
      total += count;
    });
    return total;
  }

  // For a gain map. One that is not turned or cut itself is stored as its base is.
  void follow(const HeifPicture& base) {
    const Mosaic& other = base.mosaic_;
    if (!item_.property("irot") && !item_.property("imir")) mosaic_.orientation = other.orientation;
    if (!item_.property("clap")) {
      const auto scale = [](int& start, int& length, int whole, int base_start, int base_length,
                            int base_whole) {
        const double ratio = static_cast<double>(whole) / base_whole;
        start = std::min(static_cast<int>(std::lrint(base_start * ratio)), whole - 1);
        length = std::max(static_cast<int>(std::lrint((base_start + base_length) * ratio)) - start, 1);
      };
      Window& window = mosaic_.window;
      scale(window.x, window.width, mosaic_.width, other.window.x, other.window.width, other.width);
      scale(window.y, window.height, mosaic_.height, other.window.y, other.window.height, other.height);
    }
    describe_frame();
  }

 protected:
  // Those of a grid count for its tiles, and the other way round.
  std::optional<std::string_view> colr(std::string_view type) const {
    const std::optional<std::string_view> own = item_.property("colr", type);
    return own ? own : mosaic_.tiles[0]->property("colr", type);
  }

  std::optional<CodePoints> stated_points() const {
    const std::optional<std::string_view> nclx = colr("nclx");
    return nclx ? std::optional(code_points_in(*nclx)) : std::nullopt;
  }

  void check_matrix(const CodePoints& points) const {
    // The others, such as ICtCp, are no plain matrices.
    constexpr std::array kMatrices = {0, 1, 2, 4, 5, 6, 7, 8, 9, 12};
    if (!coding_.grey && std::ranges::count(kMatrices, points.matrix) == 0)
      throw unsupported_heif(fmt::format("matrix coefficients {}", points.matrix));
  }

  DecodedTile decode(const Item& item) const {
    constexpr int64_t kBytesPerPixel = 18;  // the codec's planes, and RGB twice
    check_room_to_decode(kBytesPerPixel * mosaic_.tile_width * mosaic_.tile_height);
    const std::optional<CodePoints> stated = stated_points();
    DecodedTile tile = coding_.av1 ? decode_av1_tile(file_->avif_of(item, colr("nclx").value_or("")),
                                                     mosaic_.tiles.size() == 1 ? thread_count() : 1)
                                   : decode_hevc_tile(file_->hevc_units(item), stated);
    check_matrix(tile.code_points);
    // Early versions of libheif state the size after the crop, which keeps the top left.
    const bool padded =
        item.property("clap") && tile.width >= mosaic_.tile_width && tile.height >= mosaic_.tile_height;
    if (!padded && (tile.width != mosaic_.tile_width || tile.height != mosaic_.tile_height)) {
      throw damaged(fmt::format("it states {}x{} pixels where it holds {}x{}", mosaic_.tile_width,
                                mosaic_.tile_height, tile.width, tile.height));
    }
    return tile;
  }

  std::shared_ptr<const ItemFile> file_;
  const Item& item_;
  Mosaic mosaic_;
  Coding coding_;

 private:
  void describe_frame() {
    description.set_size(mosaic_.window.width, mosaic_.window.height);
    description.layout.orientation = mosaic_.orientation;
  }

  // Calls take(run, samples), from several threads, for the rows of each tile that lie in the window.
  template <class Take>
  void for_each_run(Take take) const {
    const Window& window = mosaic_.window;
    parallel_for(static_cast<int>(mosaic_.tiles.size()), [&](int index) {
      DecodedTile tile = decode(*mosaic_.tiles[index]);
      const int left = index % mosaic_.columns * mosaic_.tile_width;
      const int top = index / mosaic_.columns * mosaic_.tile_height;
      const int first = std::max(left, window.x);
      const int count = std::min(left + mosaic_.tile_width, window.x + window.width) - first;
      const int end = std::min(top + mosaic_.tile_height, window.y + window.height);
      for (int y = std::max(top, window.y); y < end && count > 0; ++y) {
        take(Run{y - window.y, count, first - window.x},
             tile.samples.data() + 3 * (static_cast<size_t>(y - top) * tile.width + (first - left)));
      }
    });
  }
};

// A tmap item is made from two pictures: the base, then the gain map.
const Item& photograph_of(const ItemFile& file) {
  const Item& primary = file.primary();
  if (primary.type != "tmap") return primary;
  const std::vector<const Item*> sources = file.sources(primary);
  if (sources.empty()) throw damaged("it has a gain map without a picture");
  return *sources[0];
}

class Heif final : public HeifPicture {
 public:
  Heif(const std::shared_ptr<const ItemFile>& file, bool sequence) : HeifPicture(file, photograph_of(*file)) {
    description.format = coding_.av1 ? "AVIF" : "HEIC";
    tag_with_boxes([&](std::string_view type) { return colr(type); }, description);
    CodePoints points = stated_points().value_or(CodePoints());
    if (!colr("")) {
      points = decode(*mosaic_.tiles[0]).code_points;
      if (coding_.av1 || !is_video_default(points)) tag_with_code_points(points, "coded stream", description);
    }
    find_alpha();
    describe_storage(points);
    if (const auto aspect = item_.property("pasp"); aspect && aspect->size() == 8) {
      const double height = to_unsigned(aspect->substr(4));
      if (height > 0) description.note_pixel_aspect(to_unsigned(aspect->substr(0, 4)) / height);
    }
    if (sequence) {
      description.warnings.emplace_back("it is animated; only its still image was read");
    } else if (has_other_photographs()) {
      description.warnings.emplace_back("it holds several pictures; only the primary one was read");
    }
  }

  void load(Raster& raster) override {
    HeifPicture::load(raster);
    // The picture is of use without its date.
    failure_in([&] { description.capture = read_capture(exif()); });
    int64_t translucent = 0;
    for (const Item* item : alpha_) {
      HeifPicture alpha(file_, *item);
      if (item->refers_to(item_, "auxl")) alpha.follow(*this);
      translucent += alpha.count_below_white();
    }
    description.translucent =
        std::min(translucent, int64_t{description.layout.width} * description.layout.height);
  }

  std::optional<GainMap> gain_map() override {
    for (const auto& [id, item] : file_->items()) {
      if (item.type == "tmap" && item.refers_to(item_, "dimg")) return iso_map(item);
    }
    for (const auto& [id, item] : file_->items()) {
      if (item.refers_to(item_, "auxl") && item.auxiliary_type() == kAppleMapType)
        return GainMap{apple_gain_rule(xmp_of(item), exif()), map_pixels(item)};
    }
    return std::nullopt;
  }

 private:
  // It belongs to the whole picture, or else to each tile.
  void find_alpha() {
    std::set<uint32_t> tiles;
    for (const Item* tile : mosaic_.tiles) tiles.insert(tile->id);
    for (const auto& [id, item] : file_->items()) {
      if (!item.property("auxC") || std::ranges::count(kAlphaTypes, item.auxiliary_type()) == 0) continue;
      if (item.refers_to(item_, "auxl")) {
        alpha_ = {&item};
        return;
      }
      for (const Item::Reference& reference : item.references) {
        if (reference.type == "auxl" && tiles.erase(reference.to) > 0) alpha_.push_back(&item);
      }
    }
  }

  // Those that are no part of another picture, nor a thumbnail or a companion of one.
  bool has_other_photographs() const {
    std::set<uint32_t> parts = {item_.id};
    for (const auto& [id, item] : file_->items()) {
      for (const Item::Reference& reference : item.references) {
        if (reference.type == "dimg") parts.insert(reference.to);
        if (reference.type == "thmb" || reference.type == "auxl") parts.insert(id);
      }
    }
    return std::ranges::any_of(file_->items(), [&](const auto& entry) {
      return !parts.contains(entry.first) &&
             (entry.second.type == "grid" || entry.second.type == mosaic_.tiles[0]->type);
    });
  }

  void describe_storage(const CodePoints& points) {
    std::vector<std::string>& storage = description.storage;
    storage.push_back(fmt::format("{}-bit {}{}", coding_.bits, points.full_range ? "" : "narrow-range ",
                                  coding_.grey         ? "grey"
                                  : points.matrix == 0 ? "RGB"
                                                       : "YCbCr"));
    if (!alpha_.empty()) storage.emplace_back("alpha ignored");
    if (mosaic_.window != Window{mosaic_.width, mosaic_.height})
      storage.push_back("cut to its clean aperture of " + mosaic_.window.text());
    const auto [transposed, from_right, from_bottom] = mosaic_.orientation;
    if (transposed || from_right || from_bottom) storage.emplace_back("turned upright");
  }

  std::unique_ptr<Loader> map_pixels(const Item& item) const {
    auto map = std::make_unique<HeifPicture>(file_, item);
    map->follow(*this);
    return map;
  }

  GainMap iso_map(const Item& tmap) const {
    const std::vector<const Item*> sources = file_->sources(tmap);
    if (sources.size() != 2 || sources[0] != &item_)
      throw Error("its tmap item does not list a base and a map");
    const std::string data = file_->metadata(tmap);
    if (data.empty() || data[0] != 0) throw Error("its tmap item is empty or of a later version");
    GainMap map{iso_gain_rule(std::string_view(data).substr(1))};
    if (map.rule.base_is_hdr()) return map;
    map.pixels = map_pixels(*sources[1]);
    // The tmap item stands for the other rendition, and has its colour tags.
    tag_with_boxes([&](std::string_view type) { return tmap.property("colr", type); },
                   map.pixels->description);
    return map;
  }

  std::string xmp_of(const Item& picture) const {
    for (const auto& [id, item] : file_->items()) {
      if (item.content_type == "application/rdf+xml" && item.refers_to(picture, "cdsc"))
        return file_->metadata(item);
    }
    return {};
  }

  std::string exif() const {
    for (const auto& [id, item] : file_->items()) {
      if (item.type != "Exif" || !item.refers_to(item_, "cdsc")) continue;
      const std::string data = file_->metadata(item);
      const uint64_t start = uint64_t{4} + to_unsigned(std::string_view(data).substr(0, 4));
      return start < data.size() ? data.substr(start) : "";
    }
    return {};
  }

  std::vector<const Item*> alpha_;
};

std::unique_ptr<Loader> open_branded(Input& input, std::initializer_list<std::string_view> brands) {
  if (std::ranges::none_of(brands, [&](std::string_view brand) { return has_brand(input, brand); }))
    return nullptr;
  const bool sequence = has_brand(input, "avis") || has_brand(input, "msf1");
  return std::make_unique<Heif>(std::make_shared<const ItemFile>(input), sequence);
}

}  // namespace

std::unique_ptr<Loader> open_avif(Input& input, const ReadOptions& /*options*/) {
  return open_branded(input, {"avif", "avis"});
}

std::unique_ptr<Loader> open_heif(Input& input, const ReadOptions& /*options*/) {
  return open_branded(input, {"heic", "heix", "mif1", "mif2", "msf1"});
}

}  // namespace tmopt::formats
