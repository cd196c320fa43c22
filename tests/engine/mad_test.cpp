// MAD blocks on made-up scores whose extremes are known.
#include <cmath>
#include <map>
#include <memory>

#include "engine/fake_evaluator.hpp"
#include "support/catch.hpp"
#include "tmopt/studies/plans/blocks/scene_search.hpp"

namespace tmopt {
namespace {

// tmqi is x, and haarpsi is y. The referee likes the middle, and is within 0.9 of its best for 0.3 around it.
std::vector<PlannedStimulus> stimuli_of(MadConditions mad, const std::string& kind,
                                        const std::string& algorithm = "auto") {
  mad.tuning = {FakeEvaluator::operator_name(kind)};
  if (mad.metrics.empty()) mad.metrics = {"tmqi", "haarpsi"};
  Plan plan{.normalization = Normalization::nominal, .mads = {mad}};
  plan.algorithm = algorithm;
  const auto scene = std::make_shared<FakeEvaluator>(
      std::map<std::string, FakeEvaluator::Score>{{"tmqi", [](double x, double) { return x; }},
                                                  {"haarpsi", [](double, double y) { return y; }},
                                                  {"cvvdp", [](double, double y) { return 10 * y; }},
                                                  {"cvvdp-tm", hill(10, 0.5, 0.5)}});
  std::vector<PlannedStimulus> stimuli;
  const auto take = [&](std::vector<PlannedStimulus> found, FunctionRef<void()> /*advance*/) {
    stimuli = std::move(found);
  };
  SceneSearch(plan, {{remembering(scene)}, parse_criteria(scored_criteria(plan)), take}, {})
      .run(blocks_of(plan));
  return stimuli;
}

}  // namespace

TEST_CASE("a free gap runs to a corner, and a referee holds it on a circle", "[mad]") {
  const std::string kind = GENERATE("plain", "smooth");
  CHECK_THAT(stimuli_of({}, kind).at(0).stimulus.mad->gap, WithinAbs(1, 0.01));
  const MadRecord limited = *stimuli_of({.within = 0.9}, kind).at(0).stimulus.mad;
  CHECK_THAT(limited.gap, WithinAbs(0.3 * std::sqrt(2), 0.01));
  CHECK(limited.within->drop <= 0.9);
}

TEST_CASE("a pair holds one metric at each level, and takes the other to both ends", "[mad]") {
  const std::vector<PlannedStimulus> stimuli =
      stimuli_of({.pairs = true, .levels = {0.25}}, GENERATE("plain", "smooth"), GENERATE("auto", "pattern"));
  REQUIRE(stimuli.size() == 4);
  for (size_t i = 0; i < stimuli.size(); ++i) {
    const std::vector<double>& place = stimuli[i].candidate.values;
    CHECK_THAT(place[i / 2], WithinAbs(0.25, 0.0061));  // the start's tolerance, and the level's
    CHECK_THAT(place[1 - i / 2], WithinAbs(i % 2 == 0 ? 1 : 0, 0.01));
    CHECK(stimuli[i].stimulus.mad->pair->partner == stimuli[i ^ 1U].stimulus.condition);
  }
}

TEST_CASE("contests that would end on one picture are kept apart", "[mad]") {
  const std::vector<PlannedStimulus> stimuli =
      stimuli_of({.metrics = {"tmqi", "haarpsi", "cvvdp"}, .distinct = 30}, "plain");
  REQUIRE(stimuli.size() == 3);
  for (size_t i = 0; i < 3; ++i) {
    const auto code = [&](size_t index) { return std::round(255 * stimuli[index % 3].candidate.values[0]); };
    CHECK(std::abs(code(i) - code(i + 1)) >= 30);
  }
  CHECK(stimuli[1].stimulus.mad->gap > 0.87);
}

}  // namespace tmopt
