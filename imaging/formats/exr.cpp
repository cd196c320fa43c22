// OpenEXR files, through the OpenEXR library.
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfInputPart.h>
#include <ImfMultiPartInputFile.h>
#include <ImfPartType.h>
#include <ImfRgbaFile.h>
#include <ImfStandardAttributes.h>
#include <ImfVersion.h>
#include <fmt/format.h>

#include <Iex.h>
#include <ImfIntAttribute.h>
#include <algorithm>
#include <atomic>
#include <span>

#include "tmopt/imaging/formats/exr_layers.hpp"
#include "tmopt/imaging/formats/exr_zip.hpp"
#include "tmopt/imaging/formats/limits.hpp"
#include "tmopt/imaging/formats/loader.hpp"
#include "tmopt/support/parallel.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt::formats {
namespace {

using Kind = ExrLayer::Kind;

constexpr std::string_view kMagic = "v/1\1";

class Stream final : public Imf::IStream {
 public:
  explicit Stream(Input input, uint64_t position = 0) : Imf::IStream(""), input_(std::move(input)) {
    input_.seek(position);
  }
  bool read(char* to, int count) override {
    if (count < 0 || input_.read(to, count) != static_cast<size_t>(count)) throw Iex::InputExc(kEnded);
    return input_.remaining() > 0;
  }
  uint64_t tellg() override { return input_.position(); }
  void seekg(uint64_t position) override { input_.seek(position); }

  static constexpr const char* kEnded = "Early end of file.";

