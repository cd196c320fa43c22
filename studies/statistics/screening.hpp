// Finds the observers who rate or vote unlike the rest.
#pragma once

#include <map>
#include <vector>

#include "tmopt/studies/statistics/analysis_result.hpp"

namespace tmopt {

/// The ratings of one stimulus, by the number of the observer.
using StimulusRatings = std::map<int, double>;

struct Screening {
  int ratings = 0;
  /// The ratings far above and far below everybody's mean: P and Q in the Recommendation.
  int high = 0;
  int low = 0;

  /// Whether the observer strays often, and in both directions.
  bool rejected() const;
};

/// The screening of Recommendation ITU-R BT.500-13, Annex 2, 2.3.1, for each observer.
std::vector<Screening> screen_observers(int observers, const std::vector<StimulusRatings>& stimuli);

/// The outlier analysis of Perez-Ortiz and Mantiuk (2017). Each observer must be on at least one panel.
std::vector<ObserverFindings::Fit> fit_observers(int observers, const std::vector<Panel>& scenes,
                                                 const Monitor& monitor);

}  // namespace tmopt
