// The cost of a candidate, and of its stages, for every metric and operator. The scene is the file that
// TMOPT_SCENE names, or else the built-in one at 768x1024.
#include <benchmark/benchmark.h>

#include <cstdlib>

#include "tmopt/engine/scenes/loading.hpp"
#include "tmopt/engine/scenes/viewing.hpp"
#include "tmopt/imaging/demo/room.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/support/parallel.hpp"
#include "tmopt/tonemapper/registry.hpp"
#include "tmopt/tonemapper/smooth_operator.hpp"

namespace tmopt {
namespace {

const Reference& reference() {
  static const Reference loaded = [] {
    const char* path = std::getenv("TMOPT_SCENE");
    SceneSource source{path != nullptr ? path : ""};
    if (path == nullptr) source.image = std::make_shared<Image>(room_scene(768, 1024));
    return make_reference(load_scene(source, {}, std::nullopt, {}).scene, {});
  }();
  return loaded;
}

class Renderer {
 public:
  explicit Renderer(const OperatorInfo& info = find_operator(kDefaultOperator))
      : values(default_values(info)),
        prepared_(info.prepare(reference().scene, reference().test_screen.display())),
        picture_(reference().scene.width(), reference().scene.height(), 8) {}

  const Picture& render() {
    prepared_->render(values, picture_);
    return picture_;
  }

  std::vector<double> values;

 private:
  std::unique_ptr<Operator> prepared_;
  Picture picture_;
};

Image unrounded_picture() {
  const OperatorInfo& info = find_operator("curve");
  Image light(reference().scene.width(), reference().scene.height());
  const auto curve = info.prepare(reference().scene, reference().test_screen.display());
  dynamic_cast<const SmoothOperator&>(*curve).shade(default_values(info), light);
  return light;
}

// `prepare` runs untimed and returns the work to time, on the benchmark's number of threads.
template <class Prepare>
void add(const std::string& name, Prepare prepare) {
  const auto run = [prepare](benchmark::State& state) {
    const double megapixels = 1e-6 * reference().scene.width() * reference().scene.height();
    with_threads(static_cast<int>(state.range(0)), [&] {
      auto work = prepare();
      work();
      while (state.KeepRunning()) work();
    });
    state.counters["megapixels"] = megapixels;
  };
  benchmark::RegisterBenchmark(name.c_str(), run)
      ->ArgName("threads")
      ->Arg(1)
      ->Arg(2)
      ->UseRealTime()
      ->Unit(benchmark::kMillisecond);
}

bool add_all() {
  for (const MetricInfo* info : all_metrics()) {
    add("candidate/" + info->name, [info] {
      return [metric = prepare_metric(info->name, reference()), renderer = Renderer()]() mutable {
        benchmark::DoNotOptimize(metric->score(renderer.render()));
      };
    });
    add("prepare/" + info->name, [info] { return [info] { prepare_metric(info->name, reference()); }; });
    if (!info->has_gradient) continue;
    add("gradient/" + info->name, [info] {
      return [metric = prepare_metric(info->name, reference()), light = unrounded_picture(),
              slope = unrounded_picture()]() mutable {
        benchmark::DoNotOptimize(metric->gradient(light, slope));
      };
    });
  }
  for (const OperatorInfo* info : all_operators()) {
    add("render/" + info->name,
        [info] { return [renderer = Renderer(*info)]() mutable { renderer.render(); }; });
    add("prepare-operator/" + info->name, [info] { return [info] { const Renderer prepared(*info); }; });
  }
  add("render/generic-with-layers", [] {
    Renderer renderer;
    renderer.values[find_parameter(find_operator(kDefaultOperator), "illumination")] = 0.7;
    return [renderer = std::move(renderer)]() mutable { renderer.render(); };
  });
  add("encode/png", [] { return [renderer = Renderer()]() mutable { encode_png(renderer.render(), {}); }; });
  return true;
}

[[maybe_unused]] const bool added = add_all();

}  // namespace
}  // namespace tmopt
