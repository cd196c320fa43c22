#include "fuzz.hpp"
#include "tmopt/imaging/formats/camera/tiles.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tmopt;
  fuzz::require(formats::hevc_code_points({std::string(data, data + size)}).chroma_site >= 0);
  return 0;
}
