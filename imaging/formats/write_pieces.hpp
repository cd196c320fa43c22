// The files of write.hpp, given to a sink as they are made.
#pragma once

#include "tmopt/imaging/image_rows.hpp"
#include "tmopt/imaging/transfer.hpp"
#include "tmopt/support/byte_sink.hpp"

namespace tmopt {

/// Both are lossless. For a photograph in 16 bits, `none` takes a fraction of the time and up to twice the
/// room.
enum class Compression { fast, none };

void write_png(const Picture& picture, const Transfer& transfer, ByteSink& sink);
void write_pq_png(const ImageRows& light, Gamut gamut, Compression compression, ByteSink& sink);
void write_exr(const ImageRows& light, Gamut gamut, Compression compression, ByteSink& sink);
/// The scene's very samples, as uncompressed floats in its own primaries, with its scale.
void write_float_exr(const Scene& scene, ByteSink& sink);

}  // namespace tmopt
