#include <fmt/format.h>

#include "support/catch.hpp"
#include "support/program.hpp"
#include "support/scenes.hpp"
#include "tmopt/engine/scoring/scorer.hpp"
#include "tmopt/engine/scoring/streaming.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {

TEST_CASE("a Scorer takes a clip, and gives the scores of a ClipScorer", "[clips]") {
  const testing::TemporaryFolder folder;
  const std::vector<std::string> metrics = {"cvvdp-tm", "0.5*tmqi+0.5*psnr"};
  ClipScorer streamed(metrics, 24);
  for (int number = 0; number < 3; ++number) {
    const Scene frame =
        testing::make_scene(48, 40, [=](int x, int y, int c) { return 1 + (x + number) % 9 * 20 + y + c; });
    Picture codes = testing::tone_map(frame, default_values(find_operator(kDefaultOperator)));
    testing::save_scene(frame, folder / fmt::format("in{}.pfm", number));
    write_file(folder / fmt::format("out{}.png", number), encode_png(codes, {}));
    streamed.add(frame, std::move(codes));
  }
  const Scorer scorer(SceneSource{folder / "in%d.pfm", "", 1}, metrics, {}, Normalization::nominal, {}, 24);
  CHECK(scorer.score_file(folder / "out%d.png") == streamed.score());
  CHECK_THROWS_WITH(scorer.score(Picture(48, 40, 8)), ContainsSubstring("give a clip"));
}

}  // namespace tmopt
