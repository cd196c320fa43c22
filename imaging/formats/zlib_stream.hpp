#pragma once

#include <cstdint>
#include <string_view>

#include "tmopt/imaging/formats/write_pieces.hpp"

namespace tmopt::formats {

/// Makes a zlib stream (RFC 1950) of `count` bands of at most `most_bytes` each, on all threads.
/// fill(band, to) writes one and returns its size. `take` is given the stream in a piece for each, in order
/// and one at a time. The pieces do not depend on the threads.
void write_zlib_stream(int count, size_t most_bytes, Compression compression,
                       FunctionRef<size_t(int, uint8_t*)> fill, FunctionRef<void(std::string_view)> take);

}  // namespace tmopt::formats
