// PNG, JPEG and TIFF files, written with their own libraries.
#include <png.h>
#include <tiffio.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <random>
#include <utility>

#include "formats/samples.hpp"
#include "support/catch.hpp"
#include "support/paths.hpp"
#include "support/scenes.hpp"
#include "support/targets.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/parallel.hpp"

#include <half.h>
#include <jpeglib.h>

using namespace std::string_literals;
using namespace tmopt;
using namespace tmopt::testing;

namespace {

// Samples of any width, highest bit first.
std::string packed(const std::vector<unsigned>& samples, int bits) {
  std::string bytes((samples.size() * bits + 7) / 8, '\0');
  for (size_t bit = 0; bit < samples.size() * bits; ++bit) {
    bytes[bit / 8] |=
        static_cast<char>((samples[bit / bits] >> (bits - 1 - bit % bits) & 1) << (7 - bit % 8));
  }
  return bytes;
}

unsigned level(int x, int y, int channel, int bits) {
  return (2971 * x + 4099 * y + 21841 * channel) % (1U << bits);
}

std::string png_file(int width, int height, int type, int bits, bool interlaced) {
  std::string bytes;
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  const auto append = [](png_structp from, png_bytep data, size_t count) {
    static_cast<std::string*>(png_get_io_ptr(from))->append(reinterpret_cast<const char*>(data), count);
  };
  png_set_write_fn(png, &bytes, append, [](png_structp) {});
  png_set_IHDR(png, info, width, height, bits, type, interlaced ? PNG_INTERLACE_ADAM7 : PNG_INTERLACE_NONE, 0,
               0);
  if (type == PNG_COLOR_TYPE_PALETTE) {
    std::vector<png_color> palette(1 << bits);
    for (int i = 0; i < 1 << bits; ++i)
      palette[i] = {png_byte(ramp(i, 0, 0)), png_byte(ramp(i, 0, 1)), png_byte(ramp(i, 0, 2))};
    const png_byte transparent = 0;
    png_set_PLTE(png, info, palette.data(), 1 << bits);
    png_set_tRNS(png, info, &transparent, 1, nullptr);
  }
  png_write_info(png, info);
  const int channels = png_get_channels(png, info);
  for (int i = 0, passes = png_set_interlace_handling(png); i < passes * height; ++i) {
    std::vector<unsigned> samples(static_cast<size_t>(width) * channels);
    for (int k = 0; k < width * channels; ++k)
      samples[k] = level(k / channels, i % height, k % channels, bits);
    png_write_row(png, reinterpret_cast<png_const_bytep>(packed(samples, bits).data()));
  }
  png_write_end(png, info);
  png_destroy_write_struct(&png, &info);
  return bytes;
}

std::string jpeg_file(int width, int height, J_COLOR_SPACE space, bool progressive, const Pattern& pattern) {
  jpeg_error_mgr errors{};
  jpeg_compress_struct codec{};
  codec.err = jpeg_std_error(&errors);
  jpeg_create_compress(&codec);
  std::string bytes(1 << 16, '\0');
  auto* start = reinterpret_cast<unsigned char*>(bytes.data());
  unsigned long size = bytes.size();
  jpeg_mem_dest(&codec, &start, &size);
  const int channels = space == JCS_GRAYSCALE ? 1 : space == JCS_CMYK ? 4 : 3;
  codec.image_width = width;
  codec.image_height = height;
  codec.input_components = channels;
  codec.in_color_space = space;
  jpeg_set_defaults(&codec);
  jpeg_set_quality(&codec, 100, TRUE);
  codec.comp_info[0].h_samp_factor = codec.comp_info[0].v_samp_factor = 1;
  if (progressive) jpeg_simple_progression(&codec);
  jpeg_start_compress(&codec, TRUE);
  std::vector<JSAMPLE> samples(static_cast<size_t>(width) * channels);
  for (int y = 0; y < height; ++y) {
    for (int i = 0; i < width * channels; ++i)
      samples[i] = static_cast<JSAMPLE>(pattern(i / channels, y, i % channels));
    JSAMPROW row = samples.data();
    jpeg_write_scanlines(&codec, &row, 1);
  }
  jpeg_finish_compress(&codec);
  jpeg_destroy_compress(&codec);
  return bytes.substr(0, size);
}

std::string with_marker(std::string jpeg, char marker, const std::string& data) {
  return jpeg.insert(2, "\xFF"s + marker + big_endian(data.size() + 2, 2) + data);
}

struct TiffRecipe {
  int bits = 8;
  bool floats = false;
  int channels = 3;
  int photometric = PHOTOMETRIC_RGB;
  int compression = COMPRESSION_NONE;
  bool tiled = false;
  bool separate = false;
  const char* mode = "w";
  Pattern pattern = ramp;
  std::function<void(TIFF*)> tags = [](TIFF*) {};
};

constexpr int kTiffWidth = 21;
constexpr int kTiffHeight = 19;

// In this machine's byte order, as libtiff takes it.
std::string tiff_row(const TiffRecipe& recipe, int left, int y, int width, int plane) {
  const int stride = recipe.separate ? 1 : recipe.channels;
  std::string bytes;
  std::vector<unsigned> narrow;
  const auto append = [&](auto sample) {
    bytes.append(reinterpret_cast<const char*>(&sample), sizeof(sample));
  };
  for (int i = 0; i < width * stride; ++i) {
    const double value = recipe.pattern(left + i / stride, y, plane + i % stride);
    if (recipe.bits == 64) append(value);
    if (recipe.bits == 32) append(static_cast<float>(value));
    if (recipe.bits == 16)
      append(recipe.floats ? half(static_cast<float>(value)).bits() : static_cast<uint16_t>(value));
    if (recipe.bits < 16) narrow.push_back(static_cast<unsigned>(value));
  }
  return recipe.bits < 16 ? packed(narrow, recipe.bits) : bytes;
}

std::string tiff_file(const TiffRecipe& recipe) {
  constexpr int kTile = 16;
  const TemporaryFolder folder;
  TIFF* tiff = TIFFOpen((folder / "a").c_str(), recipe.mode);
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, kTiffWidth);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, kTiffHeight);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, recipe.bits);
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, recipe.floats ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, recipe.channels);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, recipe.photometric);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, recipe.compression);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, recipe.separate ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, recipe.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, kTile);
  if (recipe.tiled) TIFFSetField(tiff, TIFFTAG_TILEWIDTH, kTile);
  recipe.tags(tiff);
  for (int plane = 0; plane < (recipe.separate ? recipe.channels : 1); ++plane) {
    for (int y = 0; y < kTiffHeight && !recipe.tiled; ++y) {
      TIFFWriteScanline(tiff, tiff_row(recipe, 0, y, kTiffWidth, plane).data(), y, plane);
    }
    for (int i = 0; i < 4 && recipe.tiled; ++i) {
      std::string tile;
      for (int y = 0; y < kTile; ++y)
        tile += tiff_row(recipe, i % 2 * kTile, i / 2 * kTile + y, kTile, plane);
      TIFFWriteTile(tiff, tile.data(), i % 2 * kTile, i / 2 * kTile, 0, plane);
    }
  }
  TIFFClose(tiff);
  return read_file(folder / "a", 1 << 20);
}

