// What analyze finds. docs/reference/statistics.md describes the document that stores it.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "tmopt/studies/statistics/agreement.hpp"
#include "tmopt/studies/statistics/distributions.hpp"
#include "tmopt/studies/tables/judgements.hpp"
#include "tmopt/support/named.hpp"

namespace tmopt {

/// Conditions, by name, in groups.
using NamedGroups = std::vector<std::vector<std::string>>;

/// The mean over the observers of a complete design.
struct MeanConsistency {
  double zeta = 1;
  double circular_triads = 0;
};

struct RangeFindings {
  Named<long> won;
  long least_difference = 0;
  NamedGroups groups;
};

/// How many bootstrap samples were so.
struct BootstrapDefects {
  int one_sided = 0;
  int disconnected = 0;
};

struct PairFindings {
  std::string a, b;
  double difference = 0;
  /// See bootstrap_z. One-sided samples shrink it, so p does not rest on it.
  std::optional<double> z;
  /// Two-tailed; and corrected for the number of pairs, if that was asked for.
  double p = 1;
  std::optional<double> p_adjusted;
};

/// The plane through the scores of a grid.
struct GridTrend {
  struct Slope {
    double slope = 0;
    std::optional<ConfidenceInterval> interval;
  };
  std::string grid;
  /// Each condition's value on each axis.
  Named<Named<double>> points;
  Named<Slope> slopes;
  double r_squared = 0;
};

/// What votes tell besides their scores.
struct VoteFindings {
  long votes = 0;
  /// A matrix keeps none.
  std::optional<size_t> observers;
  bool one_sided = false;
  NamedGroups components;
  /// These three need a complete design.
  std::optional<MeanConsistency> consistency;
  std::optional<Agreement> agreement;
  std::optional<RangeFindings> range_test;
  /// These three need a bootstrap.
  Named<double> deviations;
  std::optional<BootstrapDefects> bootstrap;
  std::vector<PairFindings> pairs;
  std::vector<GridTrend> trends;
};

/// The scores of one scene's conditions, or of all scenes' together.
struct ConditionScores {
  /// In JOD if there are `voting` findings, and otherwise mean opinion scores.
  Named<double> scores;
  /// At 95%.
  Named<std::optional<ConfidenceInterval>> intervals;
  std::optional<VoteFindings> voting;
  /// How many each condition has, if they were rated.
  Named<size_t> ratings;

  std::optional<ConfidenceInterval> interval_of(const std::string& condition) const {
    return intervals.contains(condition) ? intervals.at(condition) : std::nullopt;
  }
};

struct ObserverFindings {
  struct Fit {
    /// The mean log₁₀ chance of this observer's votes on a pair, under the scale of all the others.
    double log_likelihood = 0;
    /// How far that lies below the first quartile, in interquartile ranges. Absent if that range is 0.
    std::optional<double> outlier_score;
    bool outlying = false;
  };
  struct Rater {
    int ratings = 0;
    int high = 0;
    int low = 0;
    bool rejected = false;
  };
  struct Side {
    /// The votes for the first condition of a row, which the experiment shows on the left.
    int first = 0;
    double p = 1;
    bool biased = false;
  };
  /// In milliseconds.
  struct Times {
    double median = 0;
    std::array<double, 2> quartiles{};
    /// How many answers came too soon for a look at the pictures, and whether that is many.
    long too_fast = 0;
    bool hasty = false;
  };
  std::optional<size_t> votes;
  std::optional<Fit> fit;
  std::optional<Rater> rater;
  std::optional<Side> side;
  std::optional<Times> times;
};

struct Analysis {
  struct Scaling {
    bool prior = true;
    std::string anchor;
    int bootstrap = 0;
    unsigned seed = 1;
    double alpha = 0.05;
    std::string correction;
  };
  struct Settings {
    std::vector<std::string> exclude;
    bool screening = true;
    /// Absent for ratings.
    std::optional<Scaling> scaling;
  };

  /// Of tmopt.
  std::string version;
  Judgements kind = Judgements::votes;
  std::vector<std::string> sources;
  Settings settings;
  Named<ConditionScores> scenes;
  ConditionScores pooled;
  Named<ObserverFindings> observers;
  std::vector<std::string> warnings;
  /// The set that was judged, if it is known. The document does not keep it.
  std::string set;
};

}  // namespace tmopt
