// Bands are deflated apart and end on whole bytes, so that they can be joined. ISA-L does that, and on
// photographs takes a third of libdeflate's time for the same size.
#include "tmopt/imaging/formats/zlib_stream.hpp"

#include <isa-l/igzip_lib.h>
#include <libdeflate.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <mutex>
#include <new>
#include <stdexcept>

#include "tmopt/imaging/formats/input.hpp"
#include "tmopt/support/denormals.hpp"
#include "tmopt/support/memory.hpp"

namespace tmopt::formats {
namespace {

constexpr std::string_view kHeader = "\x78\x01";  // deflate, with a window of 32 KiB
constexpr int kCheckBytes = 4;
// ISA-L looks a little beyond its input.
constexpr size_t kLookAhead = 512;
// A stored block of RFC 1951: a flag for the last, the size and its complement, and then the bytes.
constexpr size_t kStoredHeader = 5;
constexpr size_t kMostStored = 65535;

struct CodedBand {
  Block coded;
  size_t coded_bytes = 0;
  size_t plain_bytes = 0;
  uint32_t check = 0;
};

size_t store_band(const uint8_t* plain, size_t size, bool last, uint8_t* to) {
  const uint8_t* start = to;
  for (size_t at = 0; at < size; at += kMostStored) {
    const size_t count = std::min(kMostStored, size - at);
    *to++ = last && at + count == size ? 1 : 0;
    for (const size_t byte : {count, count >> 8, ~count, ~count >> 8}) *to++ = static_cast<uint8_t>(byte);
    to = std::copy_n(plain + at, count, to);
  }
  return to - start;
}

// The bytes that ISA-L 2.30 gives depend on what its memory held before, so all of that is cleared. At levels
// 1 and 2 they can depend on addresses too.
size_t deflate_band(uint8_t* plain, size_t size, bool last, uint8_t* to, size_t room) {
  constexpr int kLevel = 3;
  constexpr size_t kTableBytes = ISAL_DEF_LVL3_DEFAULT;
  const Block work = Block::recycled(kTableBytes + sizeof(isal_zstream));
  auto* tables = static_cast<uint8_t*>(std::memset(work.data(), 0, kTableBytes));
  auto* stream = new (tables + kTableBytes) isal_zstream();
  std::memset(plain + size, 0, kLookAhead);
  isal_deflate_stateless_init(stream);
  stream->level = kLevel;
  stream->level_buf = tables;
  stream->level_buf_size = kTableBytes;
  stream->flush = last ? NO_FLUSH : FULL_FLUSH;
  stream->next_in = plain;
  stream->avail_in = size;
  stream->next_out = to;
  stream->avail_out = room;
  if (isal_deflate_stateless(stream) != COMP_OK) throw std::logic_error("a deflated band outgrew its room");
  return stream->total_out;
}

// The Adler-32 of two texts in a row. Its low half is 1 plus the sum of the bytes, and its high half adds up
// the low one after each byte.
uint32_t joined_check(uint32_t first, uint32_t second, uint64_t second_bytes) {
  constexpr uint64_t kModulus = 65521;
  const uint64_t first_sum = (first & 0xFFFF) + kModulus - 1;
  const uint64_t high = (first >> 16) + (second >> 16) + second_bytes * first_sum;
  return (high % kModulus) << 16 | (first_sum + (second & 0xFFFF)) % kModulus;
}

}  // namespace

void write_zlib_stream(int count, size_t most_bytes, Compression compression,
                       FunctionRef<size_t(int, uint8_t*)> fill, FunctionRef<void(std::string_view)> take) {
  const size_t room = most_bytes + kStoredHeader * (most_bytes / kMostStored + 1) + kLookAhead;
  const auto code = [&](int index) {
    [[maybe_unused]] const FlushDenormals flush;
    const Block block = Block::recycled(room);
    auto* plain = static_cast<uint8_t*>(block.data());
    const size_t size = fill(index, plain);
    const std::string_view header = index == 0 ? kHeader : "";
    CodedBand band{Block::recycled(kHeader.size() + room + kCheckBytes), header.size(), size,
                   libdeflate_adler32(1, plain, size)};
    uint8_t* to = std::ranges::copy(header, static_cast<uint8_t*>(band.coded.data())).out;
    const bool last = index + 1 == count;
    band.coded_bytes += compression == Compression::none ? store_band(plain, size, last, to)
                                                         : deflate_band(plain, size, last, to, room);
    return band;
  };

  std::mutex lock;
  std::map<int, CodedBand> waiting;
  int next = 0;
  uint32_t check = 1;
  parallel_for(count, [&](int index) {
    CodedBand coded = code(index);
    const std::scoped_lock held(lock);
    waiting[index] = std::move(coded);
    for (; waiting.contains(next); ++next) {
      const CodedBand band = std::move(waiting.extract(next).mapped());
      char* start = static_cast<char*>(band.coded.data());
      char* end = start + band.coded_bytes;
      check = joined_check(check, band.check, band.plain_bytes);
      if (next + 1 == count) end = std::ranges::copy(big_endian(kCheckBytes, {check}), end).out;
      take({start, end});
    }
  });
}

}  // namespace tmopt::formats
