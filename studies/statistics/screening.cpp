#include "tmopt/studies/statistics/screening.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/studies/statistics/distributions.hpp"

namespace tmopt {
namespace {

// Two standard deviations if the ratings look normal by their kurtosis, and √20 if not.
double stray_margin(const std::vector<double>& ratings) {
  const double mean = mean_of(ratings);
  double second = 0;
  double fourth = 0;
  for (const double rating : ratings) {
    second += std::pow(rating - mean, 2);
    fourth += std::pow(rating - mean, 4);
  }
  const double kurtosis = static_cast<double>(ratings.size()) * fourth / (second * second);
  return std::sqrt((kurtosis >= 2 && kurtosis <= 4 ? 4 : 20) * variance_of(ratings));
}

}  // namespace

bool Screening::rejected() const {
  const int strays = high + low;
  return 20 * strays > ratings && 10 * std::abs(high - low) < 3 * strays;
}

std::vector<Screening> screen_observers(int observers, const std::vector<StimulusRatings>& stimuli) {
  std::vector<Screening> screenings(observers);
  for (const StimulusRatings& stimulus : stimuli) {
    std::vector<double> ratings;
    for (const auto& [observer, rating] : stimulus) {
      ++screenings[observer].ratings;
      ratings.push_back(rating);
    }
    // To the letter, the rule would find everybody both high and low where all agree.
    if (ratings.empty() || std::ranges::min(ratings) == std::ranges::max(ratings)) continue;
    const double mean = mean_of(ratings);
    const double margin = stray_margin(ratings);
    for (const auto& [observer, rating] : stimulus) {
      if (rating >= mean + margin) ++screenings[observer].high;
      if (rating <= mean - margin) ++screenings[observer].low;
    }
  }
  return screenings;
}

}  // namespace tmopt
