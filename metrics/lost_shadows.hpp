#pragma once

namespace tmopt {

inline constexpr const char* kLostShadows = "lost-shadows";
/// As shares of a picture: what a conversion may lose to black, and the loss that draws a warning.
inline constexpr double kAllowedLostShadows = 0.02;
inline constexpr double kAlarmingLostShadows = 0.1;

}  // namespace tmopt
