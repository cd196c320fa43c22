#include "tmopt/imaging/formats/interpret.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numeric>

#include "tmopt/imaging/formats/code_light.hpp"
#include "tmopt/imaging/formats/packing.hpp"
#include "tmopt/imaging/formats/repair.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/imaging/transfer.hpp"
#include "tmopt/support/row_runs.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt::formats {
namespace {

constexpr int kTopCode = 65535;

// The reference display of ITU-R BT.2100, table 5.
constexpr double kHlgPeak = 1000;
constexpr double kHlgSystemGamma = 1.2;

double linear_from(double signal, const ColourSpace& space) {
  if (space.curve == Curve::linear) return signal;
  if (space.curve == Curve::pq) return pq_decode(signal);
  // A narrow-range signal has some room above 1.
  if (space.curve == Curve::hlg) return space.transfer().decode(std::clamp(signal, 0.0, 1.1));
  return std::clamp<double>(std::copysign(space.transfer().decode(std::abs(signal)), signal), -FLT_MAX,
                            FLT_MAX);
}

double signal_of(int code, int max_code, bool narrow_range) {
  if (!narrow_range) return static_cast<double>(code) / max_code;
  return std::max(code * 256.0 / (max_code + 1) - 16, 0.0) / 219;
}

uint16_t nearest_code(double signal) {
  return signal > 0 ? static_cast<uint16_t>(std::lrint(std::min(signal, 1.0) * kTopCode)) : 0;
}

using Colour = std::array<double, 3>;

// `to` may be `from`.
template <class Change>
void change_pixels(const Image& from, Image& to, Change change) {
  parallel_each_row(from.height(), [&](int y) {
    const std::array<const float*, 3> in = {from[0].row(y), from[1].row(y), from[2].row(y)};
    const ColourRows out = rows_of(to, y);
    for (int x = 0, width = from.width(); x < width; ++x) {
      const Colour colour = change(Colour{in[0][x], in[1][x], in[2][x]});
#pragma GCC unroll 3
      for (int c = 0; c < 3; ++c)
        out[c][x] = static_cast<float>(std::clamp<double>(colour[c], -FLT_MAX, FLT_MAX));
    }
  });
}

double dot(const Colour& a, const Colour& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

void apply_matrix(const Image& from, const Matrix3& m, Image& to) {
  change_pixels(from, to, [&](const Colour& c) { return Colour{dot(m[0], c), dot(m[1], c), dot(m[2], c)}; });
}

void show_on_hlg_display(Image& image, const Primaries& primaries) {
  const Colour shares = luminance_shares(primaries);
  change_pixels(image, image, [&](const Colour& c) {
    const double gain = kHlgPeak * std::pow(std::max(dot(shares, c), 0.0), kHlgSystemGamma - 1);
    return Colour{gain * c[0], gain * c[1], gain * c[2]};
  });
}

// Fills `to` with convert(sample) and frees `from`, so that only one plane is held twice.
template <class From, class To, class Convert>
void convert_plane(BasicPlane<From>& from, BasicPlane<To>& to, Convert convert) {
  BasicPlane<To> result(from.width(), from.height());
  parallel_rows(from.height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y)
      std::transform(from.row(y), from.row(y) + from.width(), result.row(y), convert);
  });
  from = {};
  to = std::move(result);
}

void transform_pixels(const IccTransform& transform, Image& image) {
  const int width = image.width();
  parallel_each_row(image.height(), [&](int y) {
    std::vector<float> pixels(3 * static_cast<size_t>(width));
    for (int i = 0; i < 3 * width; ++i) pixels[i] = image[i % 3].row(y)[i / 3];
    transform.apply(pixels.data(), width);
    for (int i = 0; i < 3 * width; ++i) image[i % 3].row(y)[i / 3] = pixels[i];
  });
}

int64_t count_above_one(const Image& image) {
  int64_t count = 0;
  for (const Plane& plane : image) {
    for (int y = 0; y < plane.height(); ++y) {
      count += std::count_if(plane.row(y), plane.row(y) + plane.width(), [](float s) { return s > 1; });
    }
  }
  return count;
}

// Returns the matrix that is left to apply, to reach BT.709.
std::optional<Matrix3> apply_profile(Image& image, const IccTransform& profile,
                                     std::vector<Message>& warnings) {
  const bool linear = profile.is_linear();
  // A curve is defined from 0 to 1. Programs that attach their display's profile to HDR data do not mean it.
  if (linear || count_above_one(image) > 0) {
    if (!linear) {
      warnings.emplace_back(
          "its samples go above 1, so they were taken as linear although its ICC profile has a curve");
    }
    return profile.matrix();
  }
  transform_pixels(profile, image);
  return profile.matrix() ? std::optional(gamut_matrix(Gamut::bt709, Gamut::bt709)) : std::nullopt;
}