double tiff_error(const TiffRecipe& recipe, const Pattern& expected) {
  return worst_error(read_bytes(tiff_file(recipe)).picture, kTiffWidth, kTiffHeight, expected);
}

double gentle(int x, int y, int channel) { return 20 + 2 * x + 3 * y + 40 * channel; }

}  // namespace

TEST_CASE("PNG of every type and depth gives its codes, and ignores alpha", "[png]") {
  const auto kind = GENERATE(table<int, int>({{0, 1},
                                              {0, 2},
                                              {0, 4},
                                              {0, 8},
                                              {0, 16},
                                              {2, 8},
                                              {2, 16},
                                              {3, 1},
                                              {3, 2},
                                              {3, 4},
                                              {3, 8},
                                              {4, 8},
                                              {4, 16},
                                              {6, 8},
                                              {6, 16}}));
  const int type = std::get<0>(kind);
  const int bits = std::get<1>(kind);
  const bool interlaced = GENERATE(false, true);
  const int width = GENERATE(1, 11);  // one column leaves some passes empty
  const ImageFile file = read_bytes(png_file(width, 9, type, bits, interlaced));
  REQUIRE(file.picture.bit_depth() == std::max(bits, 8));
  CHECK(worst_error(file.picture, width, 9, [&](int x, int y, int c) -> double {
          if (type == PNG_COLOR_TYPE_PALETTE) return ramp(static_cast<int>(level(x, y, 0, bits)), 0, c);
          return level(x, y, (type & PNG_COLOR_MASK_COLOR) != 0 ? c : 0, bits) *
                 (bits < 8 ? 255 / ((1 << bits) - 1) : 1);
        }) == 0);
  CHECK(file.stated_transfer.empty());
}

