#include "tmopt/imaging/formats/camera/boxes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tmopt/imaging/formats/limits.hpp"

namespace tmopt::formats {
namespace {

// Takes big-endian fields off the front of a box's content.
class Fields {
 public:
  Fields(std::string_view content, std::string_view box) : rest_(content), box_(box) {}

  size_t remaining() const { return rest_.size(); }

  std::string_view take(uint64_t count) {
    if (count > rest_.size()) throw damaged(fmt::format("its {} box is too short for what it lists", box_));
    const std::string_view bytes = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return bytes;
  }

  uint64_t number(size_t bytes) {
    uint64_t value = 0;
    for (const char byte : take(bytes)) value = value << 8 | static_cast<uint8_t>(byte);
    return value;
  }

  // Of 32 bits if `wide`, and otherwise of 16.
  uint32_t count(bool wide) { return static_cast<uint32_t>(number(wide ? 4 : 2)); }

  // The version of a full box, whose flags are passed over.
  unsigned version() { return static_cast<unsigned>(number(4) >> 24); }

  std::string_view text() {
    const std::string_view letters = take(std::min(rest_.find('\0'), rest_.size()));
    if (!rest_.empty()) take(1);
    return letters;
  }

  std::vector<Box> boxes() {
    std::vector<Box> found;
    while (rest_.size() >= 8) {
      const size_t room = rest_.size();
      uint64_t size = number(4);
      const std::string_view type = take(4);
      size = size == 1 ? number(8) : size == 0 ? room : size;
      found.push_back({type, take(size - (room - rest_.size()))});  // too small a size wraps, and is refused
    }
    return found;
  }

