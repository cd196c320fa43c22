// JPEG XT profile C, through the `jpeg` program of Debian's libjpeg-tools. Its licence is the GPL, so it is
// run and not linked.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <filesystem>

#include "tmopt/imaging/formats/decode.hpp"
#include "tmopt/studies/codecs/built_in.hpp"
#include "tmopt/studies/codecs/side_information.hpp"
#include "tmopt/support/child.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt {
namespace {

constexpr size_t kMostOutputBytes = size_t{1} << 34;
// It codes half floats, which end at 65504, and its ringing needs room.
constexpr float kBrightestSample = 30000;

// The program takes the rows of a PFM top first, against the format's rule, and gives them back so.
std::string top_first_pfm(const Image& image) {
  std::string bytes = fmt::format("PF\n{} {}\n1.0\n", image.width(), image.height());
  bytes.reserve(bytes.size() + size_t{12} * image.width() * image.height());
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      for (const Plane& plane : image) {
        if (plane.row(y)[x] > kBrightestSample) {
          throw Error(
              fmt::format("JPEG XT cannot hold light above {} cd/m²; lower the peak of ", kBrightestSample) +
              mention("ref_display"));
        }
        const auto bits = std::bit_cast<uint32_t>(plane.row(y)[x]);
        for (const int shift : {24, 16, 8, 0}) bytes.push_back(static_cast<char>(bits >> shift));
      }
    }
  }
  return bytes;
}

Image from_top_first_pfm(const std::string& bytes) {
  std::vector<Message> repairs;  // of ringing below 0, which no display shows
  const DecodedImage file = decode_bytes(bytes, "its output", {}, SceneIf::tagged_hdr, repairs);
  if (!file.picture.is_hdr()) throw Error("its output is not HDR");
  const Image& stored = *file.picture.hdr().image;
  Image image(stored.width(), stored.height());
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < image.height(); ++y)
      std::copy_n(stored[c].row(image.height() - 1 - y), image.width(), image[c].row(y));
  }
  return image;
}

// Its failures exit with 0, so only `take`, which throws an Error for a wrong output, can tell of them.
template <class Take>
auto through_jpeg_program(std::vector<std::string> options, std::string_view input, const Monitor& monitor,
                          const Take& take) {
  const std::optional<std::string> program = find_program("jpeg");
  if (!program) throw Error("the program jpeg is not on the PATH; install Debian's libjpeg-tools");
  const PrivateFolder folder;
  File(folder.path_of("in"), File::Mode::replace).write(input);
  options.insert(options.end(), {"in", "out"});
  const ChildEnd end = run_child(*program, std::move(options), folder, monitor);
  const auto failed = [&](const std::string& cause) {
    return Error(
        fmt::format("{} failed ({}); check that it is that of Debian's libjpeg-tools, and that the "
                    "temporary folder has room",
                    *program, end.remark.empty() ? cause : end.remark));
  };
  if (std::error_code missing;
      !end.clean || !std::filesystem::is_regular_file(folder.path_of("out"), missing))
    throw failed("it wrote nothing");
  try {
    return take(read_file(folder.path_of("out"), kMostOutputBytes));
  } catch (const Error&) {
    throw failed("what it wrote is damaged");
  }
}

std::string encode_jpeg_xt(const CodecInput& input, const Monitor& monitor) {
  const auto take = [&](std::string file) {
    if (!file.ends_with("\xFF\xD9")) throw Error("it is cut short");
    return with_side_information(std::move(file), {input.scene.gamut(), {}});
  };
  // Without a residual of 12 bits, the extension's quality hardly matters. -h optimises the Huffman tables.
  return through_jpeg_program({"-q", fmt::format("{}", input.values[0]), "-Q",
                               fmt::format("{}", input.values[1]), "-r", "-r12", "-h"},
                              top_first_pfm(input.scene.own_image()), monitor, take);
}

Light decode_jpeg_xt(std::string_view bytes, const Monitor& monitor) {
  const Gamut gamut = side_information_in(bytes).gamut;
  return {through_jpeg_program({}, bytes, monitor, from_top_first_pfm), gamut};
}

}  // namespace

CodecInfo jpeg_xt_codec() {
  return {.name = "jpeg-xt",
          .summary = "JPEG XT profile C, by the program jpeg of Debian's libjpeg-tools",
          .citation = "ISO/IEC 18477-7, at the qualities of Valenzise et al. 2014",
          .extension = ".jpg",
          .settings = {jpeg_quality("quality", "of the base layer", {40, 70, 90, 100}),
                       jpeg_quality("extension_quality", "of the extension layer", {50, 75, 80, 90, 95})},
          .encode = encode_jpeg_xt,
          .decode = decode_jpeg_xt};
}

}  // namespace tmopt
