#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "tmopt/studies/search/goal.hpp"
#include "tmopt/studies/search/guides.hpp"

namespace tmopt {

/// What a search over candidates ended with.
struct Found {
  Candidate candidate;
  /// The values in it are those of the objective that was maximised.
  SearchResult search;
  std::vector<std::string> on_bounds;
  std::string algorithm;
  bool within_limits = true;
  /// If it was guided: the guides, how many candidates each scored, and by criterion how far off they were.
  std::map<Guide, Size> guides;
  int guide_evaluations = 0;
  Named<std::vector<Measurement>> measurements;
};

/// Two criteria and the ranges that normalise them.
struct Rivals {
  std::vector<std::string> criteria;
  std::array<ScoreRange, 2> ranges;
};

/// The searches over one space on one scene. Those that are const can run side by side, and what one finds
/// does not depend on which others have run: only the surveys, `share` and `learn` pass anything on. Where
/// they take `limits`, that is a goal without weights.
class Searcher {
 public:
  /// How far a MAD pair may stray from the start in the normalised score that is held.
  static constexpr double kLevelTolerance = 0.005;
  /// About how many steps a search reports, for estimates of the time left.
  static constexpr int kStepsPerSearch = 120;

  /// `advance` is told of each evaluation, and of the rest of kStepsPerSearch when a search ends early.
  Searcher(Workbench& bench, const Guides& guides, Space space, SearchOptions options,
           std::function<void(int steps)> advance);

  const Space& space() const { return space_; }
  /// The operator's defaults, exposed for the scene if it is one that is fitted.
  Candidate start() const;
  Candidate candidate_at(const Point& point) const;
  bool is_guided(const std::vector<std::string>& criteria) const;

  /// Scores the points that every search begins with by all the criteria, rendering each just once.
  void survey(std::vector<std::string> criteria, bool with_corners);

  /// Scores twice as many points again, if that is on guides. A gap can peak where neither rival does.
  void survey_for_contests(const std::vector<std::string>& rivals);

  /// The best candidate, or the worst.
  Found extreme(const std::string& criterion, bool best, const Goal& limits = {}) const;

  /// Scores where these searches ended by all the criteria, and has later MAD searches begin from there too.
  void share(const std::vector<const Found*>& searches, const std::vector<std::string>& criteria);

  /// Has later searches correct the guides by what this one measured.
  void learn(const Found& found);

  /// Both rivals' normalised scores.
  std::array<double, 2> normalized(const Rivals& rivals, const Candidate& candidate) const;

  /// The largest lead of the first rival's normalised score over the second's.
  Found lead(const Rivals& rivals, Goal limits) const;

  /// The best candidate for the second rival, or the worst, among those that the first scores like the start
  /// of `limits`, which they must have.
  Found on_level(const Rivals& rivals, bool best, Goal limits) const;

 private:
  std::vector<Point> corners() const;
  Point point_of(const Candidate& candidate) const;
  bool by_gradient(const std::vector<std::string>& criteria) const;
  void score_ahead(const std::vector<Point>& points, const std::vector<std::string>& criteria);
  Found fit(const Goal& goal) const;
  Found find(const Goal& goal, GuidedProblem problem) const;
  Found found_by(SearchResult search, std::string algorithm) const;

  Workbench& bench_;
  const Guides& guides_;
  Space space_;
  SearchOptions options_;
  std::function<void(int)> advance_;
  Point start_;
  std::vector<Point> shared_;
  Named<std::vector<Measurement>> measurements_;
};

/// The ranges by which blends are normalised: the metrics' own, or their extremes over the default search box
/// of the generic operator, which the bench must then have. Either way a blend is one function on a scene,
/// so no guide takes part.
ScoreRanges nominal_ranges(const std::vector<MetricChoice>& metrics);
ScoreRanges searched_ranges(Workbench& bench, const std::vector<MetricChoice>& metrics, int at_once,
                            const std::function<void(int steps)>& advance);

}  // namespace tmopt
