// What metrics make of a densely sampled guide, against their scores of the whole picture.
#include "metrics/references.hpp"
#include "support/catch.hpp"
#include "support/scenes.hpp"
#include "tmopt/metrics/guide_scenes.hpp"

namespace tmopt::testing {

TEST_CASE("tmqi and fsitm are imitated on a quarter of the pixels", "[tmqi][fsitm]") {
  const Reference whole = default_reference(formula_scene(1471, 1027));
  const Reference guide = guide_reference(whole, Guide::densely_sampled);
  const auto both = [&](const char* name) {
    return std::array{prepare_metric(name, whole), prepare_metric(name, guide)};
  };
  const auto tmqi = both("tmqi");
  const auto fsitm = both("fsitm");
  for (const std::vector<double>& values : {std::vector<double>{99, 0.4, 4}, {80, 1, 1}, {95, 0.7, 2}}) {
    const Picture large = tone_map(whole.scene, values);
    const Picture small = tone_map(guide.scene, values);
    const Explanation exact = tmqi[0]->explain(large, false);
    const Explanation guessed = tmqi[1]->explain(small, false);
    CHECK_THAT(part_of(guessed, "naturalness") / part_of(exact, "naturalness"), WithinAbs(1, 0.03));
    CHECK_THAT(part_of(guessed, "structure"), WithinAbs(part_of(exact, "structure"), 0.003));
    CHECK_THAT(fsitm[1]->score(small), WithinAbs(fsitm[0]->score(large), 0.003));
  }
}

}  // namespace tmopt::testing
