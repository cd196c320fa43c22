// The colour tags of an HEVC stream (ITU-T H.265, sections 7.3 and E.2.1). libde265 has them too, but turns
// HLG, P3 and other later code points into "unspecified".
#include <algorithm>

#include "tmopt/imaging/formats/camera/tiles.hpp"

namespace tmopt::formats {
namespace {

// The fields of a NAL unit. Those beyond its end are 0: the decoder will refuse such a unit.
class UnitBits {
 public:
  explicit UnitBits(std::string_view unit) {
    int zeros = 0;
    for (const char byte : unit) {
      if (zeros < 2 || byte != 3) bytes_ += byte;  // that 3 only keeps the unit free of start codes
      zeros = byte == 0 ? zeros + 1 : 0;
    }
  }

  bool flag() {
    const size_t bit = at_++;
    return bit / 8 < bytes_.size() && (static_cast<uint8_t>(bytes_[bit / 8]) >> (7 - bit % 8) & 1) != 0;
  }

  int fixed(int bits) {
    int value = 0;
    for (int i = 0; i < bits; ++i) value = 2 * value + (flag() ? 1 : 0);
    return value;
  }

  // An exponential Golomb code. No count that we need is above 64, which bounds the loops.
  int golomb() {
    int zeros = 0;
    while (zeros < 30 && !flag()) ++zeros;
    return std::min((1 << zeros) - 1 + fixed(zeros), 64);
  }

  void skip(int bits) { at_ += bits; }
  void skip_golombs(int count) {
    for (int i = 0; i < count; ++i) golomb();
  }

 private:
  std::string bytes_;
  size_t at_ = 0;
};

void skip_profiles(UnitBits& bits, int sub_layers) {
  constexpr int kProfile = 88, kLevel = 8;
  bits.skip(kProfile + kLevel);
  int later = 0;
  for (int i = 0; i < sub_layers; ++i) {
    later += bits.flag() ? kProfile : 0;
    later += bits.flag() ? kLevel : 0;
  }
  if (sub_layers > 0) bits.skip(2 * (8 - sub_layers) + later);
}

void skip_scaling_lists(UnitBits& bits) {
  for (int size = 0; size < 4; ++size) {
    for (int matrix = 0; matrix < (size == 3 ? 2 : 6); ++matrix)
      bits.skip_golombs(!bits.flag() ? 1 : size == 0 ? 16 : size == 1 ? 64 : 65);
  }
}

void skip_reference_sets(UnitBits& bits) {
  int pictures = 0;
  for (int set = 0, sets = bits.golomb(); set < sets; ++set) {
    if (set > 0 && bits.flag()) {  // it is predicted from the set before
      bits.skip(1);
      bits.golomb();
      int kept = 0;
      for (int i = 0; i <= pictures; ++i) {
        const bool used = bits.flag();
        kept += used || bits.flag() ? 1 : 0;
      }
      pictures = kept;
      continue;
    }
    pictures = bits.golomb();
    pictures += bits.golomb();
    for (int i = 0; i < pictures; ++i) {
      bits.golomb();
      bits.skip(1);
    }
  }
}

// Whether the sequence parameter set has video usability information, which then comes next.
bool skip_to_usability(UnitBits& bits) {
  bits.skip(16 + 4);  // the unit's header, and the number of a parameter set
  const int sub_layers = bits.fixed(3);
  bits.skip(1);
  skip_profiles(bits, sub_layers);
  bits.golomb();
  if (bits.golomb() == 3) bits.skip(1);   // 4:4:4
  bits.skip_golombs(2);                   // the size
  if (bits.flag()) bits.skip_golombs(4);  // the window
  bits.skip_golombs(2);                   // the depths
  const int order_bits = bits.golomb() + 4;
  bits.skip_golombs(bits.flag() ? 3 * (sub_layers + 1) : 3);  // the buffers
  bits.skip_golombs(6);                                       // the blocks
  const bool scaled = bits.flag();
  if (scaled && bits.flag()) skip_scaling_lists(bits);
  bits.skip(2);
  if (bits.flag()) {  // uncoded blocks
    bits.skip(8);
    bits.skip_golombs(2);
    bits.skip(1);
  }
  skip_reference_sets(bits);
  if (bits.flag()) bits.skip(bits.golomb() * (order_bits + 1));  // long-term references
  bits.skip(2);
  return bits.flag();
}

}  // namespace

CodePoints hevc_code_points(const std::vector<std::string>& units) {
  constexpr int kSequenceParameters = 33;
  constexpr int kAspectInFull = 255;
  CodePoints points{.full_range = false};
  const auto found = std::ranges::find_if(units, [](const std::string& unit) {
    return !unit.empty() && static_cast<uint8_t>(unit[0]) >> 1 == kSequenceParameters;
  });
  if (found == units.end()) return points;
  UnitBits bits(*found);
  if (!skip_to_usability(bits)) return points;
  if (const bool has_aspect = bits.flag(); has_aspect && bits.fixed(8) == kAspectInFull) bits.skip(32);
  if (bits.flag()) bits.skip(1);  // overscan
  if (bits.flag()) {
    bits.skip(3);
    points.full_range = bits.flag();
    if (bits.flag()) {
      for (int* point : {&points.primaries, &points.transfer, &points.matrix}) *point = bits.fixed(8);
    }
  }
  if (bits.flag()) points.chroma_site = bits.golomb();
  return points;
}

}  // namespace tmopt::formats