// The display gamut that this matrix takes to BT.709, to within the rounding of a profile.
std::optional<Gamut> gamut_behind(const Matrix3& to_bt709) {
  for (const Gamut gamut : {Gamut::p3, Gamut::bt2020, Gamut::adobe_rgb}) {
    double most = 0;
    for (int i = 0; i < 9; ++i)
      most =
          std::max(most, std::abs(to_bt709[i / 3][i % 3] - gamut_matrix(gamut, Gamut::bt709)[i / 3][i % 3]));
    if (most < 0.005) return gamut;
  }
  return std::nullopt;
}

Image copy_of(const Image& image) {
  Image copy;
  for (int c = 0; c < 3; ++c) copy[c] = image[c].clone();
  return copy;
}

// Primaries that no display has, such as those of ACES, give way to BT.709 if that holds every colour, and
// otherwise to BT.2020. `done` says which.
Scene wide_scene(Image image, const Matrix3& to_bt709, Repairs& repairs, std::string& done) {
  auto clipped = std::make_shared<Image>(image.width(), image.height());
  apply_matrix(image, to_bt709, *clipped);
  const std::optional<Gamut> own = gamut_behind(to_bt709);
  bool wide = true;
  if (!own) {
    apply_matrix(*clipped, gamut_matrix(Gamut::bt709, Gamut::bt2020), image);
    wide = share_outside(image, Gamut::bt2020, Gamut::bt709) > 0;
    done = wide ? "; converted to BT.2020" : "; converted to BT.709";
  }
  if (wide) repairs.make_light(image);
  Repairs(false).make_light(*clipped);
  Scene scene{clipped};
  if (wide)
    scene.wide =
        std::make_shared<Scene::Wide>(Scene::Wide{std::move(image), own.value_or(Gamut::bt2020), clipped});
  return scene;
}

// To 16 bits of the full range, so that a conversion adds no banding of its own.
Picture widened(const Picture& codes, bool narrow_range) {
  std::vector<uint16_t> table(codes.max_code() + 1);
  for (int code = 0; code <= codes.max_code(); ++code)
    table[code] = nearest_code(signal_of(code, codes.max_code(), narrow_range));
  Picture picture(codes.width(), codes.height(), 16);
  parallel_each_row(codes.height(), [&](int y) {
    for (int c = 0; c < 3; ++c) {
      std::transform(codes.codes(c).row(y), codes.codes(c).row(y) + codes.width(), picture.codes(c).row(y),
                     [&](uint16_t code) { return table[code]; });
    }
  });
  return picture;
}

Image linear_from_codes(Picture& codes, const ColourSpace& space) {
  std::vector<float> table(codes.max_code() + 1);
  for (int code = 0; code <= codes.max_code(); ++code) {
    table[code] =
        static_cast<float>(linear_from(signal_of(code, codes.max_code(), space.narrow_range), space));
  }
  Image image;
  for (int c = 0; c < 3; ++c)
    convert_plane(codes.codes(c), image[c], [&](uint16_t code) { return table[code]; });
  return image;
}

