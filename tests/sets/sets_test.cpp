#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/catch.hpp"
#include "support/program.hpp"
#include "support/scenes.hpp"
#include "tmopt/engine/scenes/loading.hpp"
#include "tmopt/imaging/formats/read.hpp"
#include "tmopt/studies/plans/blocks/block.hpp"
#include "tmopt/studies/plans/blocks/grid.hpp"
#include "tmopt/studies/plans/plan_json.hpp"
#include "tmopt/studies/runs/make_set.hpp"
#include "tmopt/studies/sets/set_json.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt::testing {
namespace {

struct Sets {
  Json make(Plan plan, const std::string& name = "set") const {
    if (plan.scenes.empty()) plan.scenes = {{.name = "scene", .image = scene.image}};
    REQUIRE(make_set(plan, folder / name).failures.empty());
    return json_of(read_set(folder / name));
  }

  Plan plan_of(const std::string& text) const {
    write_file(folder / "plan.toml", text);
    return read_plan(folder / "plan.toml");
  }

  TemporaryFolder folder;
  Scene scene = formula_scene(128, 96);
};

double normalized(const Json& stimulus, const Json& mad, const std::string& metric) {
  const std::array<double, 2> range = mad["range"][metric];
  return (stimulus["scores"][metric].get<double>() - range[0]) / (range[1] - range[0]);
}

}  // namespace

TEST_CASE_METHOD(Sets, "no point of a dense sweep beats a MAD gap by 0.01", "[mad]") {
  Plan plan = plan_of(R"(images = false
                         [[mad]]
                         metrics = ["tmqi", "fsitm", "civdm", "cvvdp"]
                         [[grid]]
                         axes = {percentile = "50:100:14", contrast = "0.2:1.5:12", knee = "0:8:7"})");
  plan.normalization = GENERATE(Normalization::range, Normalization::nominal);
  const Json stimuli = make(plan)["stimuli"];
  REQUIRE(stimuli.size() == 14 * 12 * 7 + 6);
  for (auto stimulus = stimuli.end() - 6; stimulus != stimuli.end(); ++stimulus) {
    const Json& mad = stimulus->at("mad");
    const auto lead = [&](const Json& other) {
      return normalized(other, mad, mad["metrics"][0]) - normalized(other, mad, mad["metrics"][1]);
    };
    double widest = 0;
    for (const Json& other : stimuli) widest = std::max(widest, std::abs(lead(other)));
    INFO(stimulus->at("condition"));
    CHECK(widest < mad["gap"].get<double>() + 0.01);
    CHECK_THAT(std::abs(lead(*stimulus)), WithinAbs(mad["gap"].get<double>(), 1e-12));
    CHECK(mad["prefers"] == mad["metrics"][lead(*stimulus) > 0 ? 0 : 1]);
    CHECK(mad["leads"].size() == 2);
  }
}

TEST_CASE_METHOD(Sets, "MAD pairs keep one metric level while the other ranks them apart", "[mad]") {
  const Json stimuli =
      make(plan_of("[[fixed]]\n[[mad]]\nmetrics = ['gmsd', 'tmqi']\npairs = true"))["stimuli"];
  REQUIRE(stimuli.size() == 5);
  for (const size_t first : {1, 3}) {
    const Json& mad = stimuli[first]["mad"];
    const std::string held = mad["pair"]["held"];
    const std::string varied = mad["pair"]["varied"];
    CHECK(held == (first == 1 ? "gmsd" : "tmqi"));
    for (const size_t end : {first, first + 1}) {
      CHECK_THAT(normalized(stimuli[end], mad, held), WithinAbs(normalized(stimuli[0], mad, held), 0.005));
    }
    CHECK(normalized(stimuli[first], mad, varied) - normalized(stimuli[first + 1], mad, varied) > 0.1);
  }
}

TEST_CASE_METHOD(Sets, "metrics that always agree give no MAD pair, and the set says so", "[mad]") {
  const Json set =
      make(plan_of("normalize = 'nominal'\n[[mad]]\nmetrics = ['ssim', 'ssim:pu21']\npairs = true"));
  CHECK(set["stimuli"].empty());
  CHECK_THAT(set["scenes"][0]["warnings"][0].get<std::string>(), ContainsSubstring("no pair was made"));
}

TEST_CASE_METHOD(Sets, "the default grid sits on its base's optimum, and its pictures are the operator's",
                 "[sweep]") {
  Plan plan;
  plan.grids = {sweep_grid({"generic", {{"knee", 1}}, {}}, {}, "")};
  plan.optima = {{"", plan.grids[0].tuning, {"cvvdp-tm"}}};
  const Json stimuli = make(plan)["stimuli"];
  REQUIRE(stimuli.size() == 26);
  CHECK(stimuli[23]["condition"] == "illumination-1_reflectance-1");
  CHECK(stimuli[23]["parameters"] == stimuli[25]["parameters"]);
  CHECK(stimuli[0]["parameters"]["knee"] == 1);
  for (const size_t index : {0, 4, 23}) {
    std::vector<double> values;
    for (const Json& value : stimuli[index]["parameters"]) values.push_back(value);
    CHECK(same_codes(read_image(folder / "set/" + stimuli[index]["file"].get<std::string>()).picture,
                     tone_map(scene, values)));
  }
}