TEST_CASE("encode_png gives the codes and the transfer function back", "[png][write]") {
  const int seed = GENERATE(range(0, 16));
  std::mt19937 random(seed);
  const int bits = seed % 2 == 0 ? 8 : 16;
  const int width = seed < 2 ? 1 : 1 + static_cast<int>(random() % 90);
  const Picture picture = make_picture(
      width, 1 + static_cast<int>(random() % 30),
      [&](int, int, int) { return static_cast<int>(random() % (1U << bits)); }, bits);
  const Transfer transfer = {seed < 4 ? Transfer::Kind::srgb : Transfer::Kind::power, (15 + seed) / 10.0};
  const std::string bytes = encode_png(picture, transfer);
  const ImageFile file = read_bytes(bytes);
  CHECK(same_codes(file.picture, picture));
  CHECK(file.stated_transfer == transfer.name());
  CHECK(file.warnings.empty());
  on_every_simd_target([&] { CHECK((encode_png(picture, transfer) == bytes)); });
}

TEST_CASE("A PNG of many bands is valid, and has equal bytes on any number of threads", "[png][write]") {
  const int bits = GENERATE(8, 16);
  std::mt19937 random(bits);
  // Flat, grainy, and past compressing.
  const auto code = [&](int x, int y, int) {
    return static_cast<int>((x / 9 + random() % (y < 200 ? 1 : y < 400 ? 5 : 1U << bits)) % (1U << bits));
  };
  const Picture picture = make_picture(701, 650, code, bits);
  const std::string bytes = encode_png(picture, {});
  CHECK(same_codes(read_bytes(bytes).picture, picture));
  for (const int threads : {1, 3}) with_threads(threads, [&] { CHECK((encode_png(picture, {}) == bytes)); });

  std::string stream;
  for (size_t at = 8; at < bytes.size();) {
    const size_t size = png_get_uint_32(reinterpret_cast<png_const_bytep>(&bytes[at]));
    if (bytes.compare(at + 4, 4, "IDAT") == 0) stream += bytes.substr(at + 8, size);
    at += size + 12;
  }
  std::vector<Bytef> rows(size_t{650} * (1 + 701 * 3 * bits / 8));
  uLongf size = rows.size();
  CHECK(uncompress(rows.data(), &size, reinterpret_cast<const Bytef*>(stream.data()), stream.size()) == Z_OK);
  CHECK(size == rows.size());
}

TEST_CASE("encode_png makes little of flat areas", "[png][write]") {
  const auto banded = [](int x, int y, int c) { return y % 50 < 45 ? 255 : ramp(x * x, y, c); };
  const std::string bytes = encode_png(make_picture(500, 200, banded), {});
  CHECK(worst_error(read_bytes(bytes).picture, 500, 200, banded) == 0);
  CHECK(bytes.size() < 500 * 200 * 3 / 7);
}

TEST_CASE("encode_pq_png gives light back to within a code", "[png][write]") {
  const Scene greys =
      make_scene(400, 1, [](int x, int, int) { return x == 0 ? 0 : std::pow(10, x / 45.0 - 4); });
  const Scene colours = make_scene(19, 5, [](int x, int y, int c) { return 1 + ramp(x, y, c); });
  on_every_simd_target([&] {
    const ImageFile file = read_bytes(encode_pq_png(*greys.image));
    double worst = 0;
    for (int x = 0; x < 400; ++x) {
      const double error =
          pq_encode(sample_at(file.picture, x, 0, 1)) - pq_encode((*greys.image)[1].row(0)[x]);
      worst = std::max(worst, std::abs(error) * 65535);
    }
    CHECK(worst < 0.6);
    CHECK(file.picture.hdr().pq);
    CHECK(worst_error(read_bytes(encode_pq_png(*colours.image)).picture, 19, 5,
                      [](int x, int y, int c) { return 1 + ramp(x, y, c); }) < 0.05);
  });
}

