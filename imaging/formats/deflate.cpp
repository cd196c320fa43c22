#include "tmopt/imaging/formats/deflate.hpp"

#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <numeric>
#include <vector>

namespace tmopt::formats {
namespace {

static_assert(std::endian::native == std::endian::little, "bits are stored by copying whole words");

constexpr int kEndOfBlock = 256;
constexpr int kSymbols = 286;     // the bytes, the end of a block, and the lengths of a repeat
constexpr int kLongestCode = 14;  // so that four codes and seven waiting bits fit into a word
constexpr size_t kWord = 8;
constexpr size_t kShortestRun = 16;
constexpr size_t kLongestRun = 256;

using Counts = std::array<uint32_t, kSymbols>;

struct Code {
  uint32_t bits = 0;  // the first to be sent is the lowest
  uint32_t length = 0;
};

uint64_t word_at(const uint8_t* bytes) {
  uint64_t word = 0;
  std::memcpy(&word, bytes, kWord);
  return word;
}

// Splits bytes into words to spell out, runs that repeat the byte before them, and a few bytes at the end.
template <class Word, class Run, class Byte>
void tokenise(std::span<const uint8_t> bytes, Word on_word, Run on_run, Byte on_byte) {
  const uint8_t* at = bytes.data();
  const uint8_t* const end = at + bytes.size();
  on_byte(*at++);
  while (static_cast<size_t>(end - at) >= kShortestRun) {
    const auto repeats = [&](size_t ahead) { return word_at(at + ahead) == word_at(at + ahead - 1); };
    if (!repeats(0) || !repeats(kWord)) {
      on_word(at);
      at += kWord;
      continue;
    }
    size_t length = kShortestRun;
    while (length + kWord <= std::min<size_t>(kLongestRun, end - at) && repeats(length)) length += kWord;
    on_run(length);
    at += length;
  }
  while (at < end) on_byte(*at++);
}

// RFC 1951, 3.2.5: from a length of 11 on, each four symbols have one more extra bit.
struct RunLength {
  explicit RunLength(size_t length) {
    const auto excess = static_cast<uint32_t>(length - 3);
    extra.length = std::bit_width(excess) - 3;
    extra.bits = excess & ((1U << extra.length) - 1);
    symbol = kEndOfBlock + 1 + 4 * extra.length + (excess >> extra.length);
  }
  uint32_t symbol;
  Code extra;
};

Counts count_symbols(std::span<const uint8_t> bytes) {
  // Neighbouring bytes are often equal, and in one table each count would wait for the last.
  std::array<Counts, 4> tables{};
  const auto count_four = [&](const uint8_t* four) {
    ++tables[0][four[0]];
    ++tables[1][four[1]];
    ++tables[2][four[2]];
    ++tables[3][four[3]];
  };
  tokenise(
      bytes,
      [&](const uint8_t* word) {
        count_four(word);
        count_four(word + 4);
      },
      [&](size_t length) { ++tables[0][RunLength(length).symbol]; },
      [&](uint8_t byte) { ++tables[0][byte]; });
  Counts counts{};
  for (int s = 0; s < kSymbols; ++s) counts[s] = tables[0][s] + tables[1][s] + tables[2][s] + tables[3][s];
  counts[kEndOfBlock] = 1;
  return counts;
}

// The depths of the leaves in a Huffman tree, for two or more weights in rising order. Joined nodes arise in
// rising order too, so the lightest node is always at the front of one of two queues.
std::vector<uint32_t> huffman_depths(std::vector<uint32_t> weights) {
  const size_t leaves = weights.size();
  std::vector<size_t> parents(2 * leaves - 1);
  size_t next_leaf = 0;
  size_t next_joined = leaves;
  const auto take_lightest = [&] {
    const bool leaf =
        next_leaf < leaves && (next_joined == weights.size() || weights[next_leaf] <= weights[next_joined]);
    const size_t node = leaf ? next_leaf++ : next_joined++;
    parents[node] = weights.size();
    return weights[node];
  };
  while (weights.size() < parents.size()) {
    const uint32_t first = take_lightest();
    weights.push_back(first + take_lightest());
  }
  std::vector<uint32_t> depths(parents.size());
  for (size_t node = parents.size() - 1; node-- > 0;) depths[node] = depths[parents[node]] + 1;
  depths.resize(leaves);
  return depths;
}

uint32_t reversed(uint32_t bits, uint32_t length) {
  uint32_t result = 0;
  for (uint32_t i = 0; i < length; ++i) result = result << 1 | (bits >> i & 1);
  return result;
}

std::array<Code, kSymbols> make_codes(const Counts& counts) {
  std::vector<int> used;
  for (int symbol = 0; symbol < kSymbols; ++symbol) {
    if (counts[symbol] > 0) used.push_back(symbol);
  }
  std::ranges::sort(used, {}, [&](int symbol) { return uint64_t{counts[symbol]} * kSymbols + symbol; });
  // Rare symbols are counted as less rare until no code is too long.
  std::vector<uint32_t> lengths;
  uint32_t least = std::accumulate(counts.begin(), counts.end(), 0U) >> kLongestCode;
  do {
    std::vector<uint32_t> weights(used.size());
    std::ranges::transform(used, weights.begin(),
                           [&](int symbol) { return std::max(counts[symbol], least); });
    lengths = huffman_depths(std::move(weights));
    least = 2 * least + 1;
  } while (std::ranges::max(lengths) > kLongestCode);

  std::array<Code, kSymbols> codes{};
  for (size_t i = 0; i < used.size(); ++i) codes[used[i]].length = lengths[i];
  uint32_t next = 0;
  for (uint32_t length = 1; length <= kLongestCode; ++length, next *= 2) {
    for (Code& code : codes) {
      if (code.length == length) code.bits = reversed(next++, length);
    }
  }
  return codes;
}

class BitWriter {
 public:
  explicit BitWriter(char* to) : to_(to) {}

