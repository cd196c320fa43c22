// own_metric HDR SET: registers a metric of its own, optimises a scene by it, and scores the saved optimum.
#include <cmath>
#include <cstdio>
#include <tmopt/engine/scoring/scorer.hpp>
#include <tmopt/metrics/registry.hpp>
#include <tmopt/studies/runs/make_set.hpp>

// How far the mean of the green codes is from 40% of white.
class Exposure final : public tmopt::Metric {
 public:
  double score(const tmopt::Picture& test) const override {
    double sum = 0;
    for (int y = 0; y < test.height(); ++y) {
      for (int x = 0; x < test.width(); ++x) sum += test.codes(1).row(y)[x];
    }
    return std::abs(sum / test.width() / test.height() / test.max_code() - 0.4);
  }
};

int main(int argc, char** argv) try {
  if (argc != 3) throw tmopt::UsageError("usage: own_metric HDR SET");
  const std::string folder = argv[2];
  tmopt::register_metric(
      {.name = "exposure",
       .worst = 0.6,
       .best = 0,
       .needs_codes = true,
       .prepare = [](const tmopt::Reference&, std::string_view) { return std::make_unique<Exposure>(); }});
  tmopt::Plan plan;
  plan.scenes = {{.path = argv[1], .name = "scene"}};
  plan.optima = {{.metrics = {"exposure"}}};
  const tmopt::SetSummary summary = tmopt::make_set(plan, folder);
  if (!summary.failures.empty()) throw tmopt::Error(summary.failures[0].error);

  const tmopt::Scorer scorer(plan.scenes[0], {"exposure", "cvvdp-tm"});
  const auto scores = scorer.score(tmopt::read_image(folder + "/scene/best-exposure.png").picture);
  std::printf("exposure %.17g\ncvvdp-tm %.17g\n", scores[0], scores[1]);
  return 0;
} catch (const std::exception& problem) {
  std::fprintf(stderr, "%s\n", problem.what());
  return 1;
}
