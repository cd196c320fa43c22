#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace tmopt::formats {

/// Appends the lowest `bytes` bytes of a number.
void append_number(std::string& to, uint64_t number, int bytes, bool big_endian);

/// Writes zlib streams (RFC 1950 and 1951) of Huffman codes and runs, and looks for no other repeats. What a
/// predictor leaves of a photograph has few, and the search for them is most of the time that zlib and
/// libdeflate take even at their fastest levels.
class Deflater {
 public:
  /// Starts a stream at the end of `to`, which must outlive this.
  explicit Deflater(std::string& to);

  /// Adds bytes as one block with a code of its own, which takes 160 bytes. Requires 1 byte to 1 GiB.
  void add(std::span<const uint8_t> bytes);
  void finish();

 private:
  std::string& to_;
  uint32_t check_sum_ = 1;
};

}  // namespace tmopt::formats