 private:
  Input input_;
};

// Runs calls of the library, and makes Errors of its exceptions.
void guarded(FunctionRef<void()> calls) {
  try {
    calls();
  } catch (const Error&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& problem) {
    std::string_view message = problem.what();
    if (message.ends_with(Stream::kEnded)) throw cut_short();
    constexpr std::string_view kFileName = "\"\". ";  // ends a preamble that says nothing
    if (const size_t at = message.rfind(kFileName); at != std::string_view::npos) {
      message.remove_prefix(at + kFileName.size());
    }
    if (message.ends_with('.')) message.remove_suffix(1);
    throw damaged(message);
  }
}

void check_compression(int method) {
  if (method < Imf::NUM_COMPRESSION_METHODS) return;
  const bool htj2k = method == 10 || method == 11;
  throw Error(fmt::format(
      "its compression, {}, is newer than the OpenEXR {}.{} that tmopt was built with; save it with ZIP or "
      "PIZ compression",
      htj2k ? "HTJ2K" : fmt::format("number {}", method), OPENEXR_VERSION_MAJOR, OPENEXR_VERSION_MINOR));
}

// The library allocates what an attribute claims before it reads it, so the claims are checked first.
void skip_attributes(Input& input) {
  const auto skip_name = [&] {
    const size_t length = input.peek(256).find('\0');
    if (length == std::string_view::npos)
      throw input.remaining() < 256 ? cut_short() : damaged("an endless name");
    input.skip(length + 1);
    return length;
  };
  using namespace std::string_view_literals;
  constexpr std::string_view kCompression = "compression\0compression\0\1\0\0\0"sv;
  for (;;) {
    if (const std::string_view next = input.peek(kCompression.size() + 1);
        next.size() > kCompression.size() && next.starts_with(kCompression))
      check_compression(static_cast<uint8_t>(next.back()));
    if (skip_name() == 0) return;
    skip_name();
    const uint32_t size = to_unsigned(input.take(4), false);
    if (size > input.remaining()) throw cut_short();
    input.skip(size);
    check_header_size(input.position());
  }
}

int64_t width_of(const Imath::Box2i& box) { return int64_t{box.max.x} - box.min.x + 1; }
int64_t height_of(const Imath::Box2i& box) { return int64_t{box.max.y} - box.min.y + 1; }

// Opening a file allocates a table of the tiles of every part, and buffers for a tile or a block of rows.
void check_claims(const Imf::Header& header, uint64_t file_size) {
  const int64_t width = width_of(header.dataWindow());
  const int64_t height = height_of(header.dataWindow());
  check_image_size(width, height);
  int64_t pixel_bytes = 0;
  for (auto channel = header.channels().begin(); channel != header.channels().end(); ++channel) {
    pixel_bytes += channel.channel().type == Imf::HALF ? 2 : 4;
  }
  if (pixel_bytes == 0) throw damaged("it has no channels");
  // No method packs the samples tighter than this, not even those of a black image.
  constexpr int64_t kMostCompression = 1000000;
  const bool deep = header.hasType() && Imf::isDeepData(header.type());
  if (!deep && static_cast<uint64_t>(width * height * pixel_bytes / kMostCompression) > file_size)
    throw cut_short();
  if (!header.hasTileDescription()) return;
  const int64_t tile_width = header.tileDescription().xSize;
  const int64_t tile_height = header.tileDescription().ySize;
  check_tile_size(tile_width, tile_height, pixel_bytes);
  const auto tiles = static_cast<uint64_t>(((width - 1) / tile_width + 1) * ((height - 1) / tile_height + 1));
  if (tiles * sizeof(uint64_t) > file_size) throw cut_short();
}

bool is_translucent(float alpha) {
  return alpha < 0.998F;
}  // lossy compression and filtering leave 1 inexact

ExrPart names_in(const Imf::Header& header) {
  ExrPart part;
  if (header.hasName()) part.name = header.name();
  if (Imf::hasMultiView(header) && !Imf::multiView(header).empty())
    part.default_view = Imf::multiView(header)[0];
  for (auto channel = header.channels().begin(); channel != header.channels().end(); ++channel) {
    part.channels.emplace_back(channel.name());
  }
  return part;
}

class Exr final : public Loader {
 public:
  Exr(Input& input, const std::string& wanted) : input_(input) {
    input.skip(kMagic.size());
    int version = static_cast<int>(to_unsigned(input.take(4), false));
    std::vector<Imf::Header> headers;
    std::vector<ExrPart> parts;
    do {
      Stream stream(input, input.position());
      skip_attributes(input);
      headers.emplace_back().readFrom(stream, version);
      check_claims(headers.back(), input.size());
      parts.push_back(names_in(headers.back()));
    } while (Imf::isMultiPart(version) && to_unsigned(input.peek(1)) != 0);

    if (wanted.empty()) refuse_deep(headers[0]);
    layer_ = choose_layer(parts, wanted, description.warnings);
    const Imf::Header& header = headers[layer_.part];
    refuse_deep(header);
    if (layer_.kind == Kind::luminance_chroma && layer_.part > 0) {
      throw Error(
          "luminance/chroma is read only from a file's first part; save this part as a file of its own");
    }
    window_ = header.dataWindow();
    block_height_ = header.hasTileDescription() ? static_cast<int>(header.tileDescription().ySize)
                    : header.compression() == Imf::DWAB_COMPRESSION ? 256
                                                                    : 32;
    describe_storage(header);
    describe_colours(header, headers[0]);
    alpha_ = layer_.prefix.empty() ? "A" : layer_.prefix + ".A";
    const Imf::Channel* alpha = header.channels().findChannel(alpha_);
    if (alpha == nullptr || alpha->xSampling != 1 || alpha->ySampling != 1 ||
        std::ranges::count(layer_.channels, alpha_) > 0)
      alpha_.clear();
  }

  void load(Raster& raster) override {
    // Each share opens the file for itself and decodes whole blocks, so the library needs no threads. With
    // several for each thread, a slow one holds nobody up.
    const int height = description.layout.height;
    const int blocks = (height - 1) / block_height_ + 1;
    const int shares = std::min(1 + 16 * (thread_count() - 1), blocks);
    parallel_for(shares, [&](int share) {
      const auto first_row = [&](int i) { return std::min(blocks * i / shares * block_height_, height); };
      guarded([&] {
        if (layer_.kind == Kind::luminance_chroma) {
          load_luminance_chroma(first_row(share), first_row(share + 1), raster);
        } else if (!load_zipped(first_row(share), first_row(share + 1), raster)) {
          load_channels(first_row(share), first_row(share + 1), raster);
        }
      });
    });
    description.translucent = translucent_;
  }

