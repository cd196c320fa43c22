// Reading and applying .cube files, and baking operators into them.
#include <cmath>
#include <limits>

#include "support/catch.hpp"
#include "support/paths.hpp"
#include "support/scenes.hpp"
#include "support/targets.hpp"
#include "tmopt/imaging/display_files.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/lut/bake.hpp"
#include "tmopt/tonemapper/lut/read_cube.hpp"
#include "tmopt/tonemapper/lut/write.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt::lut_tests {
namespace {

using testing::make_scene;
using Colour = std::array<double, 3>;

const std::string kCorners = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n0 0 1\n1 0 1\n0 1 1\n1 1 1\n";
const std::string kIdentity = "LUT_3D_SIZE 2\n" + kCorners;

// What the operator makes of one colour in cd/m², from 0 to 1.
Colour looked_up(const std::string& cube, const Colour& light, std::vector<double> values = {},
                 const std::string& display = "standard_4k") {
  const testing::TemporaryFolder folder;
  write_file(folder / "a.cube", cube);
  const OperatorInfo& info = find_operator("lut:" + folder / "a.cube");
  if (values.empty()) values = default_values(info);
  Picture picture(19, 1, 16);
  info.prepare(make_scene(19, 1, [&](int, int, int c) { return light[c]; }), DisplayCatalogue().find(display))
      ->render(values, picture);
  const auto signal = [&](int c) { return picture.codes(c).row(0)[18] / 65535.0; };
  return {signal(0), signal(1), signal(2)};
}

void check_near(const Colour& got, const Colour& wanted) {
  for (int c = 0; c < 3; ++c) CHECK_THAT(got[c], WithinAbs(wanted[c], 1e-4));
}

Scene in_bt2020(const Scene& samples) {
  Scene scene = with_images(samples, [](const Image& image) {
    Image clipped;
    for (int c = 0; c < 3; ++c) clipped[c] = image[c].clone();
    for (int y = 0; y < image.height(); ++y)
      mix_rows(rows_of(clipped, y), image.width(), gamut_matrix(Gamut::bt2020, Gamut::bt709), 0, 1e30F);
    return clipped;
  });
  Image own;
  for (int c = 0; c < 3; ++c) own[c] = (*samples.image)[c].clone();
  scene.wide = std::make_shared<Scene::Wide>(Scene::Wide{std::move(own), Gamut::bt2020, scene.image});
  return scene;
}

Scene ramp_scene() {
  return make_scene(64, 24,
                    [](int x, int y, int c) { return std::exp2(x / 6.0) * (1 + 0.4 * std::sin(y + 2 * c)); });
}

std::vector<double> global_values(const OperatorInfo& info) {
  std::vector<double> values = default_values(info);
  if (info.name == "photographic") values[find_parameter(info, "local")] = 0;
  return values;
}

TEST_CASE("a cube is interpolated within the tetrahedron of each order of the channels", "[lut]") {
  // Light at the corners of red alone, of red and green, and of all three shows those corners' weights.
  const std::string weights = "LUT_3D_SIZE 2\n0 0 0\n1 0 0\n0 0 0\n0 1 0\n0 0 0\n0 0 0\n0 0 0\n0 0 1\n";
  testing::on_every_simd_target([&] {
    for (Colour in : {Colour{0.1, 0.3, 0.8}, Colour{0.2, 0.2, 0.7}, Colour{0.2, 0.7, 0.7}, Colour{1, 1, 1}}) {
      do {
        const auto [r, g, b] = in;
        check_near(looked_up(weights, in, {0, 2}), {std::max(r - std::max(g, b), 0.0),
                                                    std::max(std::min(r, g) - b, 0.0), std::min({r, g, b})});
        check_near(looked_up(kIdentity, in, {0, 2}), in);
      } while (std::ranges::next_permutation(in).found);
    }
  });
}

TEST_CASE("each input of a LUT has its published encoding", "[lut]") {
  const auto grey = [](double level) { return Colour{level, level, level}; };
  testing::on_every_simd_target([&] {
    check_near(looked_up(kIdentity, grey(100)), grey(0.508078));
    check_near(looked_up(kIdentity, grey(25), {2, 0}), grey(0.508078));
    check_near(looked_up(kIdentity, grey(100), {}, "standard_hdr_pq"), grey(0.508078));
    check_near(looked_up(kIdentity, {100, 0, 0}, {0, 1}),
               {pq_encode(62.7404), pq_encode(6.9097), pq_encode(1.6391)});
    check_near(looked_up(kIdentity, grey(18), {0, 3}), grey(0.18));
    check_near(looked_up(kIdentity, grey(18), {0, 4}), grey(0.413588));
    check_near(looked_up(kIdentity, grey(0), {0, 4}), grey(0.072906));
    const auto cct = [](double light) { return (std::log2(light) + 9.72) / 17.52; };
    check_near(looked_up(kIdentity, {100, 0, 0}, {0, 4}), {cct(0.613097), cct(0.070194), cct(0.020616)});
    check_near(looked_up(kIdentity, {18, 36, 0}, {0, 5}), {10 / 16.5, 11 / 16.5, 0});
    check_near(looked_up(kIdentity, grey(18), {0, 6}), grey(0.4));
    CHECK_THAT(looked_up(kIdentity, {18, 0, 0}, {0, 6})[0], WithinAbs((10 + std::log2(0.55937)) / 25, 1e-4));
    for (const double input : {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11})
      check_near(looked_up(kIdentity, grey(std::numeric_limits<float>::max()), {30, input}), grey(1));
  });
}

TEST_CASE("shapers and domains place the input, and one that goes far beyond 1 takes light", "[lut]") {
  const std::string curve = "0 0 0\n0.8 0.6 0.4\n1 1 1\n";
  check_near(looked_up("LUT_1D_SIZE 3\nLUT_1D_INPUT_RANGE 0 2000\n" + curve, {500, 1000, 9000}),
             {0.4, 0.6, 1});
  check_near(looked_up("DOMAIN_MIN 0 1 -4\nDOMAIN_MAX 2 5 4\n" + kIdentity, {100, 200, 200}),
             {0.5, 0.25, 0.75});
  check_near(looked_up("LUT_1D_SIZE 3\nLUT_1D_INPUT_RANGE 0 16\nLUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0 2\n" +
                           curve + kCorners,
                       {800, 800, 800}),
             {0.4, 0.3, 0.2});
}

TEST_CASE("a .cube file is read as people save it", "[lut]") {
  const std::string text = GENERATE(
      "\xEF\xBB\xBF# by hand\r\nTITLE \"no. #1\"\r\n\r\nLUT_1D_SIZE\t2\r\n0\t0\t0\r\n 1.0  +1 1e0 # white",
      "TITLE \"caf\xE9\"\rlut_1d_size 2\r0 0 0\r\r1\xA0"
      "1 1\r");
  CHECK(parse_cube(text, "a.cube").curves.values == std::vector<float>{0, 0, 0, 1, 1, 1});
}

TEST_CASE("a broken .cube file gets its line and the cause", "[lut]") {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "line 1: the file ends without a table"},
      {"#\n0 0 0\n", "line 2: numbers come before any size"},
      {"LUT_3D_SIZE 256\n0 0 0\n\n", "line 2: the table ends after 1 of the 16777216 rows"},
      {kIdentity + "1 1 1\n", "line 10: the table goes on after the 8 rows"},
      {"LUT_3D_SIZE 1\n", "line 1: LUT_3D_SIZE is 1; it must be"},
      {"LUT_3D_SIZE 1e9\n", "line 1: LUT_3D_SIZE is 1e9; it must be"},
      {"LUT_3D_SIZE 2\nLUT_3D_SIZE 3\n", "line 2: LUT_3D_SIZE is also on line 1"},
      {"LUT3D_SIZE 2\n", "line 1: unknown keyword 'LUT3D_SIZE'; did you mean 'LUT_3D_SIZE'?"},
      {"LUT_3D_SIZE 2\n0 0\n", "line 2: a row needs 3 numbers, and has 2"},
      {"LUT_3D_SIZE 2\n0,5 0 0\n", "line 2: '0,5' is not a finite number; write decimals with a point"},
      {"LUT_3D_SIZE 2\n0 0 0\nnan 0 0\n", "line 3: 'nan' is not a finite number"},
      {"LUT_3D_SIZE 2\n0 1e39 0\n", "line 2: 1e39 is beyond"},
      {"DOMAIN_MAX 1 0 1\n" + kIdentity, "line 1: the input runs from 0 to 0"},
      {"LUT_3D_INPUT_RANGE 0 2\nDOMAIN_MAX 1 1 1\n" + kIdentity, "line 2: the domain differs"},
      {"LUT_1D_INPUT_RANGE 0 2\n" + kIdentity, "line 1: LUT_1D_INPUT_RANGE has no LUT_1D_SIZE"},
      {kIdentity + "DOMAIN_MAX 2 2 2\n", "line 10: DOMAIN_MAX comes after the table"},
      {"LUT_IN_VIDEO_RANGE 0\n" + kIdentity, "line 1: LUT_IN_VIDEO_RANGE takes no value"},
      {"0 341 682 1023\n0 0 0\n", "line 1: this is like a .3dl file"},
      {"<?xml version=\"1.0\"?>\n", "line 1: this is XML"},
  };
  for (const auto& [text, complaint] : cases)
    CHECK_THROWS_WITH(parse_cube(text, "a.cube"), ContainsSubstring("a.cube, " + complaint));
}

