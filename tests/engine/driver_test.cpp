// The driver and its objectives, on made-up scores whose optima are known.
#include <map>
#include <memory>

#include "engine/fake_evaluator.hpp"
#include "support/catch.hpp"
#include "tmopt/engine/search/driver.hpp"
#include "tmopt/engine/search/preparation.hpp"

namespace tmopt {
namespace {

// Both metrics have a gradient, so the operator's kind chooses the method.
std::shared_ptr<FakeEvaluator> two_hills() {
  return std::make_shared<FakeEvaluator>(std::map<std::string, FakeEvaluator::Score>{
      {"tmqi", hill(1, 0.2, 0.3)}, {"cvvdp", hill(10, 0.8, 0.3)}});
}

Driver driver_on(Evaluators evaluators, const std::string& kind) {
  return {std::move(evaluators), Space({FakeEvaluator::operator_name(kind)}), {}};
}

bool is_near(const Candidate& candidate, double x, double y, double tolerance = 0.02) {
  return std::hypot(candidate.values[0] - x, candidate.values[1] - y) < tolerance;
}

}  // namespace

TEST_CASE("the driver chooses the method, and each finds the top", "[driver]") {
  const std::string kind = GENERATE("plain", "smooth");
  const auto scene = two_hills();
  const SearchOutcome best = driver_on({scene}, kind).extreme(Criterion("tmqi"), Extreme::best);
  CHECK(is_near(best.candidate, 0.2, 0.3));
  CHECK(best.record.algorithm == (kind == "smooth" ? "l-bfgs" : "auto"));
  CHECK((scene->forward_passes > 0) == (kind == "smooth"));
}

TEST_CASE("a batch reaches the evaluator whole, and the journal passes on only what is new", "[driver]") {
  const auto scene = two_hills();
  const Driver driver = driver_on({remembering(scene)}, "plain");
  const SearchOutcome first = driver.extreme(Criterion("tmqi"), Extreme::best);
  CHECK(scene->batch_sizes.at(0) == driver.opening(Extreme::best).size());
  const size_t batches = scene->batch_sizes.size();
  CHECK(driver.extreme(Criterion("tmqi"), Extreme::best).candidate == first.candidate);
  CHECK(scene->batch_sizes.size() == batches);
}

TEST_CASE("a limit stops an optimum on its edge, by either method", "[driver]") {
  // cvvdp is at least 9.6 within 0.2 of its top. A blend's limit is the same circle.
  const Formula limited = GENERATE(Formula("cvvdp"), 10 * Criterion("1*cvvdp").formula());
  const std::string kind = GENERATE("plain", "smooth");
  const auto scene = two_hills();
  const Driver driver = driver_on({scene}, kind);
  const Candidate inside{&driver.space().info(), {0.8, 0.3}};
  const SearchOutcome best =
      driver.maximize(extreme_of(Criterion("tmqi"), Extreme::best,
                                 {.limits = {{limited, {.least = 9.6, .scale = 0.4}}}, .start = inside}));
  CHECK(best.within_limits);
  CHECK(scene->scores(best.candidate, {"cvvdp"})[0] >= 9.6);
  CHECK_THAT(scene->scores(best.candidate, {"tmqi"})[0], WithinAbs(1 - 0.4 * 0.4, 0.002));
}

TEST_CASE("a limit that nothing keeps is reported", "[driver]") {
  const Objective impossible = extreme_of(Criterion("tmqi"), Extreme::best,
                                          {.limits = {{Formula("cvvdp"), {.least = 11, .scale = 1}}}});
  CHECK_FALSE(driver_on({two_hills()}, GENERATE("plain", "smooth")).maximize(impossible).within_limits);
}

TEST_CASE("an objective need not be linear", "[driver]") {
  // The lower of two equal hills is highest halfway between their tops.
  const Objective both{.value = Formula::least({Formula("tmqi"), 0.1 * Formula("cvvdp")}, 0.001)};
  CHECK(is_near(driver_on({two_hills()}, GENERATE("plain", "smooth")).maximize(both).candidate, 0.5, 0.3));
}

TEST_CASE("a joint aim takes the mean of a group's scenes, or the worst", "[driver]") {
  std::vector<Evaluators> scenes;
  for (const double top : {0.1, 0.2, 0.9})
    scenes.push_back({std::make_shared<FakeEvaluator>(
        std::map<std::string, FakeEvaluator::Score>{{"tmqi", hill(1, top, 0.6)}})});
  const Driver driver = driver_on(group_of(scenes), GENERATE("plain", "smooth"));
  const Criteria by_scene(3, Criterion("tmqi"));
  CHECK(is_near(driver.maximize(joint_best(by_scene, JointAim::mean)).candidate, 0.4, 0.6));
  CHECK(is_near(driver.maximize(joint_best(by_scene, JointAim::worst)).candidate, 0.5, 0.6));
}

TEST_CASE("a fit begins on the coarse copy, and ends on the scene's own top", "[driver]") {
  const auto scene = two_hills();
  auto coarse = std::make_shared<FakeEvaluator>(
      std::map<std::string, FakeEvaluator::Score>{{"tmqi", hill(1, 0.3, 0.4)}});
  const Evaluators evaluators{scene, nullptr,
                              [&](const OperatorInfo&, const MetricNames&) { return coarse; }};
  const SearchOutcome best = driver_on(evaluators, "smooth").extreme(Criterion("tmqi"), Extreme::best);
  CHECK(is_near(best.candidate, 0.2, 0.3));
  CHECK(coarse->forward_passes > 0);
  CHECK(best.record.evaluations == scene->forward_passes);
}

TEST_CASE("an exact search has no smaller copy of any kind", "[driver]") {
  const Display& display = display_preset(kDefaultTestDisplay);
  const Reference large{Scene{std::make_shared<Image>(1600, 1000)}, Screen(display), Screen(display), 60};
  for (const Fidelity fidelity : {Fidelity::proxies, Fidelity::exact}) {
    const bool exact = fidelity == Fidelity::exact;
    const Evaluators evaluators = evaluators_for(large, {}, {}, fidelity, nullptr, {});
    CHECK((evaluators.guides == nullptr) == exact);
    CHECK((evaluators.make_coarse == nullptr) == exact);
    CHECK((member_of_group(large, 100, {}, fidelity).scene.width() == 1600) == exact);
    CHECK((searched_frame_size({1600, 1000}, {}, fidelity).width == 1600) == exact);
  }
}

}  // namespace tmopt
