#include "tmopt/studies/scoring/scorer.hpp"

#include <atomic>
#include <mutex>

#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/studies/search/searcher.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {

class Scorer::State {
 public:
  State(const std::optional<SceneSource>& source, std::vector<std::string> criteria, Viewing viewing,
        Normalization normalization, Monitor monitor)
      : criteria_(std::move(criteria)),
        metrics_(metrics_behind(criteria_)),
        viewing_(std::move(viewing)),
        monitor_(std::move(monitor)) {
    check_viewing(viewing_);
    if (source) {
      loaded = load_scene(*source, viewing_, std::nullopt, monitor_);
      candidates_at_once(label_of(*source), {loaded.scene.width(), loaded.scene.height()}, metrics_, 0);
    }
    for (const std::string& metric : metrics_) {
      if (!source && find_metric(metric).needs_reference) {
        throw UsageError(metric + " needs a reference; give one, or choose a no-reference metric");
      }
    }
    // Without a scene there is nothing to search.
    find_ranges(source ? normalization : Normalization::nominal);
  }

  std::vector<Explanation> judge(const Picture& test, const std::function<Explanation(const Metric&)>& ask) {
    const Reference reference = make_reference(loaded.scene, viewing_, test.is_hdr());
    for (const std::string& metric : metrics_) check_test(find_metric(metric), reference, test);
    const Workbench& bench = bench_for(reference, test.is_hdr());
    std::map<std::string, Explanation> answers;
    std::map<std::string, double> scores;
    for (const std::string& metric : metrics_) {
      monitor_.throw_if_stopped();
      answers[metric] = ask(bench.prepared_metric(metric));
      scores[metric] = answers[metric].score;
    }
    std::vector<Explanation> results;
    for (const std::string& name : criteria_) {
      const Criterion criterion(name);
      Explanation& result =
          results.emplace_back(criterion.is_blend ? Explanation() : std::move(answers[name]));
      result.score = criterion.value(scores, ranges_);
      if (!criterion.is_blend) continue;
      for (const Criterion::Term& term : criterion.terms) {
        result.parts.push_back({term.metric, ranges_.at(term.metric).normalize(scores[term.metric])});
      }
    }
    return results;
  }

  LoadedScene loaded;

 private:
  void find_ranges(Normalization normalization) {
    const std::vector<std::string> blended = metrics_behind(criteria_, true);
    for (const std::string& metric : blended) ranges_[metric] = Criterion(metric).nominal;
    if (blended.empty() || normalization == Normalization::nominal) return;
    Viewing for_codes = viewing_;
    if (test_display(for_codes, false).transfer.kind == Transfer::Kind::hdr) for_codes.test_display.reset();
    Workbench bench(make_reference(loaded.scene, for_codes, false), 8, blended,
                    {std::string(kDefaultOperator)}, monitor_);
    const double total = 2.0 * Searcher::kStepsPerSearch * static_cast<double>(blended.size());
    std::atomic<int> done{0};
    ranges_ = find_blend_ranges(bench, criteria_, normalization, 0, [&](int steps) {
      monitor_.progress((done += steps) / total, "finding the ranges of the blended metrics");
    });
  }

  // Which display the metrics must be prepared for is known only from the test.
  const Workbench& bench_for(const Reference& reference, bool hdr_test) {
    const std::scoped_lock lock(lock_);
    std::unique_ptr<Workbench>& bench = benches_[hdr_test && !viewing_.test_display ? 1 : 0];
    // One metric at a time: a thread that holds a lock must not take up other work.
    if (!bench)
      bench = std::make_unique<Workbench>(reference, 8, metrics_, std::vector<std::string>(), monitor_, 1);
    return *bench;
  }

  std::vector<std::string> criteria_;
  std::vector<std::string> metrics_;
  Viewing viewing_;
  Monitor monitor_;
  ScoreRanges ranges_;
  std::mutex lock_;
  std::array<std::unique_ptr<Workbench>, 2> benches_;
};

Scorer::Scorer(const std::optional<SceneSource>& reference, const std::vector<std::string>& metrics,
               const Viewing& viewing, Normalization normalization, const Monitor& monitor)
    : state_(std::make_unique<State>(reference, metrics, viewing, normalization, monitor)) {}
Scorer::Scorer(Scorer&&) noexcept = default;
Scorer& Scorer::operator=(Scorer&&) noexcept = default;
Scorer::~Scorer() = default;

const Scene& Scorer::scene() const { return state_->loaded.scene; }
const std::string& Scorer::scale_reason() const { return state_->loaded.scale_reason; }
const std::string& Scorer::decoding() const { return state_->loaded.decoding; }

std::vector<double> Scorer::score(const Picture& test) const {
  std::vector<double> scores;
  for (const Explanation& result : state_->judge(test, [&](const Metric& metric) {
         return Explanation{metric.score(test), {}, {}};
       })) {
    scores.push_back(result.score);
  }
  return scores;
}

std::vector<Explanation> Scorer::explain(const Picture& test, bool with_maps) const {
  return state_->judge(test, [&](const Metric& metric) { return metric.explain(test, with_maps); });
}

}  // namespace tmopt
