// Agreement, fronts and referees, on made-up scores whose answers are known.
#include "tmopt/engine/search/bargain.hpp"

#include <map>
#include <memory>

#include "engine/fake_evaluator.hpp"
#include "support/catch.hpp"
#include "tmopt/engine/search/optimisation.hpp"

namespace tmopt {
namespace {

// The tops are 0.6 apart, so a regret is the square of the distance from its top in that unit. A coarse copy
// has other scores, as a real one does.
std::shared_ptr<FakeEvaluator> three_hills(double gain = 1) {
  return std::make_shared<FakeEvaluator>(
      std::map<std::string, FakeEvaluator::Score>{{"tmqi", hill(gain, 0.2, 0.3)},
                                                  {"cvvdp", hill(10 / gain, 0.8, 0.3)},
                                                  {"haarpsi", hill(0.5, 0.5, 0.8196)}});
}

Space fake_space(const std::string& kind) { return Space({FakeEvaluator::operator_name(kind)}); }

double distance_from(const Candidate& candidate, double x, double y) {
  return std::hypot(candidate.values[0] - x, candidate.values[1] - y);
}

Bargain bargain_of(const std::vector<std::string>& names, const Driver& driver) {
  const Criteria criteria = parse_criteria(names);
  std::vector<Candidate> optima;
  for (const Criterion& criterion : criteria)
    optima.push_back(driver.extreme(criterion, Extreme::best).candidate);
  return {criteria, optima};
}

}  // namespace

TEST_CASE("metrics agree where their largest regret is least, whatever their units", "[bargain]") {
  const Driver driver({three_hills()}, fake_space(GENERATE("plain", "smooth")), {});
  const Bargain two = bargain_of({"tmqi", "cvvdp"}, driver);
  const Candidate middle = two.agree(driver, {}).candidate;
  CHECK(distance_from(middle, 0.5, 0.3) < 0.02);
  for (const double regret : two.regrets(middle, driver.evaluator())) CHECK(std::abs(regret - 0.25) < 0.01);
  const Bargain three = bargain_of({"tmqi", "cvvdp", "haarpsi"}, driver);
  const Candidate centre = three.agree(driver, {}).candidate;
  CHECK(std::abs(std::ranges::max(three.regrets(centre, driver.evaluator())) - 1.0 / 3) < 0.01);
}

TEST_CASE("an agreement is not the middle of the optima where one metric minds less", "[bargain]") {
  // The regrets at t of the way are t⁴ and (1 − t)², which meet at the golden section.
  const auto flat_top = [](double x, double y) { return 1 - std::pow(x - 0.2, 4) - (y - 0.3) * (y - 0.3); };
  const Driver driver({std::make_shared<FakeEvaluator>(std::map<std::string, FakeEvaluator::Score>{
                          {"tmqi", flat_top}, {"cvvdp", hill(10, 0.8, 0.3)}})},
                      fake_space(GENERATE("plain", "smooth")), {});
  const OperatorInfo* info = &driver.space().info();
  const Bargain bargain(parse_criteria({"tmqi", "cvvdp"}), {{info, {0.2, 0.3}}, {info, {0.8, 0.3}}});
  CHECK(distance_from(bargain.agree(driver, {}).candidate, 0.2 + 0.6 * 0.618, 0.3) < 0.02);
}

TEST_CASE("metrics with one optimum agree on it", "[bargain]") {
  const Driver driver({std::make_shared<FakeEvaluator>(std::map<std::string, FakeEvaluator::Score>{
                          {"tmqi", hill(1, 0.2, 0.3)}, {"cvvdp", hill(10, 0.2, 0.3)}})},
                      fake_space(GENERATE("plain", "smooth")), {});
  CHECK(distance_from(bargain_of({"tmqi", "cvvdp"}, driver).agree(driver, {}).candidate, 0.2, 0.3) < 0.02);
}

TEST_CASE("a front runs evenly from one optimum to the other", "[bargain]") {
  const Driver driver({three_hills()}, fake_space(GENERATE("plain", "smooth")), {});
  const std::vector<SearchOutcome> row = bargain_of({"tmqi", "cvvdp"}, driver).front(5, driver, {});
  REQUIRE(row.size() == 3);
  for (int i = 0; i < 3; ++i) CHECK(distance_from(row[i].candidate, 0.35 + 0.15 * i, 0.3) < 0.02);
}

TEST_CASE("a referee holds an optimum and an agreement near its own best, with or without a coarse copy",
          "[bargain]") {
  Evaluators evaluators{three_hills()};
  if (GENERATE(false, true))
    evaluators.make_coarse = [](const OperatorInfo&, const MetricNames&) { return three_hills(1.3); };
  const Space space = fake_space(GENERATE("plain", "smooth"));
  const auto find = [&](const std::vector<std::string>& metrics, const char* referee, double within) {
    double progress = 0;
    const SearchOutcome best =
        Optimisation{space, parse_criteria(metrics), {{Criterion(referee), within}}, {}}.find(
            evaluators, [&](double share) { progress += share; });
    CHECK(std::abs(progress - 1) < 1e-9);
    CHECK(best.within_limits);
    CHECK(best.record.within.at(0).drop <= within + 1e-12);
    return best.candidate;
  };
  // These limits are circles of 0.2 and 0.4 around the referee's top.
  CHECK(distance_from(find({"tmqi"}, "cvvdp", 0.4), 0.6, 0.3) < 0.02);
  CHECK(distance_from(find({"tmqi", "cvvdp"}, "haarpsi", 0.08), 0.5, 0.4196) < 0.02);
}

}  // namespace tmopt