TEST_CASE("JPEG reads in colour and grey, sequential and progressive", "[jpeg]") {
  const bool progressive = GENERATE(false, true);
  CHECK(worst_error(read_bytes(jpeg_file(19, 11, JCS_RGB, progressive, gentle)).picture, 19, 11, gentle) <=
        3);
  CHECK(worst_error(read_bytes(jpeg_file(19, 11, JCS_GRAYSCALE, progressive, gentle)).picture, 19, 11,
                    [](int x, int y, int) { return gentle(x, y, 0); }) <= 1);
  CHECK_THAT(refusal(jpeg_file(8, 8, JCS_CMYK, progressive, gentle)), ContainsSubstring("CMYK"));
}

TEST_CASE("encode_jpeg makes a likeness of 8- and 16-bit codes", "[jpeg][write]") {
  const int bits = GENERATE(8, 16);
  const Picture picture = make_picture(
      37, 11, [&](int x, int y, int c) { return gentle(x, y, c) * (bits == 8 ? 1 : 257); }, bits);
  CHECK(worst_error(read_bytes(encode_jpeg(picture, 95)).picture, 37, 11, gentle) <= 4);
}

TEST_CASE("JPEG, PNG and TIFF come upright from all eight orientations", "[jpeg][png][tiff]") {
  const int orientation = GENERATE(range(1, 9));
  const std::string exif = exif_block(orientation, GENERATE(false, true));
  const auto check_turned = [&](const std::string& plain, const std::string& tagged) {
    const Picture stored = read_bytes(plain).picture;
    const int width = orientation > 4 ? stored.height() : stored.width();
    const int height = orientation > 4 ? stored.width() : stored.height();
    CHECK(worst_error(read_bytes(tagged).picture, width, height, [&](int x, int y, int c) {
            const std::array<int, 2> place = stored_place(orientation, x, y, width, height);
            return sample_at(stored, place[0], place[1], c);
          }) == 0);
  };
  const std::string jpeg = jpeg_file(19, 11, JCS_RGB, false, gentle);
  check_turned(jpeg, with_marker(jpeg, '\xE1', "Exif\0\0"s + exif));
  const std::string png = png_file(11, 9, PNG_COLOR_TYPE_RGB, 8, true);
  check_turned(png, std::string(png).insert(33, png_chunk("eXIf", exif)));
  check_turned(tiff_file({}), tiff_file({.tiled = true, .tags = [&](TIFF* tiff) {
                                           TIFFSetField(tiff, TIFFTAG_ORIENTATION, orientation);
                                         }}));
}

TEST_CASE("A JPEG's metadata is honoured, or passed over with a warning", "[jpeg]") {
  const std::string grey = jpeg_file(8, 8, JCS_RGB, false, [](int, int, int) { return 128; });
  const double half_light = 65535 * Transfer().encode(128 / 255.0);
  const std::string profile = icc_profile(kBt709Corners, 1);
  const std::string second_half = with_marker(grey, '\xE2', "ICC_PROFILE\0\2\2"s + profile.substr(200));
  const std::string whole = with_marker(second_half, '\xE2', "ICC_PROFILE\0\1\2"s + profile.substr(0, 200));
  CHECK(worst_error(read_bytes(whole).picture, {half_light, half_light, half_light}) < 10);
  CHECK_THAT(warnings_of(read_bytes(second_half)), ContainsSubstring("ICC profile is incomplete"));

  const auto exif_warnings = [&](const std::string& block) {
    return warnings_of(read_bytes(with_marker(grey, '\xE1', "Exif\0\0"s + block)));
  };
  CHECK_THAT(exif_warnings(exif_block(6, true).substr(0, 25)),
             ContainsSubstring("EXIF orientation is damaged"));
  CHECK_THAT(exif_warnings(exif_block(9, true)), ContainsSubstring("EXIF orientation is damaged"));
  CHECK_THAT(exif_warnings("MM\0*\xFF\xFF\xFF\xFF"s), ContainsSubstring("EXIF orientation is damaged"));

  const auto directory = [](int tag, int type, const std::string& value) {
    return big_endian(1, 2) + big_endian(tag, 2) + big_endian(type, 2) + big_endian(1, 4) + value;
  };
  const std::string adobe = "Exif\0\0MM\0*\0\0\0\x08"s + directory(0x8769, 4, big_endian(22, 4)) +
                            directory(0xA005, 4, big_endian(36, 4)) + directory(1, 2, "R03\0"s);
  CHECK_THAT(read_bytes(with_marker(grey, '\xE1', adobe)).decoding, ContainsSubstring("Adobe RGB"));
  CHECK_THAT(warnings_of(read_bytes(with_marker(grey, '\xE2', "urn:iso:std:iso:ts:21496:-1"))),
             ContainsSubstring("gain map"));
}

