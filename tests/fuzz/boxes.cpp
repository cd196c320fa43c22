#include "tmopt/imaging/formats/camera/boxes.hpp"

#include "loading.hpp"
#include "tmopt/imaging/formats/camera/tiles.hpp"

// In place of the codecs, which are not ours: a grey tile of the size that its file states, or of 64x64.
namespace tmopt::formats {

DecodedTile decode_av1_tile(std::string_view file, int /*threads*/) {
  const ItemFile items(Input::over(file));
  const Mosaic mosaic = items.mosaic(items.primary());
  if (mosaic.width > 256 || mosaic.height > 256) throw Error("the tile is too large to be worth the time");
  return {mosaic.width, mosaic.height, std::vector<uint16_t>(size_t{3} * mosaic.width * mosaic.height, 9999)};
}

DecodedTile decode_hevc_tile(const std::vector<std::string>& /*units*/,
                             const std::optional<CodePoints>& stated) {
  return {64, 64, std::vector<uint16_t>(size_t{3} * 64 * 64, 9999), stated.value_or(CodePoints())};
}

}  // namespace tmopt::formats

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tmopt;
  return fuzz::run(data, size, [](std::string_view bytes) { fuzz::load(bytes, formats::open_heif); });
}
