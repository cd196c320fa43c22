#include "tmopt/tonemapper/lut/operator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <mutex>

#include "tmopt/imaging/formats/colour_space.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/tonemapper/lut/read_cube.hpp"

namespace tmopt {
namespace {

// What a LUT may take. The parameter `input` counts along these, so sets depend on their order.
struct LutInput {
  const char* meaning;
  LutSignal::Encoding encoding;
  double unit;                                  // the cd/m² of a linear 1
  std::optional<formats::Primaries> primaries;  // the scene's own if there are none
  float stops = 0;
  LogCurve curve;
};

// The makers write their curves with logarithms to base 10.
constexpr float kDecadesPerStop = 0.30103F;

// Academy specification S-2016-001.
constexpr LogCurve kAcesCct = {0x1p-7F, 10.5402377F, 0.0729055342F, 1, 0, 1 / 17.52F, 9.72F / 17.52F};
// ARRI, "ALEXA Log C Curve: Usage in VFX", for scene exposure at an exposure index of 800.
constexpr LogCurve kLogC3 = {
    0.010591F, 5.367655F, 0.092809F, 5.555556F, 0.052272F, 0.247190F * kDecadesPerStop, 0.385537F};
// Panasonic, "V-Log/V-Gamut Reference Manual".
constexpr LogCurve kVLog = {0.01F, 5.6F, 0.125F, 1, 0.00873F, 0.241514F * kDecadesPerStop, 0.598206F};
// Sony, "Technical Summary for S-Gamut3.Cine/S-Log3 and S-Gamut3/S-Log3", which counts in 10-bit codes.
constexpr LogCurve kSLog3 = {0.01125F,      (171.2102946929F - 95) / 0.01125F / 1023, 95.0F / 1023, 1 / 0.19F,
                             0.01F / 0.19F, 261.5F / 1023 * kDecadesPerStop,          420.0F / 1023};

enum LutInputIndex { kOwnPq, kBt2020Pq, kAbsoluteLinear, kRelativeLinear, kAgxLog = 6 };

const std::vector<LutInput>& lut_inputs() {
  using enum LutSignal::Encoding;
  constexpr formats::Primaries kEGamut = {{0.8, 0.3177}, {0.18, 0.9}, {0.065, -0.0805}, formats::kD65};
  constexpr formats::Primaries kArriWide3 = {{0.684, 0.313}, {0.221, 0.848}, {0.0861, -0.102}, formats::kD65};
  constexpr formats::Primaries kVGamut = {{0.73, 0.28}, {0.165, 0.84}, {0.1, -0.03}, formats::kD65};
  constexpr formats::Primaries kSGamut3Cine = {{0.766, 0.275}, {0.225, 0.8}, {0.089, -0.087}, formats::kD65};
  constexpr formats::Primaries kSGamut3 = {{0.73, 0.28}, {0.14, 0.855}, {0.1, -0.05}, formats::kD65};
  static const std::vector<LutInput> inputs = {
      {"PQ codes in the scene's own primaries", pq, 1, std::nullopt},
      {"PQ codes in BT.2020", pq, 1, formats::kBt2020},
      {"linear cd/m² in the scene's own primaries", linear, 1, std::nullopt},
      {"linear light in the scene's own primaries, where 1 is 100 cd/m²", linear, 100, std::nullopt},
      {"ACEScct in AP1, where a linear 1 is 100 cd/m²", camera_log, 100,
       formats::named_colour_space("acescg").primaries, 0, kAcesCct},
      {"log2 in BT.709, from 10 stops below 18 cd/m² to 6.5 above", log2, 100, formats::kBt709, 16.5F},
      {"log2 in E-Gamut, from 10 stops below 18 cd/m² to 15 above", log2, 100, kEGamut, 25},
      {"HLG in BT.2020, for a display of 1000 cd/m²", hlg, 1000, formats::kBt2020},
      {"LogC3 (EI 800) in ARRI Wide Gamut 3, where 18% grey is 18 cd/m²", camera_log, 100, kArriWide3, 0,
       kLogC3},
      {"V-Log in V-Gamut, where 18% grey is 18 cd/m²", camera_log, 100, kVGamut, 0, kVLog},
      {"S-Log3 in S-Gamut3.Cine, where 18% grey is 18 cd/m²", camera_log, 100, kSGamut3Cine, 0, kSLog3},
      {"S-Log3 in S-Gamut3, where 18% grey is 18 cd/m²", camera_log, 100, kSGamut3, 0, kSLog3},
  };
  return inputs;
}

// Encoded signals end near 1, so a table that goes well beyond takes light.
LutInputIndex likely_input(const Lut& lut) {
  const float top = std::ranges::max((lut.curves.size > 0 ? lut.curves : lut.cube).high);
  return top >= 1000 ? kAbsoluteLinear : top > 2 ? kRelativeLinear : kOwnPq;
}

// It is not adapted by for_any_display: a LUT's output is the display's signal already.
class UsersLut final : public Operator {
 public:
  enum Index { kExposure, kInput };

  UsersLut(std::shared_ptr<const Lut> lut, Scene scene, Gamut gamut)
      : lut_(std::move(lut)), scene_(std::move(scene)), gamut_(gamut) {}

