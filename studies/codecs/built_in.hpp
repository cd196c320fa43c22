#pragma once

#include "tmopt/studies/codecs/codecs.hpp"

namespace tmopt {

CodecInfo jpeg_codec();
CodecInfo jpeg2000_codec();
CodecInfo jpeg_xt_codec();
CodecInfo gain_map_codec();

/// A setting on libjpeg's scale of qualities.
inline CodecSetting jpeg_quality(const char* name, const char* meaning, std::vector<double> defaults) {
  return {.name = name, .meaning = meaning, .limits = {1, 100}, .defaults = std::move(defaults)};
}

}  // namespace tmopt
