#include "tmopt/imaging/clips/video_tags.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

// The planar format that holds the same samples, so that FFmpeg only moves them.
std::string planar_format(std::string name) {
  static const std::map<std::string, std::string> packed = {
      {"nv12", "yuv420p"},     {"nv21", "yuv420p"},      {"p010le", "yuv420p10le"}, {"yuyv422", "yuv422p"},
      {"uyvy422", "yuv422p"},  {"rgb24", "gbrp"},        {"bgr24", "gbrp"},         {"rgb0", "gbrp"},
      {"bgr0", "gbrp"},        {"rgba", "gbrap"},        {"bgra", "gbrap"},         {"argb", "gbrap"},
      {"rgb48le", "gbrp16le"}, {"rgba64le", "gbrap16le"}};
  if (name.ends_with("be")) name[name.size() - 2] = 'l';
  return packed.contains(name) ? packed.at(name) : name;
}

void read_pixel_format(const std::string& name, VideoStream& stream) {
  if (name.empty())
    throw Error(
        "FFmpeg finds no key frame in it that it can decode; cut it from an earlier key frame, or export it "
        "again");
  stream.pixel_format = planar_format(name);
  std::string_view rest = stream.pixel_format;
  const auto take = [&](std::string_view start) {
    const bool there = rest.starts_with(start);
    if (there) rest.remove_prefix(start.size());
    return there;
  };
  YuvFormat& yuv = stream.yuv;
  bool known = true;
  if (take("gray")) {
    yuv.planes = 1;
  } else {
    yuv.gbr = take("gbr");
    known = yuv.gbr || take("yuv");
    yuv.full_range = yuv.gbr || take("j");
    yuv.planes = take("a") ? 4 : 3;
    yuv.half_height = take("420");
    yuv.half_width = yuv.half_height || take("422");
    known = known && (yuv.half_width || yuv.gbr || take("444")) && take("p");
  }
  if (rest.ends_with("le")) rest.remove_suffix(2);
  const double bits = rest.empty() ? 8 : to_number(rest).value_or(0);
  if (!known || bits < 8 || bits > 16) {
    throw Error(fmt::format(
        "its pixel format, {}, is not supported; convert it to planar YUV 4:2:0, 4:2:2 or 4:4:4", name));
  }
  yuv.bits = static_cast<int>(bits);
  if (yuv.planes == 4) stream.description.warnings.emplace_back("its alpha is ignored");
}

// The matrix takes (x, y) to (a·x + c·y, b·x + d·y), and is printed as three rows after their addresses.
formats::Orientation orientation_of(const std::string& matrix) {
  std::istringstream text(matrix);
  std::string address;
  std::array<int64_t, 6> rows{};
  text >> address >> rows[0] >> rows[1] >> rows[2] >> address >> rows[3] >> rows[4];
  const auto [a, b, perspective, c, d, unused] = rows;
  if (b == 0 && c == 0) return {false, a < 0, d < 0};
  if (a == 0 && d == 0) return {true, c < 0, b < 0};
  throw Error("it is to be shown at a rotation that is no quarter turn; encode it again upright");
}

void check_dolby_vision(const Json& record, formats::Description& description) {
  const int profile = record.value("dv_profile", 0);
  if (profile == 5 || record.value("dv_bl_signal_compatibility_id", 0) == 0) {
    throw Error(
        fmt::format("it is Dolby Vision profile {}, whose pixels are not YCbCr and would come out in wrong "
                    "colours; export it as HDR10 or HLG, or convert it with FFmpeg's libplacebo filter",
                    profile));
  }
  description.storage.push_back(fmt::format("the base layer of Dolby Vision profile {}", profile));
}

void read_side_data(const Json& tags, VideoStream& stream) {
  formats::Description& description = stream.description;
  const auto [width, height] = stream.yuv.size = {tags.value("width", 0), tags.value("height", 0)};
  for (const Json& data : tags.value("side_data_list", Json::array())) {
    if (data.contains("dv_profile")) check_dolby_vision(data, description);
    if (data.contains("displaymatrix"))
      description.layout.orientation = orientation_of(known_text(data, "displaymatrix"));
    if (!data.contains("crop_left")) continue;
    const auto margin = [&](const char* key) { return std::clamp(data.value(key, 0), 0, width + height); };
    stream.aperture = {width - margin("crop_left") - margin("crop_right"),
                       height - margin("crop_top") - margin("crop_bottom"), margin("crop_left"),
                       margin("crop_top")};
    description.storage.push_back("cut to its clean aperture, " + stream.aperture->text());
  }
  const auto [transposed, from_right, from_bottom] = description.layout.orientation;
  if (transposed || from_right || from_bottom) description.storage.emplace_back("turned upright");
  const Window shown = stream.aperture.value_or(Window{width, height});
  description.set_size(shown.width, shown.height);
}

// FFmpeg's names for the code points of ITU-T H.273.
char code_point(const std::string& name, const std::map<std::string, char>& points) {
  return points.contains(name) ? points.at(name) : '\0';
}

