#pragma once

#include <array>
#include <vector>

#include "tmopt/studies/search/workbench.hpp"

namespace tmopt {

/// Cheap, and among those that follow observers best.
inline constexpr std::array kSecondOpinions = {"cvvdp-tm", "haarpsi", "mdsi", "tmqi"};

/// Each candidate's scores by those, which show whether the
/// one that was optimised has been gamed. Those that cannot see the pictures are left out. One more entry,
/// the last, is for the default operator at its defaults. Only that is scored by the metrics in
/// `scored`, whose other scores are known. Requires a candidate.
std::vector<Named<double>> second_opinions(const Workbench& bench, const std::vector<Candidate>& candidates,
                                           const std::vector<std::string>& scored, int at_once,
                                           const Monitor& monitor);

}  // namespace tmopt
