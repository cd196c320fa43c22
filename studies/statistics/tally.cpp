#include "tmopt/studies/statistics/tally.hpp"

#include <map>

namespace tmopt {

VoteTally tally_votes(std::string label, const std::vector<const Vote*>& votes,
                      const NumberedNames& observers) {
  VoteTally result{std::move(label), NumberedNames(votes, &Vote::winner, &Vote::loser)};
  const NumberedNames& conditions = result.conditions;
  check_condition_count(conditions.all().size(), result.label);
  std::map<int, Ballot> ballots;
  for (const Vote* vote : votes) {
    ballots[*observers.find(vote->observer)].push_back(
        {*conditions.find(vote->winner), *conditions.find(vote->loser)});
  }
  result.panel.conditions = conditions.size();
  for (auto& [observer, ballot] : ballots) {
    result.panel.observers.push_back(observer);
    result.panel.ballots.push_back(std::move(ballot));
  }
  result.wins = Wins(conditions.size(), result.panel.ballots);
  return result;
}

}  // namespace tmopt
