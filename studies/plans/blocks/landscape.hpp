#pragma once

#include <optional>

#include "tmopt/engine/search/driver.hpp"
#include "tmopt/studies/report/plots.hpp"

namespace tmopt {

/// Of a search for an optimum, whose values times `sign` are scores. It scores nothing. A fit by gradient has
/// none, and neither has a search of one point.
std::optional<Landscape> landscape_of(const SearchResult& search, double sign, const Driver& driver);

/// The best value so far, times `sign`, at each improvement and at the end.
std::vector<PlotPoint> progress_plot(const SearchResult& search, double sign);

}  // namespace tmopt
