// Radiance pictures: a text header, then pixels of three mantissas that share an exponent.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <mutex>
#include <utility>

#include "tmopt/imaging/formats/limits.hpp"
#include "tmopt/imaging/formats/loader.hpp"
#include "tmopt/support/parallel.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt::formats {
namespace {

// Loops over this many samples are vectorised by the compiler, so rows are padded to hold them.
constexpr int kBlock = 16;
// The longest packet of the newer run-length code.
constexpr int kLongestPacket = 128;
// The most words that a header value has: the eight coordinates of PRIMARIES.
constexpr size_t kMostWords = 8;

// Up to one word more than any value has.
std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  while (!(text = trim(text)).empty() && words.size() <= kMostWords) {
    words.push_back(text.substr(0, text.find_first_of(" \t")));
    text.remove_prefix(words.back().size());
  }
  return words;
}

// Empty unless the text is exactly `count` numbers.
std::vector<double> numbers_of(std::string_view text, size_t count) {
  std::vector<double> numbers;
  for (const std::string_view word : words_of(text)) {
    const std::optional<double> number = to_number(word);
    if (!number) return {};
    numbers.push_back(*number);
  }
  if (numbers.size() != count) numbers.clear();
  return numbers;
}

std::string excerpt(std::string_view line) { return printable(line.substr(0, 80)); }

void scale_mantissas(const uint8_t* __restrict mantissas, const float* __restrict steps, float gain,
                     int count, float* __restrict samples) {
  for (int x = 0; x < count; x += kBlock) {
    // Radiance itself adds half a step. OpenImageIO and OpenCV do not, and the scores that ours must equal
    // were computed without it.
    for (int i = 0; i < kBlock; ++i) samples[x + i] = mantissas[x + i] * steps[x + i] * gain;
  }
}

class Radiance final : public Loader {
 public:
  explicit Radiance(Input& input) : input_(input) {
    description.format = "Radiance";
    for (std::string line = next_line(); !trim(line).empty(); line = next_line()) read_setting(line);
    read_resolution(next_line());
    description.storage.emplace_back(xyz_ ? "XYZE" : "RGBE");
    if (xyz_) {
      description.set_colour_space({Curve::linear, kCieXyz}, "FORMAT line");
    } else if (primaries_) {
      description.set_colour_space({Curve::linear, *primaries_}, "PRIMARIES line");
    }
    if (exposure_[0] != exposure_[1] || exposure_[1] != exposure_[2]) {
      description.storage.push_back(fmt::format("EXPOSURE and COLORCORR of {:.6g} {:.6g} {:.6g} divided out",
                                                exposure_[0], exposure_[1], exposure_[2]));
    } else if (exposure_[0] != 1) {
      description.storage.push_back(fmt::format("EXPOSURE of {:.6g} divided out", exposure_[0]));
    }
    description.note_pixel_aspect(1 / height_over_width_);
  }

  // Rows must be unpacked in order, so the threads take turns at that, and make floats side by side.
  void load(Raster& raster) override {
    constexpr int kRows = 8;
    const int width = description.layout.width;
    const int height = description.layout.height;
    std::mutex lock;
    int next = 0;
    parallel_for((height + kRows - 1) / kRows, [&](int) {
      auto bytes = BasicPlane<uint8_t>::scratch(width + kLongestPacket, 4 * kRows);
      const auto components = [&](int row) {
        return Components{bytes.row(4 * row), bytes.row(4 * row + 1), bytes.row(4 * row + 2),
                          bytes.row(4 * row + 3)};
      };
      std::unique_lock turn(lock);
      const int top = std::exchange(next, height);  // after an error, nobody reads on
      const int rows = std::min(kRows, height - top);
      for (int row = 0; row < rows; ++row) read_row(width, components(row));
      next = top + rows;
      turn.unlock();
      for (int row = 0; row < rows; ++row) put_row(components(row), top + row, raster);
    });
  }

 private:
  // Three rows of mantissas and one of exponents.
  using Components = std::array<uint8_t*, 4>;

  void put_row(const Components& components, int y, Raster& raster) const {
    static const auto step_of = [] {
      std::array<float, 256> steps{};  // an exponent of 0 is black
      for (int exponent = 1; exponent < 256; ++exponent) steps[exponent] = std::ldexp(1.0F, exponent - 136);
      return steps;
    }();
    const int width = description.layout.width;
    std::vector<float> steps(width + kBlock);
    std::vector<float> samples(width + kBlock);
    std::transform(components[3], components[3] + width, steps.data(),
                   [&](uint8_t exponent) { return step_of[exponent]; });
    for (int c = 0; c < 3; ++c) {
      scale_mantissas(components[c], steps.data(), static_cast<float>(1 / exposure_[c]), width,
                      samples.data());
      raster.put(c, {y, width}, samples.data());
    }
  }

  std::string next_line() {
    std::string line;
    for (char letter = 0; (letter = input_.take(1)[0]) != '\n';) {
      check_header_size(input_.position());
      line.push_back(letter);
    }
    return line;
  }

