// The boxes of the ISO base media file format, and the items that HEIF (ISO/IEC 23008-12) keeps in them.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/imaging/formats/input.hpp"
#include "tmopt/imaging/formats/raster.hpp"
#include "tmopt/imaging/framing.hpp"

namespace tmopt::formats {

/// Whether the file starts with an ftyp box that names this brand.
bool has_brand(Input& input, std::string_view brand);

/// Moves to the content of the file's first outermost box of this type, and gives its size. Throws
/// cut_short() if that box or an earlier one reaches beyond the file.
std::optional<uint64_t> find_box(Input& input, std::string_view type);

struct Box {
  std::string_view type;
  std::string_view content;
};

/// A picture, a recipe for one, or a piece of metadata. Its views are into its ItemFile.
struct Item {
  struct Extent {
    uint64_t offset = 0;
    uint64_t length = 0;  ///< 0 for all the rest
  };
  struct Reference {
    std::string_view type;
    uint32_t to = 0;
  };

  uint32_t id = 0;
  std::string_view type;
  /// Of an item of type "mime".
  std::string_view content_type;
  std::vector<Box> properties;
  std::vector<Reference> references;
  std::vector<Extent> extents;
  /// 0 for extents in the file, and 1 for those in its idat box. We follow no others.
  unsigned construction = 0;

  /// The content of its first property of this type whose content starts so.
  std::optional<std::string_view> property(std::string_view name, std::string_view start = "") const;
  bool refers_to(const Item& other, std::string_view how) const;
  /// The URN that says what an auxiliary picture holds; empty for another item.
  std::string_view auxiliary_type() const;
};

/// How a picture is put together from coded tiles of one size, cut, and turned. A plain picture is one tile.
struct Mosaic {
  /// Row by row.
  std::vector<const Item*> tiles;
  int columns = 1;
  int tile_width = 0;
  int tile_height = 0;
  /// Before it is cut.
  int width = 0;
  int height = 0;
  /// The part that is shown, before it is turned.
  Window window;
  Orientation orientation;
};

/// The items of a HEIF file, such as an AVIF or a HEIC. Everything here throws an Error for a file that is
/// cut, inconsistent or past a limit. Threads may share one.
class ItemFile {
 public:
  explicit ItemFile(Input input);
  ItemFile(const ItemFile&) = delete;
  ItemFile& operator=(const ItemFile&) = delete;

  const std::map<uint32_t, Item>& items() const { return items_; }
  const Item& primary() const { return item(primary_); }
  /// What a derived picture is made from, in order.
  std::vector<const Item*> sources(const Item& derived) const;
  /// Also checks that the tiles cover the picture, and that the file holds their data.
  Mosaic mosaic(const Item& picture) const;
  /// The data of an item that is no coded picture, within the limit on metadata.
  std::string metadata(const Item& item) const;
  /// An AVIF file that holds only one coded tile, as it is stored. `nclx` is the content of its colr box, or
  /// empty.
  std::string avif_of(const Item& tile, std::string_view nclx) const;
  /// The NAL units of an HEVC tile, with those of its hvcC box first.
  std::vector<std::string> hevc_units(const Item& tile) const;

 private:
  const Item& item(uint32_t id) const;
  void read_infos(std::string_view iinf);
  void read_locations(std::string_view iloc);
  void read_references(std::string_view iref);
  void read_properties(std::string_view iprp);
  uint64_t data_size(const Item& item) const;
  uint64_t tile_size(const Item& tile) const;
  void append_data(const Item& item, std::string& to) const;

  Input input_;
  std::string meta_;
  std::string_view idat_;
  std::map<uint32_t, Item> items_;
  uint32_t primary_ = 0;
};

}  // namespace tmopt::formats