TEST_CASE("the operator follows its file's content, and asks for a file if it has none", "[lut]") {
  const testing::TemporaryFolder folder;
  const std::string name = "lut:" + folder / "a.cube";
  write_file(folder / "a.cube", kIdentity);
  const OperatorInfo& first = find_operator(name);
  CHECK(&find_operator(name) == &first);
  write_file(folder / "a.cube", "DOMAIN_MAX 2 2 2\n" + kIdentity);
  CHECK(find_operator(name).citation != first.citation);
  for (const char* bare : {"lut", "lut:"})
    CHECK_THROWS_WITH(find_operator(bare), ContainsSubstring("lut:look.cube"));
}

TEST_CASE("a global operator gives colours the codes that it gives the scene's pixels", "[lut]") {
  const Display display = DisplayCatalogue().find(
      GENERATE("standard_4k", "transfer=2.2,primaries=p3", "standard_hdr_pq", "transfer=hlg"));
  const OperatorInfo& info =
      find_operator(GENERATE("generic", "histogram", "logarithmic", "min-mse", "bt2390", "photographic"));
  const Scene scene = GENERATE(false, true) ? in_bt2020(ramp_scene()) : ramp_scene();
  CAPTURE(info.name, describe(display), scene.gamut());
  const auto prepared = info.prepare(scene, display);
  Picture rendered(scene.width(), scene.height(), 16);
  Picture colours(scene.width(), scene.height(), 16);
  prepared->render(global_values(info), rendered);
  prepared->render_colours(global_values(info), scene, colours);
  CHECK(testing::same_codes(rendered, colours));
  CHECK(colours.gamut() == display.gamut);
  CHECK(bake_lut(*prepared, global_values(info), scene, std::array{1.0}).mean_error < 0.5);
}

