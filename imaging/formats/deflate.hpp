#pragma once

#include <libdeflate.h>

#include <cstdint>
#include <memory>
#include <new>
#include <string>

namespace tmopt::formats {

/// Appends the lowest `bytes` bytes of a number.
inline void append_number(std::string& to, uint64_t number, int bytes, bool big_endian) {
  for (int i = 0; i < bytes; ++i)
    to.push_back(static_cast<char>(number >> 8 * (big_endian ? bytes - 1 - i : i)));
}

/// Makes zlib streams at the fastest level: on filtered photographs the slower ones gain little.
class Deflater {
 public:
  Deflater() {
    if (!compressor_) throw std::bad_alloc();
  }

  /// The room that always suffices for `count` bytes.
  size_t bound(size_t count) const { return libdeflate_zlib_compress_bound(compressor_.get(), count); }
  /// Returns the length of the stream, or 0 if it does not fit into `room`.
  size_t compress(const void* bytes, size_t count, void* to, size_t room) {
    return libdeflate_zlib_compress(compressor_.get(), bytes, count, to, room);
  }

 private:
  std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> compressor_{
      libdeflate_alloc_compressor(1), libdeflate_free_compressor};
};

}  // namespace tmopt::formats
