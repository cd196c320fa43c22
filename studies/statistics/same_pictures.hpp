// Answers from several sets add up only where a name stands for the same picture in each.
#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "tmopt/studies/sets/stimulus_set.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

/// The set that a table of answers lies in, and the scenes and conditions that the table names.
struct JudgedSet {
  const StimulusSet* set = nullptr;
  std::set<std::pair<std::string, std::string>> judged;
};

/// Throws an Error if two of the sets have different pictures under a name that was judged in both, or only
/// warns if the user has `vouched` for them. Pictures are compared by their files, or else by their settings.
void check_same_pictures(const std::vector<JudgedSet>& sets, bool vouched, const Monitor& monitor);

}  // namespace tmopt
