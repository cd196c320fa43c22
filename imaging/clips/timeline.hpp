// From the time stamps of a video's packets to frames at one constant rate.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace tmopt {

/// A video's packets, in the order in which they are decoded.
struct Packets {
  struct Packet {
    /// When its frame is shown, in ticks.
    std::optional<int64_t> stamp;
    /// In ticks; 0 if unknown.
    double duration = 0;
    bool is_key = false;
    /// By an edit list.
    bool is_hidden = false;
  };
  std::vector<Packet> all;
  /// In seconds.
  double tick = 0;
  /// What the header says, which is a guess.
  double stated_fps = 0;
  /// Whether a frame that is never shown may have a packet, stamped like its neighbour's.
  bool has_unseen_frames = false;
  /// Whether the clock may be set anew between parts that were joined, as in a transport stream.
  bool may_jump = false;
};

struct Timeline {
  enum class Pace {
    constant,
    /// Its stamps jitter, or a few frames are missing.
    nearly_constant,
    variable
  };
  Pace pace = Pace::constant;
  /// 0 if nothing tells it.
  double fps = 0;
  /// How often each decoded frame is used, in order.
  std::vector<int> uses;
  /// The first frame's stamp, if there are stamps.
  std::optional<int64_t> start;
  /// Frames before that one, which refer to a key frame that is not there.
  int undecodable = 0;
  /// Whether its clock was set anew on the way.
  bool has_jumps = false;

  int frames() const;
};

/// `fps`, unless it is 0, is the rate for a video whose frames have no constant one. Throws an Error if no
/// frame can be shown.
Timeline timeline_of(const Packets& packets, double fps);

}  // namespace tmopt
