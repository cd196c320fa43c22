// The structural similarity of two pictures at one scale, which SSIM and MS-SSIM share.
#pragma once

#include <array>

#include "tmopt/metrics/general/adaptation.hpp"

namespace tmopt {

/// The side of the Gaussian window, which is placed only where it fits.
inline constexpr int kSsimWindow = 11;

struct SsimRequest {
  /// Without it, only contrast and structure are compared.
  bool with_luminance = true;
  /// If not null, a plane of zeros as large as the pictures. The mean over channels of 1 − similarity is
  /// added at the centre of each window.
  Plane* map = nullptr;
  /// If not null, it is replaced by halved(test).
  Image* halved_test = nullptr;
};

/// The mean similarity in each channel that the reference has.
std::array<double, 3> mean_ssim(const Image& reference, const EncodedPicture& test,
                                const SsimRequest& request);
std::array<double, 3> mean_ssim(const Image& reference, const Image& test, const SsimRequest& request);

/// The means of 2×2 blocks of three planes. If either side is odd, the first row and the first column are
/// both doubled beforehand, as in piq.
Image halved(const Image& image);

}  // namespace tmopt