  // Indented lines are the copied headers of a program's inputs, and so match no name.
  void read_setting(std::string_view line) {
    const size_t equals = line.find('=');
    if (equals == std::string_view::npos) return;
    const std::string_view name = line.substr(0, equals);
    const std::string_view value = trim(line.substr(equals + 1));
    if (name == "FORMAT") {
      xyz_ = value == "32-bit_rle_xyze";
      if (!xyz_ && value != "32-bit_rle_rgbe") {
        throw Error(fmt::format("it is a Radiance file of format '{}'; only RGBE and XYZE pictures are read",
                                excerpt(value)));
      }
    } else if (name == "EXPOSURE" || name == "COLORCORR") {
      if (!multiply_exposure(numbers_of(value, name == "EXPOSURE" ? 1 : 3))) ignore(line, "divided out");
    } else if (name == "PRIMARIES") {
      const std::vector<double> v = numbers_of(value, kMostWords);
      if (v.empty()) return ignore(line, "read");
      primaries_ = {{v[0], v[1]}, {v[2], v[3]}, {v[4], v[5]}, {v[6], v[7]}};
    } else if (name == "PIXASPECT") {
      if (const double aspect = to_number(value).value_or(0); aspect > 0) height_over_width_ *= aspect;
    }
  }

  bool multiply_exposure(const std::vector<double>& factors) {
    if (factors.empty()) return false;
    std::array<double, 3> product = exposure_;
    for (size_t c = 0; c < 3; ++c) product[c] *= factors[c % factors.size()];
    if (std::ranges::min(product) < 1e-37 || std::ranges::max(product) > 1e37) return false;
    exposure_ = product;
    return true;
  }

  void ignore(std::string_view line, std::string_view action) {
    constexpr size_t kEnough = 8;
    if (description.warnings.size() >= kEnough) return;
    description.warnings.push_back(
        fmt::format("'{}' cannot be {}, and was ignored", excerpt(trim(line)), action));
  }

  // As in "-Y 480 +X 640": the axis along which rows follow each other, then that of a row. Y points up.
  void read_resolution(std::string_view line) {
    const auto bad_line = [&] {
      return damaged(fmt::format("'{}' is no resolution line", line.substr(0, 40)));
    };
    const std::vector<std::string_view> words = words_of(line);
    if (words.size() != 4) throw bad_line();
    const bool transposed = words[0].ends_with('X');
    const std::string_view x_axis = words[transposed ? 0 : 2];
    const std::string_view y_axis = words[transposed ? 2 : 0];
    if ((x_axis != "+X" && x_axis != "-X") || (y_axis != "+Y" && y_axis != "-Y")) throw bad_line();
    const auto length = [&](std::string_view word) {
      const std::optional<double> number = to_number(word);
      if (!number || *number != std::floor(*number) || std::abs(*number) > 1e15) throw bad_line();
      return static_cast<int64_t>(*number);
    };
    description.set_size(length(words[3]), length(words[1]));
    description.layout.orientation = {transposed, x_axis == "-X", y_axis == "+Y"};
  }

  void read_row(int width, const Components& components) {
    // No pixel looks like the mark of the newer code, because one of its mantissas is at least 128.
    const uint32_t start = to_unsigned(input_.peek(4));
    const bool marked = start >> 15 == 0x0202U << 1;
    const auto stated_width = static_cast<int>(start & 0x7FFF);
    if (marked && stated_width == width) {
      input_.skip(4);
      for (uint8_t* component : components) read_packets(component, width);
    } else if (marked && width >= 8 && width <= 0x7FFF) {
      throw damaged(fmt::format("a row of {} pixels in an image with rows of {}", stated_width, width));
    } else {
      read_pixels(width, components);
    }
  }

  // The newer code: one component of the row as runs and literal stretches.
  void read_packets(uint8_t* to, int width) {
    const std::string_view bytes = input_.peek(2 * static_cast<size_t>(width) + kLongestPacket);
    size_t at = 0;
    for (int x = 0; x < width;) {
      if (at == bytes.size()) throw cut_short();
      const int code = static_cast<uint8_t>(bytes[at++]);
      const bool run = code > kLongestPacket;
      const int count = run ? code - kLongestPacket : code;
      if (count == 0 || count > width - x) throw damaged("a run does not fit its row");
      const size_t stored = run ? 1 : count;
      if (stored > bytes.size() - at) throw cut_short();
      // Most packets are short, and a copy of fixed length needs no call; the next packet overwrites the
      // excess.
      if (run) {
        std::memset(to + x, bytes[at], kBlock);
        if (count > kBlock) std::memset(to + x, bytes[at], count);
      } else if (bytes.size() - at >= kLongestPacket) {
        std::memcpy(to + x, bytes.data() + at, kLongestPacket);
      } else {
        std::memcpy(to + x, bytes.data() + at, count);
      }
      at += stored;
      x += count;
    }
    input_.skip(at);
  }

  // Whole pixels, with the older code: mantissas of 1, 1, 1 repeat the last pixel, and several such marks in
  // a row are the bytes of one count, lowest first.
  void read_pixels(int width, const Components& components) {
    int shift = 0;
    for (int x = 0; x < width;) {
      const std::string_view pixel = input_.take(4);
      if (!pixel.starts_with("\1\1\1")) {
        for (int c = 0; c < 4; ++c) components[c][x] = static_cast<uint8_t>(pixel[c]);
        ++x;
        shift = 0;
        continue;
      }
      const int64_t count = int64_t{static_cast<uint8_t>(pixel[3])} << shift;
      if (x == 0 || shift > 16 || count > width - x) throw damaged("a run does not fit its row");
      for (uint8_t* component : components) std::fill_n(component + x, count, component[x - 1]);
      x += static_cast<int>(count);
      shift += 8;
    }
  }

  Input& input_;
  bool xyz_ = false;
  std::optional<Primaries> primaries_;
  std::array<double, 3> exposure_ = {1, 1, 1};
  double height_over_width_ = 1;
};

}  // namespace

std::unique_ptr<Loader> open_radiance(Input& input, const ReadOptions& /*options*/) {
  // The name of any program may follow the mark.
  return input.peek(2) == "#?" ? std::make_unique<Radiance>(input) : nullptr;
}

}  // namespace tmopt::formats
