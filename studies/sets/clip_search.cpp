#include "tmopt/studies/sets/clip_search.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/scene_search.hpp"
#include "tmopt/support/derived_monitors.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

// The blocks of one operator, which can share a sample of the frames: its MAD blocks, or all its others.
std::optional<CheckedPlan> part_of(const CheckedPlan& whole, const OperatorInfo& info, bool mad) {
  Plan part = whole;
  part.metrics.clear();
  part.images = false;
  const auto keep = [&](auto& blocks, bool wanted) {
    std::erase_if(blocks, [&](const auto& block) {
      return !wanted || &find_operator(block.tuning.operator_name) != &info;
    });
  };
  keep(part.grids, !mad);
  keep(part.fixed, !mad);
  keep(part.optima, !mad);
  keep(part.mads, mad);
  if (condition_names(part).empty()) return std::nullopt;
  return CheckedPlan(part);
}

ClipRecord::Shot record_of(const ShotLook& shot) {
  return {shot.span.first, shot.span.frames, shot.keys, shot.candidate.parameters()};
}

class ClipSearch {
 public:
  ClipSearch(const CheckedPlan& plan, Footage& footage, SceneStore& store, const Monitor& monitor)
      : footage_(footage), store_(store), monitor_(monitor), earlier_(store.take_earlier_scores()) {
    if (plan.first_not_resumable()) earlier_.clear();
  }

  std::vector<Message> search(const CheckedPlan& part, const OperatorInfo& info, Span span,
                              const Monitor& progress) {
    const std::vector<int> keys = footage_.survey().key_frames(span);
    const std::unique_ptr<Workbench> bench =
        footage_.bench_for(keys, info, part.criteria, part.bit_depth, part.exact, monitor_);
    const std::string prefix =
        fmt::format("{} {}+{} ", part.mads.empty() ? "shot" : "contest", span.first, span.frames);
    bench->resume(earlier_under(prefix),
                  [&](const std::string& key, double score) { store_.log_score(prefix + key, score); });
    const auto take = [&](Draft draft, const Operator* /*held*/) {
      const ShotLook shot{span, keys, draft.candidate};
      ClipRecord::Shot record = record_of(shot);
      record.search = draft.stimulus.search;
      const std::vector<std::string> searched = draft.stimulus.mad ? draft.stimulus.mad->metrics
                                                : record.search    ? std::vector{record.search->metric}
                                                                   : std::vector<std::string>();
      for (const std::string& name : searched)
        record.sampled_scores[name] = bench->scores(draft.candidate, {name})[0];
      add(shot, std::move(record), std::move(draft));
    };
    const std::string label = footage_.reference().label();
    return find_stimuli(part, *bench, {"", 0, [&](double share) { progress.progress(share, label); }, take});
  }

  std::map<std::string, ClipDraft> drafts;

 private:
  std::map<std::string, double> earlier_under(const std::string& prefix) const {
    std::map<std::string, double> scores;
    for (auto entry = earlier_.lower_bound(prefix);
         entry != earlier_.end() && entry->first.starts_with(prefix); ++entry)
      scores.emplace(entry->first.substr(prefix.size()), entry->second);
    return scores;
  }

  void add(const ShotLook& shot, ClipRecord::Shot record, Draft draft) {
    const std::scoped_lock lock(lock_);
    ClipDraft& clip = drafts[draft.stimulus.condition];
    if (std::ranges::all_of(clip.look,
                            [&](const ShotLook& other) { return other.span.frames < shot.span.frames; }))
      clip.main = std::move(draft);
    clip.look.push_back(shot);
    clip.record.shots.push_back(std::move(record));
  }

  Footage& footage_;
  SceneStore& store_;
  const Monitor& monitor_;
  std::map<std::string, double> earlier_;
  std::mutex lock_;
};

}  // namespace

std::map<std::string, ClipDraft> search_clip(const CheckedPlan& plan, Footage& footage, SceneStore& store,
                                             const Monitor& monitor, std::vector<Message>& warnings) {
  struct Part {
    CheckedPlan plan;
    const OperatorInfo* info;
    std::vector<Span> spans;
  };
  std::vector<Part> parts;
  double searches = 0;
  for (const OperatorInfo* info : plan.operators) {
    for (const bool mad : {false, true}) {
      const std::optional<CheckedPlan> part = part_of(plan, *info, mad);
      if (!part) continue;
      parts.push_back(
          {*part, info, mad ? std::vector<Span>{{0, footage.survey().frames()}} : footage.survey().shots()});
      searches += static_cast<double>(parts.back().spans.size());
    }
  }
  ClipSearch search(plan, footage, store, monitor);
  for (double done = 0; const Part& part : parts) {
    for (const Span& span : part.spans) {
      for (const Message& warning : search.search(part.plan, *part.info, span,
                                                  share_of(monitor, done / searches, (done + 1) / searches)))
        warnings.push_back(warning);
      ++done;
      release_scratch();  // the next sample has another size
    }
  }
  return std::move(search.drafts);
}

ClipRecord record_of(const Look& look) {
  ClipRecord record;
  for (const ShotLook& shot : look) record.shots.push_back(record_of(shot));
  return record;
}

}  // namespace tmopt
