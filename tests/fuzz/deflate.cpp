// Not a parser, but it packs bits into a buffer whose size it has worked out from the pixels.
#include "tmopt/imaging/formats/deflate.hpp"

#include <libdeflate.h>

#include "fuzz.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  std::string stream;
  tmopt::formats::Deflater deflater(stream);
  deflater.add({data, size});
  deflater.finish();

  static libdeflate_decompressor* const inflater = libdeflate_alloc_decompressor();
  std::string inflated(size, '\0');
  const libdeflate_result result =
      libdeflate_zlib_decompress(inflater, stream.data(), stream.size(), inflated.data(), size, nullptr);
  tmopt::fuzz::require(result == LIBDEFLATE_SUCCESS &&
                       inflated == std::string_view(reinterpret_cast<const char*>(data), size));
  return 0;
}