 private:
  std::string_view rest_;
  std::string_view box_;
};

std::string boxed(std::string_view type, std::string_view content) {
  return big_endian(4, {static_cast<int64_t>(content.size() + 8)}).append(type).append(content);
}

std::pair<int, int> stated_size(const Item& picture) {
  const std::optional<std::string_view> ispe = picture.property("ispe");
  if (!ispe) throw damaged("one of its pictures has no size");
  Fields fields(*ispe, "ispe");
  fields.version();
  const uint32_t width = fields.count(true);
  const uint32_t height = fields.count(true);
  check_image_size(width, height);
  return {width, height};
}

// A clean aperture gives its size, and how far its centre is from that of the picture as turned so far.
void apply_aperture(std::string_view clap, Mosaic& mosaic) {
  Fields fields(clap, "clap");
  std::array<double, 4> values{};
  for (double& value : values) {
    value = static_cast<int32_t>(fields.count(true));
    const uint32_t denominator = fields.count(true);
    if (denominator == 0) throw damaged("its crop divides by 0");
    value /= denominator;
  }
  auto [width, height, right, down] = values;
  if (mosaic.orientation.from_right) right = -right;
  if (mosaic.orientation.from_bottom) down = -down;
  if (mosaic.orientation.transposed) {
    std::swap(width, height);
    std::swap(right, down);
  }
  const auto narrow = [](int& start, int& length, double wanted, double shift) {
    wanted = std::round(wanted);
    // Early versions of libheif state the size after the crop as that of the picture.
    if (wanted == length) return;
    const double first = std::floor((length - wanted) / 2 + shift);
    if (wanted < 1 || first < 0 || first + wanted > length)
      throw damaged("its crop lies outside its picture");
    start += static_cast<int>(first);
    length = static_cast<int>(wanted);
  };
  narrow(mosaic.window.x, mosaic.window.width, width, right);
  narrow(mosaic.window.y, mosaic.window.height, height, down);
}

// They apply in the order in which they are listed.
void apply_transforms(const Item& picture, Mosaic& mosaic) {
  Orientation& turned = mosaic.orientation;
  for (const Box& property : picture.properties) {
    Fields fields(property.content, property.type);
    if (property.type == "clap") {
      apply_aperture(property.content, mosaic);
    } else if (property.type == "irot") {  // quarter turns anticlockwise
      for (uint64_t turns = fields.number(1) & 3; turns > 0; --turns)
        turned = {!turned.transposed, turned.from_bottom, !turned.from_right};
    } else if (property.type == "imir") {
      bool& mirrored = (fields.number(1) & 1) != 0 ? turned.from_right : turned.from_bottom;
      mirrored = !mirrored;
    }
  }
}

}  // namespace

bool has_brand(Input& input, std::string_view brand) {
  constexpr size_t kMostBytes = 256;
  input.seek(0);
  const std::string_view start = input.peek(kMostBytes);
  if (start.size() < 12 || start.substr(4, 4) != "ftyp") return false;
  const size_t end = std::min<size_t>(to_unsigned(start.substr(0, 4)), start.size());
  for (size_t at = 8; at + 4 <= end; at += 4) {
    if (start.substr(at, 4) == brand) return true;
  }
  return false;
}

std::optional<uint64_t> find_box(Input& input, std::string_view type) {
  for (input.seek(0); input.remaining() > 0;) {
    const uint64_t room = input.remaining();
    uint64_t size = to_unsigned(input.take(4));
    const bool wanted = input.take(4) == type;
    size = size == 1 ? Fields(input.take(8), "").number(8) : size == 0 ? room : size;
    const uint64_t header = room - input.remaining();
    if (size < header) throw damaged("one of its boxes is smaller than its header");
    if (size > room) throw cut_short();
    if (wanted) return size - header;
    input.skip(size - header);
  }
  return std::nullopt;
}

std::optional<std::string_view> Item::property(std::string_view name, std::string_view start) const {
  for (const Box& box : properties) {
    if (box.type == name && box.content.starts_with(start)) return box.content;
  }
  return std::nullopt;
}

bool Item::refers_to(const Item& other, std::string_view how) const {
  return std::ranges::any_of(references, [&](const Reference& reference) {
    return reference.to == other.id && reference.type == how;
  });
}

std::string_view Item::auxiliary_type() const {
  const std::optional<std::string_view> content = property("auxC");
  if (!content) return {};
  Fields fields(*content, "auxC");
  fields.version();
  return fields.text();
}

ItemFile::ItemFile(Input input) : input_(std::move(input)) {
  if (const std::optional<uint64_t> size = find_box(input_, "meta")) {
    check_header_size(*size);
    meta_ = input_.take(*size);
  }
  std::map<std::string_view, std::string_view> parts;
  if (!meta_.empty()) {
    Fields fields(meta_, "meta");
    fields.version();
    for (const Box& box : fields.boxes()) parts.emplace(box.type, box.content);
  }
  if (!parts.contains("pitm") && find_box(input_, "moov"))
    throw Error("it is a sequence without a still picture; export one frame of it");
  for (const char* needed : {"pitm", "iinf", "iloc", "iprp"}) {
    if (!parts.contains(needed)) throw damaged(fmt::format("it has no {} box", needed));
  }
  Fields pitm(parts["pitm"], "pitm");
  primary_ = pitm.count(pitm.version() > 0);
  idat_ = parts["idat"];
  read_infos(parts["iinf"]);
  read_locations(parts["iloc"]);
  read_properties(parts["iprp"]);
  if (parts.contains("iref")) read_references(parts["iref"]);
}

const Item& ItemFile::item(uint32_t id) const {
  const auto found = items_.find(id);
  if (found == items_.end()) throw damaged(fmt::format("it refers to an item {} that it does not have", id));
  return found->second;
}

void ItemFile::read_infos(std::string_view iinf) {
  Fields list(iinf, "iinf");
  list.count(list.version() > 0);
  for (const Box& box : list.boxes()) {
    if (box.type != "infe") continue;
    Fields fields(box.content, "infe");
    const unsigned version = fields.version();
    if (version < 2) continue;  // has no type, and so is no picture
    Item entry{.id = fields.count(version > 2)};
    fields.take(2);  // protection
    entry.type = fields.take(4);
    fields.text();  // name
    entry.content_type = fields.text();
    if (!items_.emplace(entry.id, entry).second) throw damaged("two of its items have the same number");
  }
}

void ItemFile::read_locations(std::string_view iloc) {
  Fields fields(iloc, "iloc");
  const unsigned version = fields.version();
  const uint64_t sizes = fields.number(2);
  const size_t offset_size = sizes >> 12;
  const size_t length_size = sizes >> 8 & 15;
  const size_t base_size = sizes >> 4 & 15;
  const size_t index_size = version > 0 ? sizes & 15 : 0;
  for (uint32_t left = fields.count(version > 1); left > 0; --left) {
    const auto found = items_.find(fields.count(version > 1));
    Item unlisted;
    Item& entry = found == items_.end() ? unlisted : found->second;
    if (!entry.extents.empty()) throw damaged("one of its items is in two places");
    entry.construction = version > 0 ? fields.count(false) & 15 : 0;
    if (fields.count(false) != 0) entry.construction = 2;  // in another file
    const uint64_t base = fields.number(base_size);
    const uint32_t extents = fields.count(false);
    // Extents that take no room in the box could fill the memory.
    if (extents > 1 && length_size == 0) throw damaged("the parts of one of its items have no length");
    for (uint32_t i = 0; i < extents; ++i) {
      fields.take(index_size);
      const uint64_t offset = fields.number(offset_size);
      if (base + offset < base) throw damaged("one of its items lies beyond any file");
      entry.extents.push_back({base + offset, fields.number(length_size)});
    }
  }
}

void ItemFile::read_references(std::string_view iref) {
  Fields list(iref, "iref");
  const bool wide = list.version() > 0;
  for (const Box& box : list.boxes()) {
    Fields fields(box.content, "iref");
    const auto from = items_.find(fields.count(wide));
    for (uint32_t left = fields.count(false); left > 0 && from != items_.end(); --left)
      from->second.references.push_back({box.type, fields.count(wide)});
  }
}

void ItemFile::read_properties(std::string_view iprp) {
  const std::vector<Box> parts = Fields(iprp, "iprp").boxes();
  const auto ipco = std::ranges::find(parts, "ipco", &Box::type);
  if (ipco == parts.end()) throw damaged("it has no ipco box");
  const std::vector<Box> properties = Fields(ipco->content, "ipco").boxes();
  for (const Box& box : parts) {
    if (box.type != "ipma") continue;
    Fields fields(box.content, "ipma");
    const uint32_t version_and_flags = fields.count(true);
    const bool wide_index = (version_and_flags & 1) != 0;
    for (uint32_t left = fields.count(true); left > 0; --left) {
      const auto owner = items_.find(fields.count(version_and_flags >> 24 > 0));
      for (uint64_t count = fields.number(1); count > 0; --count) {
        // The top bit says whether the property is essential, and the rest counts from 1.
        const uint64_t index = wide_index ? fields.number(2) & 0x7FFF : fields.number(1) & 0x7F;
        if (index > properties.size()) throw damaged("it refers to a property that it does not have");
        if (index == 0 || owner == items_.end()) continue;
        if (owner->second.properties.size() == UINT8_MAX) throw damaged("an item has too many properties");
        owner->second.properties.push_back(properties[index - 1]);
      }
    }
  }
}

std::vector<const Item*> ItemFile::sources(const Item& derived) const {
  std::vector<const Item*> found;
  for (const Item::Reference& reference : derived.references) {
    if (reference.type == "dimg") found.push_back(&item(reference.to));
  }
  return found;
}

Mosaic ItemFile::mosaic(const Item& picture) const {
  Mosaic result{.tiles = {&picture}};
  std::tie(result.width, result.height) = stated_size(picture);
  int rows = 1;
  if (picture.type == "grid") {
    const std::string data = metadata(picture);
    Fields fields(data, "grid");
    const bool wide = (fields.number(2) & 1) != 0;
    rows = static_cast<int>(fields.number(1)) + 1;
    result.columns = static_cast<int>(fields.number(1)) + 1;
    const int64_t width = fields.count(wide);
    const int64_t height = fields.count(wide);
    if (width != result.width || height != result.height)
      throw damaged("it states two sizes for one picture");
    result.tiles = sources(picture);
    if (std::ssize(result.tiles) != rows * result.columns) {
      throw damaged(fmt::format("its grid of {}x{} has {} tiles", result.columns, rows, result.tiles.size()));
    }
  }
  const std::pair tile_size = stated_size(*result.tiles[0]);
  std::tie(result.tile_width, result.tile_height) = tile_size;
  for (const Item* tile : result.tiles) {
    if (stated_size(*tile) != tile_size || tile->type != result.tiles[0]->type)
      throw damaged("its tiles differ in size or kind");
    data_size(*tile);
  }
  if ((result.width - 1) / result.tile_width != result.columns - 1 ||
      (result.height - 1) / result.tile_height != rows - 1) {
    throw damaged(fmt::format("its {}x{} tiles of {}x{} do not make {}x{} pixels", result.columns, rows,
                              result.tile_width, result.tile_height, result.width, result.height));
  }
  result.window = {result.width, result.height};
  apply_transforms(picture, result);
  return result;
}

uint64_t ItemFile::data_size(const Item& item) const {
  if (item.construction > 1)
    throw Error("its data are kept in another item or file, which is not supported; export it again");
  const uint64_t room = item.construction == 0 ? input_.size() : idat_.size();
  uint64_t total = 0;
  for (const auto [offset, length] : item.extents) {
    if (offset > room || length > room - offset) throw cut_short();
    total += length == 0 ? room - offset : length;
    if (total > room) throw damaged("one of its items is larger than the file");
  }
  return total;
}

// Requires that data_size has accepted the item.
void ItemFile::append_data(const Item& item, std::string& to) const {
  Input from = item.construction == 0 ? input_ : Input::over(idat_);
  for (const auto [offset, length] : item.extents) {
    from.seek(offset);
    const size_t count = length == 0 ? from.remaining() : length;
    to.resize(to.size() + count);
    from.read(to.data() + to.size() - count, count);
  }
}

std::string ItemFile::metadata(const Item& item) const {
  check_header_size(data_size(item), "metadata");
  std::string data;
  append_data(item, data);
  return data;
}

uint64_t ItemFile::tile_size(const Item& tile) const {
  const uint64_t size = data_size(tile);
  if (size == 0) throw damaged("one of its pictures has no data");
  if (size > INT32_MAX)
    throw Error("one of its tiles is past the limit of 2 GiB; save it with smaller tiles");
  return size;
}

// By ISO/IEC 14496-15, section 8.3.3.
std::vector<std::string> ItemFile::hevc_units(const Item& tile) const {
  std::vector<std::string> units;
  Fields record(tile.property("hvcC").value_or(""), "hvcC");
  record.take(21);
  const size_t length_bytes = (record.number(1) & 3) + 1;
  for (uint64_t arrays = record.number(1); arrays > 0; --arrays) {
    record.take(1);  // the type of its units
    for (uint64_t count = record.number(2); count > 0; --count)
      units.emplace_back(record.take(record.number(2)));
  }
  std::string data;
  data.reserve(tile_size(tile));
  append_data(tile, data);
  for (Fields coded(data, "mdat"); coded.remaining() > length_bytes;) {
    if (const uint64_t length = coded.number(length_bytes); length > 0)
      units.emplace_back(coded.take(length));
  }
  return units;
}

std::string ItemFile::avif_of(const Item& tile, std::string_view nclx) const {
  const uint64_t size = tile_size(tile);
  std::string properties;
  std::string indices;
  const auto add = [&](std::string_view type, std::optional<std::string_view> content, bool essential) {
    if (!content) return;
    properties += boxed(type, *content);
    indices += static_cast<char>((indices.size() + 1) | (essential ? 0x80 : 0));
  };
  for (const char* type : {"ispe", "a1lx"}) add(type, tile.property(type), false);
  for (const char* type : {"av1C", "a1op", "lsel"}) add(type, tile.property(type), true);
  if (!nclx.empty()) add("colr", nclx, false);

  const std::string zero = big_endian(4, {0});  // also version 0 and no flags
  const std::string one = big_endian(2, {1});   // a count, or the item's number
  const auto header = [&](uint64_t data_at) {
    const std::string info =
        big_endian(4, {2 << 24}) + one + big_endian(2, {0}) + std::string(tile.type) + '\0';
    const std::string place = one + big_endian(2, {0}) + one +
                              big_endian(4, {static_cast<int64_t>(data_at)}) +
                              big_endian(4, {static_cast<int64_t>(size)});
    const std::string ipma = zero + big_endian(4, {1}) + one + static_cast<char>(indices.size()) + indices;
    return boxed("ftyp", "avif" + zero + "mif1avif") +
           boxed("meta", zero + boxed("hdlr", zero + zero + "pict" + std::string(13, '\0')) +
                             boxed("pitm", zero + one) + boxed("iinf", zero + one + boxed("infe", info)) +
                             boxed("iloc", zero + big_endian(2, {0x4400}) + one + place) +
                             boxed("iprp", boxed("ipco", properties) + boxed("ipma", ipma))) +
           big_endian(4, {static_cast<int64_t>(size + 8)}) + "mdat";
  };
  std::string file = header(header(0).size());
  append_data(tile, file);
  return file;
}

}  // namespace tmopt::formats