// Returns what was done, for ImageFile::decoding.
std::string make_scene(Raster& raster, Description& description, const Meaning& meaning, DecodedImage& file) {
  const ColourSpace& space = meaning.space;
  const bool floats = description.layout.type == SampleType::floats;
  // Grey stays grey, whatever the primaries.
  const bool coloured = !description.layout.grey;
  // The metrics' authors' programs do not convert a file that records its maker's BT.709 monitor.
  const bool as_bt709 = coloured && !meaning.profile && space.primaries.is_measured_bt709();
  const bool other_primaries = coloured && !as_bt709 && !space.primaries.matches(kBt709);
  if (as_bt709) {
    description.warnings.push_back(
        fmt::format("its {} are within 0.015 of BT.709's, and were taken as those", space.primaries.name()));
  }
  if (const auto gamut = gamut_of(space.primaries); gamut && space.curve == Curve::hlg && !floats) {
    file.own_codes = widened(raster.codes, space.narrow_range);
    file.own_codes->set_gamut(*gamut);
    file.own_transfer = space.transfer();
  }
  Image image = floats ? std::move(raster.floats) : linear_from_codes(raster.codes, space);
  Repairs repairs(description.layout.grey);
  // A matrix would make NaN of an infinite highlight, and so a black one.
  if (floats && (other_primaries || meaning.profile || space.curve != Curve::linear))
    repairs.make_finite(image);
  if (floats && space.curve != Curve::linear) {
    for (Plane& plane : image) {
      convert_plane(plane, plane,
                    [&](float signal) { return static_cast<float>(linear_from(signal, space)); });
    }
  }
  if (space.curve == Curve::hlg) show_on_hlg_display(image, space.primaries);
  std::optional<Matrix3> to_bt709;
  if (meaning.profile) to_bt709 = apply_profile(image, *meaning.profile, description.warnings);
  if (other_primaries) to_bt709 = conversion(space.primaries, kBt709);
  if (!to_bt709) repairs.make_light(image);
  std::string done = as_bt709 ? "; taken as BT.709" : "";
  Scene scene = to_bt709 ? wide_scene(std::move(image), *to_bt709, repairs, done)
                         : Scene{std::make_shared<const Image>(std::move(image))};
  scene.pq = space.curve == Curve::pq;
  file.picture = Picture(std::move(scene));
  if (std::string summary = repairs.summary(); !summary.empty())
    description.warnings.push_back(std::move(summary));

  if (space.curve == Curve::pq || space.curve == Curve::hlg) {
    file.stated_scale = 1;
    file.scale_source = space.curve == Curve::pq ? "PQ" : "HLG";
    done +=
        space.curve == Curve::pq ? "; in cd/m²" : fmt::format("; in cd/m² on a {} cd/m² display", kHlgPeak);
  } else if (description.tags.scale) {
    file.stated_scale = description.tags.scale;
    file.scale_source = description.tags.scale_source;
    done += fmt::format("; 1 is {:.6g} cd/m² by its {}", *file.stated_scale, file.scale_source);
  }
  return done;
}

Picture codes_from_floats(Image& image, bool grey, std::vector<Message>& warnings) {
  Repairs repairs(grey);
  repairs.make_light(image);
  if (std::string summary = repairs.summary(); !summary.empty()) warnings.push_back(std::move(summary));
  if (const int64_t count = count_above_one(image); count > 0) {
    warnings.push_back(fmt::format("{} samples above 1 were clipped; is it an HDR image after all?", count));
  }
  Picture picture(0, 0, 16);
  for (int c = 0; c < 3; ++c) convert_plane(image[c], picture.codes(c), nearest_code);
  return picture;
}

// Makes sRGB codes of the file's picture. Colours that this clips are kept as its own codes, in BT.2020.
void convert_to_srgb(DecodedImage& file, const IccTransform& transform) {
  constexpr float kRounding = 0.002F;
  constexpr float kProfileRounding = 2e-5F;  // about a code of 16 bits
  Picture& picture = file.picture;
  Picture wide = file.own_codes ? Picture() : Picture(picture.width(), picture.height(), 16);
  wide.set_gamut(Gamut::bt2020);
  const CodeLight light(picture, transform, kProfileRounding);
  const int width = picture.width();
  std::vector<int> clipped(picture.height());
  parallel_runs(picture.height(), [&](RowRun& run) {
    Image spare = Image::scratch(width, 1);
    const ColourRows rows = rows_of(spare, 0);
    for (int y = run.begin(); run.has(y); ++y) {
      light.fill(rows, y);
      mix_rows(rows, width, light.to_bt709(), -FLT_MAX, FLT_MAX);
      clipped[y] = count_beyond({rows[0], rows[1], rows[2]}, width, -kRounding, 1 + kRounding);
      for (int c = 0; c < 3; ++c) srgb_codes(rows[c], width, picture.codes(c).row(y));
      if (file.own_codes) continue;
      mix_rows(rows, width, gamut_matrix(Gamut::bt709, Gamut::bt2020), 0, 1);
      for (int c = 0; c < 3; ++c) srgb_codes(rows[c], width, wide.codes(c).row(y));
    }
  });
  file.clipped_share =
      std::accumulate(clipped.begin(), clipped.end(), 0.0) / picture.width() / picture.height();
  if (!file.own_codes && file.clipped_share > 0) file.own_codes = std::move(wide);
}

