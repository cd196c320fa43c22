#include "tmopt/imaging/formats/camera/dng_opcodes.hpp"

#include "fuzz.hpp"

// It must not throw even an Error, since a damaged list only draws a warning.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tmopt;
  const std::string list(reinterpret_cast<const char*>(data), size);
  std::vector<Message> warnings;
  for (const formats::ShadingMap& map : formats::read_opcodes({list, list, list}, warnings)) {
    std::vector<uint16_t> samples(size_t{4} * 7 * 5, 1000);
    formats::undo_shading(map, {samples.data(), {7, 5, 1, 1}, {8, 6}, size % 2 == 0});
  }
  return 0;
}