TEST_CASE("TIFF reads at every depth, in strips or tiles, with channels together or apart", "[tiff]") {
  const auto kind = GENERATE(table<int, bool>({{8, false}, {16, false}, {16, true}, {32, true}, {64, true}}));
  const TiffRecipe recipe = {.bits = std::get<0>(kind),
                             .floats = std::get<1>(kind),
                             .channels = 4,
                             .compression = COMPRESSION_LZW,
                             .tiled = GENERATE(false, true),
                             .separate = GENERATE(false, true),
                             .mode = GENERATE("wl", "wb8"),
                             .tags = [](TIFF* tiff) {
                               const uint16_t alpha = EXTRASAMPLE_UNASSALPHA;
                               TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &alpha);
                             }};
  const Picture picture = read_bytes(tiff_file(recipe)).picture;
  CHECK(picture.is_hdr() == recipe.floats);
  CHECK(worst_error(picture, kTiffWidth, kTiffHeight, ramp) == 0);
}

TEST_CASE("TIFF reads grey, inverted, palette, JPEG and LogLuv images", "[tiff]") {
  const int bits = GENERATE(1, 4, 12);
  const auto stored = [&](int x, int y, int) { return level(x, y, 0, bits); };
  const double top = bits == 12 ? 65535 : 255;
  const auto spread = [&](int x, int y, int) { return stored(x, y, 0) * top / ((1 << bits) - 1); };
  TiffRecipe grey = {.bits = bits, .channels = 1, .photometric = PHOTOMETRIC_MINISBLACK, .pattern = stored};
  CHECK(tiff_error(grey, spread) <= 0.5);
  grey.photometric = PHOTOMETRIC_MINISWHITE;
  CHECK(tiff_error(grey, [&](int x, int y, int c) { return top - spread(x, y, c); }) <= 0.5);

  std::array<std::vector<uint16_t>, 3> map;
  for (int i = 0; i < 3 << bits; ++i) map[i % 3].push_back(level(i / 3, 0, i % 3, 16));
  grey.photometric = PHOTOMETRIC_PALETTE;
  grey.tags = [&](TIFF* tiff) {
    TIFFSetField(tiff, TIFFTAG_COLORMAP, map[0].data(), map[1].data(), map[2].data());
  };
  CHECK(tiff_error(grey, [&](int x, int y, int c) { return map[c][stored(x, y, 0)]; }) == 0);

  CHECK(tiff_error({.photometric = PHOTOMETRIC_YCBCR,
                    .compression = COMPRESSION_JPEG,
                    .pattern = gentle,
                    .tags = [](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB); }},
                   gentle) <= 8);

  const ImageFile luv =
      read_bytes(tiff_file({.bits = 32,
                            .floats = true,
                            .photometric = PHOTOMETRIC_LOGLUV,
                            .compression = COMPRESSION_SGILOG,
                            .pattern =
                                [](int, int, int c) {
                                  return Rgb{100, 100, 100}[c];
                                },
                            .tags =
                                [](TIFF* tiff) {
                                  TIFFSetField(tiff, TIFFTAG_SGILOGDATAFMT, SGILOGDATAFMT_FLOAT);
                                  TIFFSetField(tiff, TIFFTAG_STONITS, 179.0);
                                }}));
  CHECK(worst_error(luv.picture, {100, 100, 100}) < 2);
  CHECK(luv.stated_scale == 179);
}

