#pragma once

#include <string>
#include <vector>

#include "tmopt/studies/statistics/wins.hpp"
#include "tmopt/studies/tables/judgements.hpp"
#include "tmopt/studies/tables/names.hpp"

namespace tmopt {

/// Votes by the numbers of their conditions and observers.
struct VoteTally {
  /// What messages call the votes, such as "scene 'hall'".
  std::string label;
  NumberedNames conditions;
  Panel panel;
  Wins wins = Wins(0);
};

/// `observers` must hold all who voted. Throws an Error if there are too many conditions.
VoteTally tally_votes(std::string label, const std::vector<const Vote*>& votes,
                      const NumberedNames& observers);

}  // namespace tmopt
