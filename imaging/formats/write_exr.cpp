// A scan-line OpenEXR file with ZIP compression. It is put together here, because OpenEXR 3.1 deflates with
// zlib, which takes several times as long.
#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "tmopt/imaging/formats/colour_space.hpp"
#include "tmopt/imaging/formats/deflate.hpp"
#include "tmopt/imaging/formats/packing.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/imaging/support/parallel.hpp"

namespace tmopt {
namespace {

using namespace std::string_literals;

constexpr int kBlockRows = 16;  // fixed by the ZIP method
constexpr float kLargestHalf = 65504;

std::string integers(std::initializer_list<int64_t> values) {
  std::string bytes;
  for (const int64_t value : values) formats::append_number(bytes, value, 4, false);
  return bytes;
}

std::string floats(std::initializer_list<double> values) {
  std::string bytes;
  for (const double value : values) bytes += integers({std::bit_cast<uint32_t>(static_cast<float>(value))});
  return bytes;
}

std::string header(int width, int height, float white_luminance) {
  std::string bytes = "v/1\1" + integers({2});
  const auto attribute = [&](const std::string& name, const std::string& type, const std::string& value) {
    bytes += name + '\0' + type + '\0' + integers({std::ssize(value)}) + value;
  };
  const std::string half_channel = '\0' + integers({1, 0, 1, 1});  // type, flags, sampling across and down
  const std::string window = integers({0, 0, width - 1, height - 1});
  const auto& [red, green, blue, white] = formats::kBt709;
  attribute("channels", "chlist", 'B' + half_channel + 'G' + half_channel + 'R' + half_channel + '\0');
  attribute("chromaticities", "chromaticities",
            floats({red.x, red.y, green.x, green.y, blue.x, blue.y, white.x, white.y}));
  attribute("compression", "compression", "\3");
  attribute("dataWindow", "box2i", window);
  attribute("displayWindow", "box2i", window);
  attribute("lineOrder", "lineOrder", "\0"s);
  attribute("pixelAspectRatio", "float", floats({1}));
  attribute("screenWindowCenter", "v2f", floats({0, 0}));
  attribute("screenWindowWidth", "float", floats({1}));
  attribute("whiteLuminance", "float", floats({white_luminance}));
  return bytes + '\0';
}

// 1, or the power of two that brings the brightest sample within the range of a half.
float unit_for(const Image& light) {
  float largest = 0;
  for (const Plane& plane : light) {
    for (int y = 0; y < plane.height(); ++y) {
      largest = std::max(largest, formats::largest_sample(plane.row(y), plane.width()));
    }
  }
  float unit = 1;
  while (std::isfinite(largest) && largest / unit > kLargestHalf) unit *= 2;
  return unit;
}

class BlockPacker {
 public:
  BlockPacker(const Image& light, float unit)
      : light_(light),
        gain_(1 / unit),
        low_(1 + size_t{6} * kBlockRows * light.width() + formats::kPackingSlack),
        high_(low_.size()),
        steps_(low_.size()) {
    low_[0] = 128;  // so that the predictor leaves the first byte as it is
  }

  std::string pack(int top) {
    const int width = light_.width();
    size_t halves = 0;
    for (int y = top; y < std::min(top + kBlockRows, light_.height()); ++y) {
      for (int c = 2; c >= 0; --c, halves += width) {
        formats::split_halves(light_[c].row(y), width, gain_, &low_[1 + halves], &high_[halves]);
      }
    }
    std::copy_n(high_.begin(), halves, &low_[1 + halves]);
    formats::byte_differences(&low_[1], 2 * halves, steps_.data());
    std::string data;
    formats::Deflater deflater(data);
    deflater.add(
        {steps_.data(), halves});  // the low bytes are noisy and the high ones smooth: a code for each
    deflater.add({steps_.data() + halves, halves});
    deflater.finish();
    // Readers take a block that is no shorter than its samples to be those samples.
    if (data.size() >= 2 * halves) {
      data.resize(2 * halves);
      for (size_t i = 0; i < data.size(); ++i) data[i] = static_cast<char>(low_[1 + i / 2 + i % 2 * halves]);
    }
    return integers({top, std::ssize(data)}) + data;
  }

 private:
  const Image& light_;
  float gain_;
  std::vector<uint8_t> low_;  // followed by a copy of the high bytes, as the method orders them
  std::vector<uint8_t> high_;
  std::vector<uint8_t> steps_;
};

}  // namespace

std::string encode_exr(const Image& light) {
  const float unit = unit_for(light);
  std::vector<std::string> blocks((light.height() + kBlockRows - 1) / kBlockRows);
  parallel_rows(light.height(), [&](int begin, int end) {
    BlockPacker packer(light, unit);
    for (int block = (begin + kBlockRows - 1) / kBlockRows; block * kBlockRows < end; ++block) {
      blocks[block] = packer.pack(block * kBlockRows);
    }
  });
  std::string file = header(light.width(), light.height(), unit);
  uint64_t offset = file.size() + sizeof(uint64_t) * blocks.size();
  for (const std::string& block : blocks) {
    formats::append_number(file, offset, sizeof(uint64_t), false);
    offset += block.size();
  }
  file.reserve(offset);
  for (const std::string& block : blocks) file += block;
  return file;
}

}  // namespace tmopt
