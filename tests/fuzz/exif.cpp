#include "tmopt/imaging/formats/exif.hpp"

#include "loading.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tmopt;
  return fuzz::run(data, size, [](std::string_view bytes) {
    formats::Description description;
    description.set_size(3, 2);
    formats::read_exif(bytes, description);
    fuzz::check_description(description);
    const std::string written = formats::exif_block(description.capture);
    fuzz::require(written.size() < 65534 && formats::read_capture(written) == description.capture);
  });
}
