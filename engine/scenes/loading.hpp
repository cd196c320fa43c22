#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tmopt/engine/scenes/inputs.hpp"
#include "tmopt/imaging/formats/decode.hpp"
#include "tmopt/imaging/resize.hpp"
#include "tmopt/support/monitor.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt {

struct LoadedScene {
  Scene scene;
  /// Why it has its scale, and how its file was understood.
  std::string scale_reason;
  std::string decoding;
  bool scale_is_automatic = false;
  /// As in DecodedImage, and so before any shrinking.
  Size whole;
  Window kept;
  std::optional<Window> display_window;
  /// What lies within its black bars, if it has any and no crop was asked for.
  std::optional<Window> within_bars;
  /// Whether its file also holds its maker's SDR picture, under a gain map. read_base gives that.
  bool has_base = false;
  /// That of the scene after any shrinking; or of one frame, if the scene has several above each other.
  Size size;
  Capture capture;
};

bool is_clip(const SceneSource& source);

/// The path, or the name of pixels that have none.
std::string label_of(const SceneSource& source);

/// Its name, or else its file's without the extension.
std::string name_of(const SceneSource& source);

/// Of its file's bytes, or of its pixels.
std::string fingerprint_of(const SceneSource& source);

/// What a file is read as, which decides the options that its messages speak of.
enum class ReadAs { file, reference, test };

SceneIf scene_if(ReadAs role);

/// Runs `read` with a list for its warnings, and passes those and its Error on in the role's words.
void read_as(ReadAs role, const Monitor& monitor, FunctionRef<void(std::vector<Message>&)> read);

DecodedImage read_and_warn(const std::string& path, const ReadOptions& options, ReadAs role,
                           const Monitor& monitor);

/// Pixels in memory, in the colour space that the options name and with their crop.
DecodedImage take_pixels(Picture pixels, const std::string& label, const ReadOptions& options,
                         const Monitor& monitor);

/// Takes a file as a reference: shrinks it to fit `frame` if there is one, and gives it its scale.
LoadedScene scale_scene(const DecodedImage& file, const SceneSource& source, const Viewing& viewing,
                        std::optional<Size> frame);

/// Sets the scale and its reason from the scene's own light.
void scale_automatically(LoadedScene& loaded, double peak);

/// Tells the monitor the crop and the scale.
void note_loading(const SceneSource& source, const LoadedScene& loaded, const Monitor& monitor);

/// Whether the user named tests beside a scene, and so may have swapped the two.
enum class Company { none, tests };

/// For a file that should be HDR. `what` follows "is an SDR".
Error not_hdr(const std::string& path, const std::string& what, Company company);

/// Reads and scales a reference, and tells the monitor the scale.
LoadedScene load_scene(const SceneSource& source, const Viewing& viewing, std::optional<Size> frame,
                       const Monitor& monitor, Company company = Company::none);

}  // namespace tmopt
