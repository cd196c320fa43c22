#include "tmopt/studies/experiment/identical_pictures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "tmopt/support/error.hpp"

namespace tmopt {
namespace {

std::vector<int> number_pictures(const SetContents::Scene& scene, const std::string& set) {
  std::vector<int> pictures(scene.stimuli.size());
  std::iota(pictures.begin(), pictures.end(), 0);
  for (size_t i = 0; i < pictures.size(); ++i) {
    const Stimulus& stimulus = scene.stimuli[i];
    if (stimulus.same_as.empty()) continue;
    const auto first = scene.find_condition(stimulus.same_as);
    if (!first) {
      throw Error(
          fmt::format("{} says that {} in {} is the same as {}, which that scene lacks; correct "
                      "\"same_as\" in its manifest, or make the set again",
                      set, stimulus.condition, scene.name, stimulus.same_as));
    }
    const int joined = pictures[i];
    const int kept = pictures[*first];
    std::ranges::replace(pictures, joined, kept);
  }
  return pictures;
}

}  // namespace

IdenticalPictures::IdenticalPictures(const std::vector<SetContents::Scene>& scenes, const std::string& set) {
  for (const SetContents::Scene& scene : scenes) pictures_.push_back(number_pictures(scene, set));
}

int IdenticalPictures::pairs(int scene) const {
  if (pictures_.empty()) return 0;
  std::vector<int> met(pictures_[scene].size());
  int count = 0;
  for (const int picture : pictures_[scene]) count += met[picture]++;
  return count;
}

bool has_pair_to_compare(const SetContents::Scene& scene, const std::string& set) {
  const std::vector<int> pictures = number_pictures(scene, set);
  return std::ranges::adjacent_find(pictures, std::not_equal_to()) != pictures.end();
}

}  // namespace tmopt
