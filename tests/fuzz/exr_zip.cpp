#include "tmopt/imaging/formats/exr_zip.hpp"

#include <IexBaseExc.h>
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputPart.h>
#include <ImfMultiPartInputFile.h>
#include <ImfStdIO.h>
#include <libdeflate.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "fuzz.hpp"

namespace {

std::string little_endian(uint64_t value, int bytes) {
  std::string text;
  for (int i = 0; i < bytes; ++i) text += static_cast<char>(value >> 8 * i);
  return text;
}

std::string deflated(const std::string& bytes) {
  static libdeflate_compressor* const deflater = libdeflate_alloc_compressor(1);
  std::string stream(libdeflate_zlib_compress_bound(deflater, bytes.size()), '\0');
  stream.resize(libdeflate_zlib_compress(deflater, bytes.data(), bytes.size(), stream.data(), stream.size()));
  return stream;
}

std::string file_of_one_block(const Imf::Header& header, const std::string& block) {
  Imf::StdOSStream attributes;
  header.writeTo(attributes);
  const std::string start = std::string("v/1\1\2\0\0\0", 8) + attributes.str();
  return start + little_endian(start.size() + 8, 8) + little_endian(0, 4) + little_endian(block.size(), 4) +
         block;
}

}  // namespace

// The header is OpenEXR's to read, so it is sound. Four bytes choose its layout, and the rest are the block.
// Whatever we accept must have the samples that OpenEXR reads.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace tmopt;
  if (size < 5) return 0;
  const bool single_rows = (data[2] & 1) != 0;
  const int width = data[0] + 1;
  const int height = single_rows ? 1 : data[1] % 16 + 1;
  Imf::Header header(width, height);
  header.compression() = single_rows ? Imf::ZIPS_COMPRESSION : Imf::ZIP_COMPRESSION;
  std::vector<std::string> names = {"B", "G", "R"};
  names.resize(data[3] % 3 + 1);
  size_t block_bytes = 0;
  for (size_t c = 0; c < names.size(); ++c) {
    const bool half = (data[2] >> (c + 1) & 1) != 0;
    header.channels().insert(names[c], Imf::Channel(half ? Imf::HALF : Imf::FLOAT));
    block_bytes += static_cast<size_t>(half ? 2 : 4) * width * height;
  }
  std::string block(data + 4, data + size);
  // A fuzzer rarely finds the right length or check sum.
  if ((data[2] & 16) != 0) block.resize(block_bytes);
  if ((data[2] & 32) != 0) block = deflated(block);
  Imf::StdISStream ours;
  Imf::StdISStream theirs;
  ours.str(file_of_one_block(header, block));
  theirs.str(ours.str());

  const size_t area = static_cast<size_t>(width) * height;
  std::vector<float> samples(names.size() * area);
  try {
    Imf::MultiPartInputFile file(ours, 0);
    Imf::InputPart part(file, 0);
    const auto take = [&](int c, int y, const float* row) {
      std::copy_n(row, width, &samples[c * area + y * width]);
    };
    if (!formats::read_zipped_rows(part, names, 0, height, take)) return 0;
  } catch (const Iex::BaseExc&) {
    return 0;
  }
  std::vector<float> expected(samples.size());
  Imf::FrameBuffer frame;
  for (size_t c = 0; c < names.size(); ++c)
    frame.insert(names[c], Imf::Slice::Make(Imf::FLOAT, &expected[c * area], header.dataWindow()));
  Imf::MultiPartInputFile file(theirs, 0);
  Imf::InputPart part(file, 0);
  part.setFrameBuffer(frame);
  part.readPixels(0, height - 1);
  fuzz::require(std::ranges::equal(
      samples, expected, [](float a, float b) { return a == b || (std::isnan(a) && std::isnan(b)); }));
  return 0;
}
