// The files of write.hpp, given to a sink as they are made.
#pragma once

#include "tmopt/imaging/display.hpp"
#include "tmopt/imaging/image_rows.hpp"
#include "tmopt/support/byte_sink.hpp"

namespace tmopt {

/// Both are lossless. For a photograph in 16 bits, `none` takes a fraction of the time and up to twice the
/// room.
enum class Compression { fast, none };

/// A PQ file states the peak and the black of the display that it is made for.
void write_png(const Picture& picture, const Display& display, ByteSink& sink);
void write_pq_png(const ImageRows& light, Gamut gamut, const Display& display, Compression compression,
                  ByteSink& sink);
void write_exr(const ImageRows& light, Gamut gamut, Compression compression, ByteSink& sink);
/// The scene's very samples, as uncompressed floats in its own primaries, with its scale.
void write_float_exr(const Scene& scene, ByteSink& sink);

}  // namespace tmopt