TEST_CASE("A float TIFF's profile is honoured without clipping its highlights", "[tiff][colour]") {
  const auto read = [](const Rgb& colour, const std::string& profile) {
    return read_bytes(tiff_file({.bits = 32,
                                 .floats = true,
                                 .pattern = [&](int, int, int c) { return colour[c]; },
                                 .tags =
                                     [&](TIFF* tiff) {
                                       TIFFSetField(tiff, TIFFTAG_ICCPROFILE,
                                                    static_cast<uint32_t>(profile.size()), profile.data());
                                     }}));
  };
  CHECK(worst_error(read({30, 20, 10}, icc_profile(kBt2020Corners, 1)).picture, from_bt2020({30, 20, 10})) <
        0.01);
  CHECK(worst_error(read({30, 20, 0}, icc_profile(kBt709Corners, 1)).picture, {30, 20, 0}) == 0);
  CHECK(worst_error(read({0.5, 0.25, 1}, icc_profile(kBt709Corners, 2)).picture, {0.25, 0.0625, 1}) < 2e-4);
  const ImageFile mislabelled = read({30, 20, 0}, icc_profile(kBt709Corners, 0));
  CHECK(worst_error(mislabelled.picture, {30, 20, 0}) == 0);
  CHECK_THAT(warnings_of(mislabelled), ContainsSubstring("taken as linear"));
}

TEST_CASE("TIFF files that hold no RGB picture are refused with the reason", "[tiff]") {
  CHECK_THAT(refusal(tiff_file({.channels = 4, .photometric = PHOTOMETRIC_SEPARATED})),
             ContainsSubstring("CMYK"));
  CHECK_THAT(refusal(tiff_file({.bits = 32})), ContainsSubstring("32-bit samples"));
  CHECK_THAT(
      refusal(tiff_file(
          {.tags = [](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, FILETYPE_REDUCEDIMAGE); }})),
      ContainsSubstring("preview"));
}

TEST_CASE("A file that is cut short anywhere is refused by name", "[limits]") {
  const Scene scene = make_scene(5, 4, ramp);
  for (const std::string& whole :
       {png_file(5, 4, PNG_COLOR_TYPE_RGB, 8, false), jpeg_file(9, 9, JCS_RGB, false, gentle),
        jpeg_file(9, 9, JCS_RGB, true, gentle), pfm(3, 2, ramp), encode_exr(*scene.image),
        tiff_file({.compression = COMPRESSION_ADOBE_DEFLATE}), "P5 2 2 255\nabcd"s,
        "#?RGBE\n\n-Y 1 +X 8\n\2\2\0\x08\x88\x90\x88\x90\x08stuvwxyz\x88\x80"s}) {
    REQUIRE(refusal(whole) == "no refusal");
    for (size_t size = 0; size < whole.size(); size += 1 + whole.size() / 100) {
      INFO(size << " bytes of " << whole.substr(1, 3));
      CHECK_THAT(refusal(whole.substr(0, size)), ContainsSubstring("sample ü: ") && !ContainsSubstring("\n"));
    }
  }
}

TEST_CASE("Damage within a file is refused, not filled in", "[limits]") {
  std::string png = png_file(11, 9, PNG_COLOR_TYPE_RGB, 8, false);
  png[png.size() - 30] ^= 1;
  CHECK_THAT(refusal(png), ContainsSubstring("damaged"));
  std::string gamma = png_chunk("gAMA", big_endian(45455, 4));
  gamma[9] ^= 1;
  CHECK_THAT(refusal(png_pixel({1, 2, 3}, 8, gamma)), ContainsSubstring("gAMA chunk fails its check sum"));
  const std::string jpeg = jpeg_file(40, 40, JCS_RGB, false, ramp);
  CHECK_THAT(refusal(jpeg.substr(0, jpeg.size() - 300) + "\xFF\xD9"), ContainsSubstring("damaged"));
}

TEST_CASE("A JPEG with endless scans is refused", "[jpeg][limits]") {
  std::string jpeg = jpeg_file(8, 8, JCS_GRAYSCALE, true, gentle);
  const size_t first = jpeg.find("\xFF\xDA");
  std::string scan = jpeg.substr(first, jpeg.find("\xFF\xC4", first) - first);
  scan[9] = 0;  // a scan at full precision may be repeated
  for (int i = 0; i < 500; ++i) jpeg.insert(first, scan);
  CHECK_THAT(refusal(jpeg), ContainsSubstring("500 scans"));
}