void read_colour_tags(const Json& tags, formats::Description& description,
                      std::vector<std::string>& assumed) {
  const std::string curve = known_text(tags, "color_transfer");
  std::string primaries = known_text(tags, "color_primaries");
  if (curve.empty() && primaries.empty()) return;
  if (primaries.empty()) {
    primaries = curve == "smpte2084" || curve == "arib-std-b67" ? "bt2020" : "bt709";
    assumed.push_back(primaries == "bt2020" ? "BT.2020 primaries" : "BT.709 primaries");
  }
  // These name a camera's curve and leave the display's open. Players show such codes as they are, and so
  // does ColorVideoVDP.
  const bool open = curve.empty() || curve == "bt709" || curve == "smpte170m" || curve.starts_with("bt2020");
  const std::string points = {code_point(primaries, {{"bt709", 1},
                                                     {"bt470bg", 5},
                                                     {"smpte170m", 6},
                                                     {"smpte240m", 7},
                                                     {"bt2020", 9},
                                                     {"smpte431", 11},
                                                     {"smpte432", 12}}),
                              code_point(open ? "iec61966-2-1" : curve, {{"bt470m", 4},
                                                                         {"bt470bg", 5},
                                                                         {"linear", 8},
                                                                         {"iec61966-2-1", 13},
                                                                         {"smpte2084", 16},
                                                                         {"arib-std-b67", 18}}),
                              0, 1};
  description.tags = {.space = formats::cicp_colour_space(points), .source = "tags", .curve_assumed = open};
  if (!description.tags.space) description.tags.unsupported = curve + " with " + primaries + " primaries";
}

// Returns its name.
std::string read_matrix(const std::string& tag, const formats::ColourSpace& space, YuvFormat& yuv) {
  constexpr int kMostStandardLines = 576;
  std::string name = tag;
  if (tag.empty()) {
    const bool wide = space.is_hdr() || space.primaries.matches(formats::kBt2020);
    name = wide ? "bt2020nc" : yuv.size.height > kMostStandardLines ? "bt709" : "smpte170m";
  }
  const auto shares = [&](double red, double blue, const char* title) {
    yuv.red_share = red;
    yuv.blue_share = blue;
    return title;
  };
  if (name == "bt709") return shares(0.2126, 0.0722, "BT.709");
  if (name == "bt2020nc") return shares(0.2627, 0.0593, "BT.2020");
  if (name == "smpte170m" || name == "bt470bg") return shares(0.299, 0.114, "BT.601");
  throw Error(
      fmt::format("its colour matrix, {}, is not supported; convert it to BT.709's or to bt2020nc", name));
}

void read_yuv_tags(const Json& tags, VideoStream& stream, std::vector<std::string>& assumed) {
  YuvFormat& yuv = stream.yuv;
  std::vector<std::string>& storage = stream.description.storage;
  const std::string range = known_text(tags, "color_range");
  if (range.empty() && !yuv.full_range) assumed.emplace_back("the limited range");
  if (!range.empty()) yuv.full_range = range == "pc";
  storage.emplace_back(yuv.full_range ? "full range" : "limited range");
  if (yuv.gbr || yuv.planes == 1) return;
  const std::string matrix = known_text(tags, "color_space");
  storage.push_back(read_matrix(matrix, stream.meaning.space, yuv) + " matrix");
  if (matrix.empty()) assumed.push_back("the " + storage.back());
  if (!yuv.half_width) return;
  const std::string tagged = known_text(tags, "chroma_location");
  const std::string siting = tagged.empty() ? "left" : tagged;
  yuv.chroma_left = siting.ends_with("left") ? 0 : 0.5F;
  yuv.chroma_top = siting.starts_with("top") ? 0 : siting.starts_with("bottom") ? 1 : 0.5F;
  storage.push_back(fmt::format("chroma sited {}{}", siting, tagged.empty() ? " (assumed)" : ""));
}

}  // namespace

std::string known_text(const Json& object, const char* key) {
  const std::string text =
      object.contains(key) && object[key].is_string() ? object[key].get<std::string>() : "";
  return text == "unknown" || text == "unspecified" || text == "reserved" || text == "N/A" ? "" : text;
}

void read_video_tags(const Json& tags, const ReadOptions& options, SceneIf scene_if, VideoStream& stream) {
  formats::Description& description = stream.description;
  description.format = "video";
  description.storage = {known_text(tags, "codec_name"), known_text(tags, "pix_fmt")};
  read_pixel_format(known_text(tags, "pix_fmt"), stream);
  read_side_data(tags, stream);
  description.layout.type = formats::SampleType::codes16;

  std::vector<std::string> assumed;
  read_colour_tags(tags, description, assumed);
  const bool named = !options.colorspace.empty();
  stream.meaning = formats::find_meaning(
      description, named ? std::optional(formats::named_colour_space(options.colorspace)) : std::nullopt,
      scene_if);
  read_yuv_tags(tags, stream, assumed);
  Message remedy = "; tag the file if that is wrong";
  if (!named && known_text(tags, "color_transfer").empty()) {
    assumed.insert(assumed.begin(), description.tags.space ? "SDR" : "SDR in BT.709");
    remedy = "; " + mention("colorspace") + " names another curve and primaries, such as pq or hlg";
  }
  if (!assumed.empty())
    description.warnings.push_back("it lacks colour tags, so this was assumed: " + join(assumed, ", ") +
                                   remedy);
  if (const std::string order = known_text(tags, "field_order"); !order.empty() && order != "progressive")
    description.warnings.emplace_back(
        "it is interlaced, and each two fields are taken as one frame; deinterlace it first");
}

}  // namespace tmopt
