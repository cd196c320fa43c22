// Comparing and converting pictures of code values.
#pragma once

#include "tmopt/imaging/resize.hpp"
#include "tmopt/imaging/transfer.hpp"

namespace tmopt {

/// The mean absolute difference of two pictures' samples, in 8-bit codes.
double code_distance(const Picture& a, const Picture& b);

/// As `fingerprint`, of its codes alone.
std::string fingerprint_of_codes(const Picture& picture);

/// Of the mean of the three channels in a thumbnail, in 8-bit codes.
struct GreyStatistics {
  double mean = 0;
  double deviation = 0;
};
GreyStatistics grey_statistics(const Picture& picture);

bool same_transfer(const Transfer& a, const Transfer& b);
/// The codes that make a display with the transfer function `to` give the light that `from` describes.
Picture re_encode(Picture picture, const Transfer& from, const Transfer& to);

/// In linear light, as a scene is shrunk. The result has 16 bits.
Picture shrink_codes(const Picture& picture, const Transfer& transfer, Size size);

}  // namespace tmopt