TEST_CASE("a curve goes on beyond the scene that it was made for", "[lut]") {
  const Scene scene = make_scene(32, 8, [](int x, int, int) { return 10 + x; });
  const Scene greys = make_scene(3, 1, [](int x, int, int) { return std::array{0.5, 2.0, 5000.0}[x]; });
  Picture picture(3, 1, 8);
  const uint16_t* codes = picture.codes(1).row(0);

  const OperatorInfo& photographic = find_operator("photographic");
  photographic.prepare(scene, display_preset(kDefaultTestDisplay))
      ->render_colours(global_values(photographic), greys, picture);
  CHECK((codes[0] > 0 && codes[0] < codes[1] && codes[2] == 255));
  // The scene is all below BT.2390's knee, above which light must still roll off.
  const OperatorInfo& bt2390 = find_operator("bt2390");
  const Scene bright = make_scene(3, 1, [](int x, int, int) { return 300 * (x + 1); });
  bt2390.prepare(scene, display_preset(kDefaultTestDisplay))
      ->render_colours(std::array{0.0, 0.5, 4000.0}, bright, picture);
  CHECK((codes[0] < codes[1] && codes[1] < codes[2] && codes[2] < 255));
}

TEST_CASE("any remark stays text in a LUT file", "[lut]") {
  const LutTable cube = parse_cube(kIdentity, "a.cube").cube;
  const std::vector<std::string> remarks = {"a\nLUT_3D_SIZE 9\r</Description>&\xFF" + std::string(600, 'x')};
  const std::string text = encode_cube(cube, remarks);
  CHECK(parse_cube(text, "a.cube").cube.values == cube.values);
  for (const std::string& line : split(text, '\n')) CHECK(line.size() <= 250);
  CHECK_THAT(encode_clf(cube, 1, remarks),
             ContainsSubstring("a\\x0aLUT_3D_SIZE 9\\x0d&#60;/Description&#62;&#38;\\xffx"));
}

TEST_CASE("a CLF file has PQ for each half float, then the cube with blue fastest", "[lut]") {
  const std::vector<std::string> lines =
      split(encode_clf(parse_cube(kIdentity, "a.cube").cube, 2.5, {}), '\n');
  const auto after = [&](const char* line) { return std::ranges::find(lines, line) + 1; };
  CHECK(*after("<Array dim=\"3 3\">") == "2.5 0 0");
  const auto halves = after("<Array dim=\"65536 1\">");
  CHECK(halves[0x5640] == "0.508078");  // 100
  CHECK(halves[0x7C00] == "1.000000");  // infinity
  CHECK(halves[0x7E00] == halves[0]);   // NaN
  CHECK(halves[0xD640] == halves[0]);   // −100
  CHECK(after("<Array dim=\"2 2 2 3\">")[1] == "0.00000 0.00000 1.00000");
}

}  // namespace
}  // namespace tmopt::lut_tests