  void render(std::span<const double> values, Picture& picture) const override {
    render_colours(values, scene_, picture);
  }

  void render_colours(std::span<const double> values, const Scene& colours, Picture& picture) const override {
    const LutInput& input = lut_inputs().at(std::lround(values[kInput]));
    const double gain =
        input.encoding == LutSignal::Encoding::pq ? pq_gain(scene_) : scene_.scale / input.unit;
    LutSignal signal{.encoding = input.encoding,
                     .gain = gain * std::exp2(values[kExposure]),
                     .stops = input.stops,
                     .curve = input.curve};
    if (const formats::Primaries own = formats::primaries_of(colours.gamut());
        input.primaries && !input.primaries->matches(own))
      signal.matrix = formats::conversion(own, *input.primaries);
    picture.set_gamut(gamut_);
    render_through(*lut_, signal, colours.own_image(), picture);
  }

 private:
  std::shared_ptr<const Lut> lut_;
  Scene scene_;
  Gamut gamut_;
};

// A row's `prepare`, from which lut_assumptions gets the table back.
struct PrepareLut {
  std::shared_ptr<const Lut> lut;

  std::unique_ptr<Operator> operator()(const Scene& scene, const Display& display) const {
    return std::make_unique<UsersLut>(lut, scene, display.gamut);
  }
};

UsageError lut_without_file() {
  return UsageError("the operator lut needs a .cube or .vlt file; name it as in " +
                    mention("operator", "lut:look.cube"));
}

}  // namespace

OperatorInfo lut_operator() {
  const Interval inputs = {0, static_cast<double>(lut_inputs().size() - 1)};
  // A set stores the range of a search, and is not resumed with another.
  const Interval searched_inputs = {0, kAgxLog};
  return {
      .name = std::string(kLutName),
      .summary = "your own look-up table after an exposure; name it with its file, as in lut:look.cube",
      .citation =
          "a .cube or .vlt file with a 1D table, a 3D table or both, whose output is the display's signal",
      .parameters =
          {
              {"exposure", "gain before the table, in stops", 0, {-4, 4}, {-30, 30}},
              {kLutInputName,
               "what it takes: 0 PQ, 1 PQ in BT.2020, 2 cd/m², 3 linear, 4 ACEScct, 5 Filmic log2, 6 "
               "Blender's AgX log2, 7 HLG, 8 LogC3, 9 V-Log, 10 S-Log3 in S-Gamut3.Cine, 11 S-Log3 in "
               "S-Gamut3",
               kOwnPq, searched_inputs, inputs, false},
          },
      .prepare = [](const Scene&, const Display&) -> std::unique_ptr<Operator> { throw lut_without_file(); },
      .any_gamut = true,
  };
}

std::optional<std::string> lut_file_of(std::string_view operator_name) {
  if (!operator_name.starts_with(kLutPrefix)) return std::nullopt;
  return std::string(operator_name.substr(kLutPrefix.size()));
}

const OperatorInfo& lut_operator_for(const std::string& file) {
  if (file.empty()) throw lut_without_file();
  // The file is read each time, because a session may outlast an edit of it.
  const std::string bytes = read_file(file, kMostCubeBytes);
  const std::pair key(file, fingerprint(bytes));
  static std::mutex lock;
  static std::map<std::pair<std::string, std::string>, OperatorInfo> rows;
  const std::scoped_lock held(lock);
  if (const auto known = rows.find(key); known != rows.end()) return known->second;

  const auto lut = std::make_shared<const Lut>(parse_cube(bytes, file));
  OperatorInfo info = lut_operator();
  info.name = std::string(kLutPrefix) + file;
  info.citation = "the .cube file with the fingerprint " + key.second;
  info.parameters[UsersLut::kInput].default_value = likely_input(*lut);
  info.prepare = PrepareLut{lut};
  return rows.emplace(key, std::move(info)).first->second;
}

std::string operator_label(std::string_view operator_name) {
  const std::optional<std::string> file = lut_file_of(operator_name);
  return file ? fmt::format("{}-{}", kLutName, std::filesystem::path(*file).stem().string())
              : std::string(operator_name);
}

Message lut_assumptions(const OperatorInfo& info, std::optional<double> input) {
  const Lut& lut = *info.prepare.target<PrepareLut>()->lut;
  const long index = std::lround(input.value_or(info.parameters[UsersLut::kInput].default_value));
  Message said = fmt::format("{}: its input is {} {}, and its output to be the test display's signal",
                             *lut_file_of(info.name), input ? "set to be" : "assumed to be",
                             lut_inputs().at(index).meaning);
  if (const float top = std::ranges::max((lut.cube.size > 0 ? lut.cube : lut.curves).values); top > 1.1F)
    said += fmt::format(", although it reaches {:g} and is clipped at 1", top);
  for (const std::string& rescaling : lut.rescalings) said += "; " + rescaling;
  if (input) return said;
  return said + "; " + mention("set", "input=N") +
         " states another input, such as a camera's log, from the list of operators";
}

}  // namespace tmopt