  // At most 56 bits may be added between two flushes.
  void add(Code code) {
    waiting_ |= uint64_t{code.bits} << count_;
    count_ += code.length;
  }
  void flush() {
    std::memcpy(to_, &waiting_, kWord);
    to_ += count_ / 8;
    waiting_ >>= count_ & ~7U;
    count_ %= 8;
  }
  void put(Code code) {
    add(code);
    flush();
  }
  void fill_byte() { put({0, (8 - count_) % 8}); }
  char* end() const { return to_; }

 private:
  char* to_;
  uint64_t waiting_ = 0;
  uint32_t count_ = 0;
};

// RFC 1951, 3.2.7. Every code length is spelled in four bits, which saves making a code for the lengths.
void put_block_header(const std::array<Code, kSymbols>& codes, BitWriter& out) {
  out.put({0b100, 3});  // not the last block; codes of its own
  out.put({kSymbols - 257, 5});
  out.put({2 - 1, 5});   // distances
  out.put({19 - 4, 4});  // symbols for lengths, of which the first three stand for repeats and are not used
  for (int i = 0; i < 19; ++i) out.put({i < 3 ? 0U : 4U, 3});
  for (const Code& code : codes) out.put({reversed(code.length, 4), 4});
  for (int distance = 1; distance <= 2; ++distance) out.put({reversed(1, 4), 4});
}

}  // namespace

void append_number(std::string& to, uint64_t number, int bytes, bool big_endian) {
  for (int i = 0; i < bytes; ++i)
    to.push_back(static_cast<char>(number >> 8 * (big_endian ? bytes - 1 - i : i)));
}

Deflater::Deflater(std::string& to) : to_(to) { to_ += "\x78\x01"; }

[[gnu::flatten]] void Deflater::add(std::span<const uint8_t> bytes) {
  check_sum_ = libdeflate_adler32(check_sum_, bytes.data(), bytes.size());
  const Counts counts = count_symbols(bytes);
  const std::array<Code, kSymbols> codes = make_codes(counts);

  constexpr size_t kFrameBytes = 200;    // the header, the end, and the word that a flush writes
  constexpr uint32_t kRunExtraBits = 6;  // at most, with the distance
  size_t bits = 0;
  for (int s = 0; s < kSymbols; ++s)
    bits += size_t{counts[s]} * (codes[s].length + (s > kEndOfBlock ? kRunExtraBits : 0));
  const size_t start = to_.size();
  to_.resize(start + bits / 8 + kFrameBytes);

  BitWriter header(&to_[start]);
  put_block_header(codes, header);
  BitWriter out = header;  // a copy whose address goes nowhere can stay in registers
  const auto put_four = [&](const uint8_t* four) {
    out.add(codes[four[0]]);
    out.add(codes[four[1]]);
    out.add(codes[four[2]]);
    out.put(codes[four[3]]);
  };
  tokenise(
      bytes,
      [&](const uint8_t* word) {
        put_four(word);
        put_four(word + 4);
      },
      [&](size_t length) {
        const RunLength run(length);
        out.add(codes[run.symbol]);
        out.add(run.extra);
        out.put({0, 1});  // a distance of 1
      },
      [&](uint8_t byte) { out.put(codes[byte]); });
  out.put(codes[kEndOfBlock]);
  // An empty stored block, so that the next block starts on a byte.
  out.put({0, 3});
  out.fill_byte();
  out.put({0xFFFF0000, 32});
  to_.resize(out.end() - to_.data());
}

void Deflater::finish() {
  append_number(to_, 0b011, 2, false);  // an empty last block with the fixed codes
  append_number(to_, check_sum_, 4, true);
}

}  // namespace tmopt::formats
