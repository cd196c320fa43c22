#include "tmopt/imaging/formats/png_chunks.hpp"

#include <libdeflate.h>

#include "loading.hpp"

namespace {

// Mutations would hardly ever get past the check sums, so those of the whole chunks are put right.
std::string with_check_sums(std::string_view chunks) {
  std::string file = std::string(tmopt::formats::kPngSignature).append(chunks);
  for (size_t at = tmopt::formats::kPngSignature.size(); at + 12 <= file.size();) {
    const size_t length = tmopt::formats::to_unsigned(std::string_view(file).substr(at, 4));
    if (at + 12 + length > file.size()) break;
    const uint32_t sum = libdeflate_crc32(0, &file[at + 4], 4 + length);
    for (size_t i = 0; i < 4; ++i) file[at + 8 + length + i] = static_cast<char>(sum >> (24 - 8 * i));
    at += 12 + length;
  }
  return file;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tmopt;
  return fuzz::run(data, size, [](std::string_view bytes) {
    // A real file serves as a seed: its signature is skipped.
    const std::string file =
        with_check_sums(bytes.substr(std::min(bytes.size(), formats::kPngSignature.size())));
    formats::Input input = formats::Input::over(file);
    fuzz::check_description(formats::describe_png(input));
  });
}