 private:
  static void refuse_deep(const Imf::Header& header) {
    if (header.hasType() && Imf::isDeepData(header.type())) {
      throw Error("deep images, with several samples in a pixel, are not supported; flatten it first");
    }
  }

  void describe_storage(const Imf::Header& header) {
    constexpr const char* kTypes[] = {"integer", "half", "float"};
    constexpr const char* kMethods[] = {"no",    "RLE", "ZIPS", "ZIP",  "PIZ",
                                        "PXR24", "B44", "B44A", "DWAA", "DWAB"};
    description.format = "OpenEXR";
    description.set_size(width_of(window_), height_of(window_));
    description.layout.grey = layer_.channels.size() == 1;
    std::vector<std::string> names = layer_.channels;
    std::erase(names, std::string());
    const auto type = static_cast<size_t>(header.channels()[names[0]].type);
    if (type >= std::size(kTypes)) throw damaged("a channel of unknown type");
    std::vector<std::string>& storage = description.storage;
    if (header.hasName()) storage.push_back(fmt::format("part '{}'", printable(header.name())));
    storage.push_back(fmt::format("{} {}{}", kTypes[type], printable(join(names, " ")),
                                  description.layout.grey ? " as grey" : ""));
    if (header.hasTileDescription()) storage.emplace_back("tiled");
    if (const auto method = static_cast<size_t>(header.compression()); method < std::size(kMethods)) {
      storage.push_back(fmt::format("{} compression", kMethods[method]));
    }
    if (window_ != header.displayWindow()) {
      storage.push_back(fmt::format("data window at {} {}", window_.min.x, window_.min.y));
      const Imath::Box2i& shown = header.displayWindow();
      const auto pixels = [](int64_t count) {
        return static_cast<int>(std::clamp<int64_t>(count, -(1 << 29), 1 << 29));
      };
      description.display_window = {pixels(width_of(shown)), pixels(height_of(shown)),
                                    pixels(int64_t{shown.min.x} - window_.min.x),
                                    pixels(int64_t{shown.min.y} - window_.min.y)};
    }
    description.note_pixel_aspect(header.pixelAspectRatio());
  }

  // False if it leaves the colours open.
  bool describe_interop_id(const Imf::Header& header) {
    const auto* attribute = header.findTypedAttribute<Imf::StringAttribute>("colorInteropID");
    if (attribute == nullptr || attribute->value() == "unknown") return false;
    const std::string id = printable(attribute->value());
    const std::optional<ColourSpace> space = interop_colour_space(id);
    if (space) description.set_colour_space(*space, "colorInteropID " + id);
    if (!space) {
      description.warnings.push_back(id == "data"
                                         ? "its colorInteropID says that it holds data, not colours"
                                         : "its colorInteropID '" + id + "' is unknown, and was ignored; " +
                                               mention("colorspace") + " states what the file holds");
    }
    return space.has_value();
  }

  // A colorInteropID in the first part holds for all, unless one has its own.
  void describe_colours(const Imf::Header& header, const Imf::Header& first) {
    const auto* aces = first.findTypedAttribute<Imf::IntAttribute>("acesImageContainerFlag");
    if (aces == nullptr) aces = first.findTypedAttribute<Imf::IntAttribute>("acesImageContainer");
    const bool has_own_id = header.find("colorInteropID") != header.end();
    if (layer_.kind == Kind::xyz && layer_.prefix.empty()) {
      description.set_colour_space({Curve::linear, kCieXyz}, "channel names");
    } else if (aces != nullptr && aces->value() == 1) {
      description.set_colour_space(named_colour_space("aces2065-1"), "ACES container flag");
    } else if (!describe_interop_id(has_own_id ? header : first) && Imf::hasChromaticities(header)) {
      const Imf::Chromaticities& c = Imf::chromaticities(header);
      const Primaries primaries = {
          {c.red.x, c.red.y}, {c.green.x, c.green.y}, {c.blue.x, c.blue.y}, {c.white.x, c.white.y}};
      description.set_colour_space({Curve::linear, primaries}, "chromaticities attribute");
    }
    if (Imf::hasWhiteLuminance(header)) description.set_scale(Imf::whiteLuminance(header), "whiteLuminance");
  }

