#include "tmopt/studies/statistics/wins.hpp"

#include <algorithm>
#include <numeric>

namespace tmopt {
namespace {

// Appends the unseen conditions that can be reached from `start`, each after all that it leads to.
template <class Leads>
void visit(int start, const Leads& leads, std::vector<bool>& seen, std::vector<int>& finished) {
  seen[start] = true;
  for (int next = 0; next < static_cast<int>(seen.size()); ++next) {
    if (!seen[next] && leads(start, next)) visit(next, leads, seen, finished);
  }
  finished.push_back(start);
}

template <class Leads>
Groups reachable_groups(const std::vector<int>& starts, const Leads& leads) {
  Groups groups;
  std::vector<bool> seen(starts.size());
  for (const int start : starts) {
    if (seen[start]) continue;
    visit(start, leads, seen, groups.emplace_back());
    std::ranges::sort(groups.back());
  }
  return groups;
}

}  // namespace

Wins::Wins(int conditions, const std::vector<Ballot>& ballots) : Wins(conditions) {
  for (const Ballot& ballot : ballots) add(ballot);
}

long Wins::won(int condition) const {
  long sum = 0;
  for (int other = 0; other < size_; ++other) sum += (*this)(condition, other);
  return sum;
}

long Wins::total() const { return std::accumulate(counts_.begin(), counts_.end(), 0L); }

void Wins::add(const Ballot& ballot, int times) {
  for (const Win& win : ballot) (*this)(win.winner, win.loser) += times;
}

Groups connected_groups(const Wins& wins) {
  std::vector<int> all(wins.size());
  std::iota(all.begin(), all.end(), 0);
  return reachable_groups(all, [&](int from, int to) { return wins.compared(from, to) > 0; });
}

// Kosaraju's algorithm for strongly connected components, which finds them in topological order.
Groups dominance_groups(const Wins& wins) {
  const auto beat = [&](int from, int to) { return wins(from, to) > 0; };
  std::vector<int> finished;
  std::vector<bool> seen(wins.size());
  for (int start = 0; start < wins.size(); ++start) {
    if (!seen[start]) visit(start, beat, seen, finished);
  }
  std::ranges::reverse(finished);
  return reachable_groups(finished, [&](int from, int to) { return beat(to, from); });
}

}  // namespace tmopt
