// Reading as the library itself needs it, with more than read_image tells.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tmopt/imaging/formats/capture.hpp"
#include "tmopt/imaging/formats/read.hpp"
#include "tmopt/imaging/framing.hpp"
#include "tmopt/imaging/resize.hpp"
#include "tmopt/support/message.hpp"

namespace tmopt {

/// How far a file of code values is taken as an HDR scene. All but the first also apply a gain map, unless
/// ReadOptions::rendition says otherwise.
enum class SceneIf {
  tagged_hdr,
  /// Also if its tags say that it is linear.
  linear,
  /// Also if the user names an HDR colour space, which then overrules the tags.
  named
};

struct DecodedImage : ImageFile {
  /// Where `picture` is not all that a display would show, the codes in their own primaries: those of a wide
  /// SDR file, with `own_transfer`, and the signal of an HLG file.
  std::optional<Picture> own_codes;
  Transfer own_transfer;
  /// The share of the pixels of a display-referred file that `picture` has clipped to BT.709.
  double clipped_share = 0;
  /// Whether nothing in the file or the options says what its samples hold.
  bool untagged = false;
  /// Whether `transfer` comes from a tag that some programs write whatever the samples are.
  bool habitual_transfer = false;
  /// Whether its tags name its primaries, and leave the transfer function to the display.
  bool open_transfer = false;
  /// Whether the file has a gain map over a display-referred base picture, whichever of the two this is.
  bool has_base = false;
  /// Whether its metadata speak of a gain map that is not there.
  bool lost_gain_map = false;
  /// The size as stored, and the part of that which was kept.
  Size whole;
  Window kept;
  /// An OpenEXR file's, relative to its stored pixels, unless it is just those.
  std::optional<Window> display_window;
  Capture capture;

  /// Sets `whole` and `kept`, by a ReadOptions::crop. Throws an Error if that reaches beyond the picture.
  void crop(const std::string& wanted);
  /// Requires that nothing was cut yet.
  void keep(Window window);
};

/// Throws a UsageError unless ReadOptions::rendition may be this.
void check_rendition(const std::string& rendition);

/// As read_image, but the warnings are added to `warnings`, with their options still to be spelt. Those and
/// its errors speak of the ReadOptions as "layer", "colorspace", "crop" and "rendition". It does not warn of
/// colours outside BT.709, since they are kept.
DecodedImage decode_image(const std::string& path, const ReadOptions& options, SceneIf scene_if,
                          std::vector<Message>& warnings);

/// As decode_image, for a file in memory that messages call `name`.
DecodedImage decode_bytes(std::string_view bytes, const std::string& name, const ReadOptions& options,
                          SceneIf scene_if, std::vector<Message>& warnings);

std::optional<ImageHeader> decode_header(const std::string& path, const ReadOptions& options,
                                         SceneIf scene_if);

/// For those who use only its BT.709 picture: how much was clipped, if anything.
std::optional<std::string> clipping_to_bt709(const DecodedImage& file);

/// A share as a percentage that is never rounded to 0, as in "6.2%".
std::string percent_text(double share);

}  // namespace tmopt