  bool load_zipped(int begin, int end, Raster& raster) {
    Stream stream(input_);
    Imf::MultiPartInputFile file(stream, 0);
    Imf::InputPart part(file, layer_.part);
    const int width = description.layout.width;
    std::vector<std::string> names = layer_.channels;
    names.push_back(alpha_);
    int64_t translucent = 0;
    const bool read = read_zipped_rows(part, names, begin, end, [&](int c, int y, const float* samples) {
      if (c + 1 < std::ssize(names)) return raster.put(c, {y, width}, samples);
      translucent += std::count_if(samples, samples + width, is_translucent);
    });
    if (read) translucent_ += translucent;
    return read;
  }

  void load_channels(int begin, int end, Raster& raster) {
    Stream stream(input_);
    Imf::MultiPartInputFile file(stream, 0);
    Imf::InputPart part(file, layer_.part);
    const int width = description.layout.width;
    const int channels = static_cast<int>(layer_.channels.size());
    // The library keeps the block that it decoded last, so asking for a few rows at a time costs nothing.
    constexpr int kRows = 32;
    std::vector<float> samples(static_cast<size_t>(width) * kRows * (channels + 1));
    const auto row = [&](int channel, int y) {
      return &samples[static_cast<size_t>(channel * kRows + y) * width];
    };
    for (int top = begin; top < end; top += kRows) {
      const int rows = std::min(kRows, end - top);
      const Imath::V2i origin(window_.min.x, window_.min.y + top);
      Imf::FrameBuffer buffer;
      for (int c = 0; c < channels; ++c) {
        if (layer_.channels[c].empty()) continue;
        buffer.insert(layer_.channels[c], Imf::Slice::Make(Imf::FLOAT, row(c, 0), origin, width, rows));
      }
      if (!alpha_.empty())
        buffer.insert(alpha_, Imf::Slice::Make(Imf::FLOAT, row(channels, 0), origin, width, rows));
      part.setFrameBuffer(buffer);
      part.readPixels(origin.y, origin.y + rows - 1);
      if (!alpha_.empty())
        translucent_ += std::ranges::count_if(std::span(row(channels, 0), static_cast<size_t>(width) * rows),
                                              is_translucent);
      for (int c = 0; c < channels; ++c) {
        for (int y = 0; y < rows; ++y) raster.put(c, {top + y, width}, row(c, y));
      }
    }
  }

  // Only the RGBA interface rebuilds colour from subsampled chroma. It keeps the file's primaries.
  void load_luminance_chroma(int begin, int end, Raster& raster) {
    Stream stream(input_);
    Imf::RgbaInputFile file(stream, layer_.prefix, 0);
    const int width = description.layout.width;
    std::vector<Imf::Rgba> pixels(width);
    std::vector<float> samples;
    file.setFrameBuffer(Imf::ComputeBasePointer(pixels.data(), Imath::V2i(window_.min.x, 0), width), 1, 0);
    for (int y = begin; y < end; ++y) {
      file.readPixels(window_.min.y + y);
      samples.clear();
      for (const Imf::Rgba& pixel : pixels) samples.insert(samples.end(), {pixel.r, pixel.g, pixel.b});
      raster.put_pixels({y, width}, samples.data(), 3);
      translucent_ += std::ranges::count_if(pixels, is_translucent, &Imf::Rgba::a);
    }
  }

  Input& input_;
  ExrLayer layer_;
  Imath::Box2i window_;
  int block_height_ = 1;
  std::string alpha_;  // the channel, if the layer has one
  std::atomic<int64_t> translucent_{0};
};

}  // namespace

std::unique_ptr<Loader> open_exr(Input& input, const ReadOptions& options) {
  std::unique_ptr<Loader> loader;
  if (input.peek(kMagic.size()) == kMagic)
    guarded([&] { loader = std::make_unique<Exr>(input, options.layer); });
  return loader;
}

}  // namespace tmopt::formats