// Returns what was done, for ImageFile::decoding.
std::string make_codes(Raster& raster, Description& description, const Meaning& meaning, DecodedImage& file) {
  const ColourSpace& space = meaning.space;
  const bool floats = description.layout.type == SampleType::floats;
  const bool convert = meaning.profile ? !meaning.profile->is_srgb()
                                       : !description.layout.grey && !space.primaries.matches(kBt709);
  file.picture = floats ? codes_from_floats(raster.floats, description.layout.grey, description.warnings)
                        : std::move(raster.codes);
  if (const auto gamut = gamut_of(space.primaries); gamut && convert && !meaning.profile) {
    file.own_codes = widened(file.picture, space.narrow_range);
    file.own_codes->set_gamut(*gamut);
    file.own_transfer = space.transfer();
  }
  if (convert || space.narrow_range) file.picture = widened(file.picture, space.narrow_range);
  if (convert || !meaning.curve_assumed) {
    const bool power = !convert && space.curve == Curve::power;
    file.transfer = power ? Transfer{Transfer::Kind::power, space.gamma} : Transfer();
    file.stated_transfer = file.transfer->name();
  }
  if (!convert) return floats || space.narrow_range ? "; made 16-bit codes" : "; codes kept";
  convert_to_srgb(file, meaning.profile ? *meaning.profile : IccTransform::from_space(space));
  return file.own_codes ? "; converted to 16-bit sRGB codes by Little CMS, for what needs BT.709"
                        : "; converted to 16-bit sRGB codes by Little CMS";
}

std::string describe_gain(const LoadedGainMap& map) {
  if (map.rule.base_is_hdr()) return "";
  const char* form =
      std::array{"ISO 21496-1", "hdrgm", "Apple's form"}.at(static_cast<size_t>(map.rule.form));
  return fmt::format("; its {} gain map of {}x{} ({}, headroom {:.3g} stops) applied in full",
                     map.description.layout.grey ? "grey" : "RGB", map.codes.width(), map.codes.height(),
                     form, map.rule.metadata.alternate_headroom);
}

// Returns what was done, for ImageFile::decoding.
std::string make_hdr_rendition(Raster& raster, Description& description, const Meaning& meaning,
                               LoadedGainMap map, DecodedImage& file) {
  Picture base = description.layout.type == SampleType::floats
                     ? codes_from_floats(raster.floats, description.layout.grey, description.warnings)
                     : std::move(raster.codes);
  if (meaning.space.narrow_range) base = widened(base, true);
  const std::string gain = describe_gain(map);
  auto [image, to_bt709] = hdr_rendition(std::move(base), meaning, std::move(map), description.warnings);
  Repairs unreported(false);
  std::string done;
  file.picture = Picture(to_bt709 ? wide_scene(std::move(image), *to_bt709, unreported, done)
                                  : Scene{std::make_shared<const Image>(std::move(image))});
  file.stated_scale = kGainMapWhite;
  file.scale_source = "the SDR white under its gain map";
  return fmt::format("{}{}; 1 is SDR white, {} cd/m²", gain, done, kGainMapWhite);
}

}  // namespace

DecodedImage interpret(Raster raster, Description& description, const Meaning& meaning,
                       std::optional<LoadedGainMap> map) {
  DecodedImage file;
  file.untagged = meaning.curve_assumed && !description.tags.space;
  file.habitual_transfer = meaning.habitual;
  file.format = description.format;
  const std::string done = map ? make_hdr_rendition(raster, description, meaning, std::move(*map), file)
                           : meaning.space.is_hdr() ? make_scene(raster, description, meaning, file)
                                                    : make_codes(raster, description, meaning, file);
  file.decoding =
      fmt::format("{}; {} ({}){}", join(description.storage, ", "), meaning.name(), meaning.source, done);
  return file;
}

DecodedImage interpret_pixels(const Picture& pixels, const ColourSpace& space,
                              std::vector<Message>& warnings) {
  Description description{
      .layout = {pixels.width(), pixels.height(), pixels.is_hdr() ? SampleType::floats : SampleType::codes16},
      .storage = {"pixels in memory"}};
  Raster raster;
  if (pixels.is_hdr()) raster.floats = copy_of(*pixels.hdr().image);
  if (!pixels.is_hdr()) raster.codes = cut(pixels, {pixels.width(), pixels.height()});
  DecodedImage file = interpret(std::move(raster), description, {space, {}, "as given"});
  warnings = std::move(description.warnings);
  if (file.picture.is_hdr() && pixels.is_hdr() && pixels.hdr().pq) {
    Scene scene = file.picture.hdr();
    scene.pq = true;
    file.picture = Picture(scene);
  }
  return file;
}

}  // namespace tmopt::formats
