#pragma once

#include "tmopt/engine/search/preparation.hpp"
#include "tmopt/engine/search/referee.hpp"

namespace tmopt {

/// What one picture, or each shot of one clip, is searched for.
struct Optimisation {
  Space space;
  /// One, or several that are to agree.
  Criteria criteria;
  /// Their best candidates are yet to be found.
  Referees referees;
  SearchSettings settings;

  /// The referees' too.
  Criteria all_criteria() const;
  /// With the ranges that these give to the metrics in blends.
  Optimisation normalized_as(const Criteria& normalized) const;

  /// The optima behind an agreement are not wanted for themselves, so they are fitted on the coarse copy
  /// alone, if there is one. `advance` is told the share of the whole work that each step was.
  SearchOutcome find(const Evaluators& evaluators, const Driver::Advance& advance) const;
};

/// What to warn of: that the best picture breaks a limit, or shows much of its scene as black. The words are
/// the same for any shot of a clip, so that they can be said once.
std::vector<Message> cautions_about(const SearchOutcome& best, const Evaluators& evaluators);

}  // namespace tmopt
