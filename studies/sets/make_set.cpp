#include "tmopt/studies/sets/make_set.hpp"

#include <algorithm>
#include <mutex>

#include "tmopt/imaging/support/jobs.hpp"
#include "tmopt/imaging/support/system_memory.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/set_writer.hpp"

namespace tmopt {
namespace {

// A scene can keep several threads busy by itself, so more at once than this would only cost memory.
constexpr int kMostScenesAtOnce = 8;

Size size_of(const SceneSource& source) {
  if (source.image) return {source.image->width(), source.image->height()};
  try {
    if (const auto header = read_image_header(source.path, source.read))
      return {header->width, header->height};
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): reported when the scene's turn comes
  }
  return {1, 1};
}

// As many as fit if each is as large as the largest.
int scenes_at_once(const Plan& plan, const std::vector<size_t>& pending) {
  if (pending.size() < 2) return 1;
  const std::vector<std::string> metrics = metrics_behind(scored_criteria(plan));
  const auto operators = static_cast<int>(needed_operators(plan).size());
  double most = 0;
  for (const size_t scene : pending) {
    const Size whole = size_of(plan.scenes[scene]);
    const Size size = fit_within(whole, frame_of(plan).value_or(whole));
    most = std::max(
        {most, memory_needed(whole, {}, 0, 1), memory_needed(size, metrics, operators, thread_count())});
  }
  return static_cast<int>(std::clamp<double>(available_memory() / most, 1, kMostScenesAtOnce));
}

}  // namespace

SetSummary make_set(const Plan& plan, const std::string& folder, bool overwrite, const Monitor& monitor) {
  SetWriter writer(plan, folder, overwrite, monitor);
  const std::vector<size_t> pending = writer.pending();
  std::mutex lock;
  double scenes_done = 0;
  parallel_jobs(
      static_cast<int>(pending.size()),
      [&](int i) {
        double reported = 0;
        Monitor for_scene = monitor;
        for_scene.on_progress = [&](double share, const std::string& activity) {
          std::unique_lock held(lock);
          scenes_done += std::max(0.0, share - reported);
          reported = std::max(reported, share);
          const double overall = scenes_done / static_cast<double>(pending.size());
          held.unlock();
          monitor.progress(overall, activity);
        };
        monitor.throw_if_stopped();
        writer.make(pending[i], for_scene);
        for_scene.progress(1, "");
      },
      scenes_at_once(writer.plan(), pending));
  return writer.finish();
}

}  // namespace tmopt
