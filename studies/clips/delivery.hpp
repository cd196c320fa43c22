#pragma once

#include "tmopt/imaging/clips/write_clip.hpp"
#include "tmopt/studies/clips/footage.hpp"
#include "tmopt/studies/scoring/verdict.hpp"

namespace tmopt {

/// What is to be made of a look.
struct Order {
  /// An MP4 file or a pattern of numbered PNGs; empty to write nothing.
  std::string path;
  /// 8 or 16, which in an MP4 is 10.
  int bit_depth = 8;
  /// May be empty.
  Criteria criteria;
};

struct Delivery : Footage::Rendering, ClipWriter::Written {
  /// Of the whole clip as it is read again, if there were criteria.
  std::optional<Verdict> verdict;
  /// The middle frame of the longest shot, as the reference has it and before any video coding.
  Scene poster_reference;
  Picture poster;
};

/// Throws an Error if a criterion cannot score the clip.
Delivery deliver(Footage& footage, const Look& look, const Order& order, const Monitor& monitor);

}  // namespace tmopt