TEST_CASE_METHOD(Sets, "a set holds its reference as the display shows it", "[set]") {
  const Json set = make(plan_of("viewing.ref_scale = 10\n[[fixed]]"));
  for (const char* kind : {"exr", "pq"}) {
    const ImageFile file =
        read_image(folder / "set/" + set["scenes"][0]["reference"][kind].get<std::string>());
    CHECK(file.stated_scale == 1);
    for (int x = 0; x < 128; ++x) {
      const double expected = std::min(10.0 * (*scene.image)[1].row(30)[x], 1500.0) + 10 * 0.005 / M_PI;
      CHECK_THAT((*file.picture.hdr().image)[1].row(30)[x], WithinRel(expected, 2e-3));
    }
  }
}

TEST_CASE_METHOD(Sets, "a plan sets scenes, size, depth and operators", "[plan]") {
  make_folder(folder / "in");
  save_scene(scene, folder / "in/one.pfm");
  const Plan plan = plan_of(
      "\xEF\xBB\xBFsize = [64, 64]\r\nbit_depth = 16\r\n[[scene]]\r\npath = 'in\\one.pfm'\r\nref_scale = "
      "3\r\n"
      "[[fixed]]\r\noperators = ['photographic', 'logarithmic']\r\n"
      "[[optimum]]\r\noperator = 'logarithmic'\r\nmetrics = ['tmqi']\r\n");
  const Json set = make(plan);
  CHECK(set["scenes"][0]["ref_scale"] == 3);
  CHECK(condition_names(plan) ==
        std::vector<std::string>{"photographic", "logarithmic", "logarithmic-best-tmqi"});
  CHECK(set["stimuli"][2]["scores"]["tmqi"] >= set["stimuli"][1]["scores"]["tmqi"]);
  const Picture picture = read_image(folder / "set/one/photographic.png").picture;
  CHECK(std::tuple(picture.width(), picture.height(), picture.bit_depth()) == std::tuple(64, 48, 16));
  CHECK(settings_json(plan_from_json(set["settings"])) == set["settings"]);
  CHECK(condition_names(default_plan()).size() == 35);
}

TEST_CASE_METHOD(Sets, "a mistake in a plan is an error with its line", "[plan]") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"\n[[optimum]]\nmetrix = ['tmqi']", "line 3: unknown key 'metrix'; did you mean 'metrics'?"},
      {"[[optimum]]\nmetrics = ['tmqi',\n'fsitn']", "line 3: unknown metric 'fsitn'"},
      {"[[fixed]]\n\nset.nee = 2", "line 3: unknown generic parameter 'nee'"},
      {"[[fixed]]\nset.knee = nan", "line 2: knee must be a finite number"},
      {"[viewing]\ntest_display = 'standard4k'", "line 2: unknown display"},
      {"[[scene]]\npath = \"C:\\Users\\a.exr\"", "line 2"},
      {"[[scene]]\npath = \"scenes\\tree.exr\"", "line 2: 'scenes\\x09ree.exr' is not a path"},
      {"[[fixed]]\n[[fixed]]", "'generic' is taken"},
      {"format = 2\nnew_key = 1", "upgrade tmopt"},
  }));
  CHECK_THROWS_WITH(plan_of(text), ContainsSubstring("plan.toml") && ContainsSubstring(message));
}

TEST_CASE_METHOD(Sets, "deep nesting in a plan is refused", "[plan]") {
  CHECK_THROWS_WITH(plan_of(join(std::vector<std::string>(100000, "a"), ".") + " = 1"),
                    ContainsSubstring("limit of 64"));
  CHECK_THROWS_AS(plan_of("a = " + std::string(100000, '[')), Error);
}

TEST_CASE_METHOD(Sets, "a scene's name stays text in files, the table and the report", "[text]") {
  const std::vector<std::string> names = {"</script><script>", "=cmd()",        "../x",
                                          "a \"b\",\nc",       "manifest.json", "über"};
  Plan plan = plan_of("[[fixed]]");
  for (const std::string& name : names) plan.scenes.push_back({.name = name, .image = scene.image});
  const Json set = make(plan);
  for (size_t i = 0; i < names.size(); ++i) {
    CHECK(set["stimuli"][i]["scene"] == names[i]);
    CHECK(std::filesystem::exists(read_set(folder / "set").path_of(set["stimuli"][i]["file"])));
  }
  CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 2);
  CHECK_THAT(text_of(folder / "set/stimuli.csv"),
             ContainsSubstring("\n'=cmd(),") && ContainsSubstring("\n\"a \"\"b\"\",\nc\","));
  CHECK_THAT(text_of(folder / "set/index.html"), !ContainsSubstring(names[0]));
  for (const char* text : {"=1", "'=1", "'a", "-x"}) CHECK(from_csv_text(csv_text(text)) == text);

  std::filesystem::create_symlink(folder / "plan.toml", folder / "set/link.png");
  for (const std::string& file :
       {std::string("../plan.toml"), folder / "plan.toml", std::string("link.png")}) {
    CHECK_THROWS_WITH(read_set(folder / "set").path_of(file), ContainsSubstring("outside the set"));
  }
}

TEST_CASE("the automatic scale follows the median unless highlights would pass the peak", "[scale]") {
  const auto scale_of = [](double most, double rest) {
    const Scene scene = make_scene(100, 10, [=](int x, int, int) { return x < 90 ? most : rest; });
    return load_scene({.name = "scene", .image = scene.image}, {}, std::nullopt, {}).scene.scale;
  };
  CHECK_THAT(scale_of(2, 4), WithinRel(26.0 / 2, 1e-6));
  CHECK_THAT(scale_of(2, 1000), WithinRel(1500.0 / 1000, 1e-6));
  CHECK_THAT(scale_of(0, 3), WithinRel(1500.0 / 3, 1e-6));
  CHECK(scale_of(0, 0) == 1);
}

}  // namespace tmopt::testing
