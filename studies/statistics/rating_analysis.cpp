#include <fmt/core.h>

#include <map>
#include <nlohmann/json.hpp>

#include "tmopt/studies/statistics/analysis_parts.hpp"
#include "tmopt/studies/statistics/screening.hpp"
#include "tmopt/studies/tables/names.hpp"

namespace tmopt {
namespace {

// Ratings by observer, who may have given several.
using Repeats = std::map<int, std::vector<double>>;

StimulusRatings means_of(const Repeats& repeats) {
  StimulusRatings means;
  for (const auto& [observer, ratings] : repeats) means[observer] = mean_of(ratings);
  return means;
}

void add_mos(Json& result, const std::string& condition, const StimulusRatings& ratings) {
  std::vector<double> values;
  for (const auto& [observer, rating] : ratings) values.push_back(rating);
  result["mos"][condition] = mean_of(values);
  result["interval"][condition] = values.size() > 1 ? interval_json(interval_of_mean(values)) : Json();
  result["ratings"][condition] = values.size();
}

}  // namespace

Json analyze_ratings(const std::vector<Rating>& ratings, bool screening, const Monitor& monitor) {
  const NumberedNames observers(ratings, &Rating::observer);
  std::map<std::pair<std::string, std::string>, Repeats> by_stimulus;
  size_t repeated = 0;
  for (const Rating& rating : ratings) {
    auto& given = by_stimulus[{rating.scene, rating.condition}][*observers.find(rating.observer)];
    repeated += static_cast<size_t>(!given.empty());
    given.push_back(rating.value);
  }
  if (repeated > 0) {
    monitor.warn(
        fmt::format("{} ratings repeat an observer's earlier one of the same stimulus; each observer's "
                    "mean is used",
                    repeated));
  }
  std::vector<StimulusRatings> stimuli;
  stimuli.reserve(by_stimulus.size());
  for (const auto& [stimulus, repeats] : by_stimulus) stimuli.push_back(means_of(repeats));

  const std::vector<Screening> screenings = screen_observers(observers.size(), stimuli);
  Json panel;
  std::vector<int> rejected;
  for (int i = 0; i < observers.size(); ++i) {
    const bool reject = screening && screenings[i].rejected();
    if (reject) rejected.push_back(i);
    panel[observers[i]] = {{"ratings", screenings[i].ratings},
                           {"high", screenings[i].high},
                           {"low", screenings[i].low},
                           {"rejected", reject}};
  }
  if (std::ssize(rejected) == observers.size()) {
    throw Error("the screening of BT.500 rejects every observer; check the ratings, or use --no-screening");
  }
  if (!rejected.empty()) {
    monitor.warn("the screening of BT.500 finds these observers erratic and leaves them out: " +
                 list_of_names(observers.of(rejected)) + "; analyze --no-screening keeps them");
  }

  Json scenes;
  std::map<std::string, Repeats> by_condition;
  for (size_t i = 0; const auto& [stimulus, repeats] : by_stimulus) {
    const auto& [scene, condition] = stimulus;
    StimulusRatings& kept = stimuli[i++];
    for (const int observer : rejected) kept.erase(observer);
    if (kept.empty()) {
      monitor.warn(
          fmt::format("only rejected observers rated {} in {}, so it has no score", condition, scene));
      continue;
    }
    add_mos(scenes[scene], condition, kept);
    for (const auto& [observer, rating] : kept) by_condition[condition][observer].push_back(rating);
  }
  // An observer's ratings of different scenes are not independent, so each observer counts once.
  Json pooled;
  for (const auto& [condition, repeats] : by_condition) add_mos(pooled, condition, means_of(repeats));
  return {{"scenes", scenes}, {"pooled", pooled}, {"observers", panel}};
}

}  // namespace tmopt
