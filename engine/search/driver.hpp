#pragma once

#include <functional>

#include "tmopt/engine/evaluation/proxies.hpp"
#include "tmopt/engine/search/objective.hpp"
#include "tmopt/engine/search/records.hpp"
#include "tmopt/engine/search/space.hpp"

namespace tmopt {

/// What results call a search by gradient.
inline constexpr const char* kGradientAlgorithm = "l-bfgs";

/// Whether a search for these metrics goes by their gradient.
bool goes_by_gradient(const OperatorInfo& info, const MetricNames& metrics, const std::string& algorithm);
bool some_go_by_gradient(const OperatorInfo& info, const Criteria& criteria, const std::string& algorithm);
/// Throws a UsageError, with the metrics that work, if the operator has a field and the search no gradient.
void check_can_fit(const OperatorInfo& info, const Criterion& criterion, const std::string& algorithm);

struct SearchOutcome {
  Candidate candidate;
  /// The values in it are the objective's.
  SearchResult search;
  SearchRecord record;
  bool within_limits = true;
  /// If it was guided, how far off each metric's guide was.
  Named<std::vector<Measurement>> measurements;
};

/// What earlier work has to tell a search. The first three are as in GuidedProblem.
struct Hints {
  std::vector<Point> points;
  std::vector<Point> must_measure;
  bool opposite_competes = false;
  Named<std::vector<Measurement>> measurements;

  /// Has later searches correct the guides by what this one measured.
  void learn(const SearchOutcome& outcome);
};

/// Maximises objectives over one space, and chooses the method for each. Searches can run side by side, and
/// what one finds does not depend on which others have run.
class Driver {
 public:
  /// Is told the share of one search that each step was, from any thread. A search's shares add up to 1.
  using Advance = std::function<void(double)>;

  Driver(
      Evaluators evaluators, const Space& space, SearchOptions options,
      Advance advance = [](double /*share*/) {});

  SearchOutcome maximize(const Objective& objective, const Hints& hints = {}) const;
  /// The best or the worst of a criterion, without limits. The record names the criterion.
  SearchOutcome extreme(const Criterion& criterion, Extreme end) const;

  /// The points that every search begins with, whatever its objective; and that the search for a worst does.
  std::vector<Point> opening(Extreme end) const;
  /// Scores points that searches will ask for by all these criteria, and so renders each just once.
  void score_ahead(const std::vector<Point>& points, const Criteria& criteria) const;
  bool is_guided(const MetricNames& metrics) const;

  const Evaluators& evaluators() const { return evaluators_; }
  Evaluator& evaluator() const { return *evaluators_.exact; }
  int searches_at_once() const { return evaluators_.searches_at_once; }
  const Space& space() const { return space_; }
  const SearchOptions& options() const { return options_; }
  Candidate candidate_at(const Point& point) const;
  Point point_of(const Candidate& candidate) const;

 private:
  std::vector<Point> corners() const;
  std::vector<Candidate> candidates_at(Batch points) const;
  SearchOutcome search(const Objective& objective, const Hints& hints, const Advance& advance) const;

  Evaluators evaluators_;
  Space space_;
  SearchOptions options_;
  Advance advance_;
  const Operator& prepared_;
  Point start_;
};

}  // namespace tmopt
