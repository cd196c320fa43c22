// The work on one scene, in three stages: a survey that all searches share; the extremes of each metric;
// then what builds on those, which are the grids and MAD. Within a stage the jobs run side by side.
#include "tmopt/studies/sets/scene_search.hpp"

#include <algorithm>
#include <atomic>

#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/landscape.hpp"
#include "tmopt/studies/sets/mad_stimuli.hpp"
#include "tmopt/support/jobs.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

using Jobs = std::vector<std::function<void()>>;

// All the searches over one space.
struct SpaceWork {
  Searcher searcher;
  std::vector<std::string> criteria;
  std::vector<std::string> rivals;
  // Several blocks may need the same one. Some are the stimuli of these conditions.
  FoundEnds extremes;
  std::map<FoundEnds::key_type, std::vector<std::string>> conditions;
};

Guides guides_for(const CheckedPlan& plan, Workbench& bench) {
  if (plan.exact || plan.algorithm != "auto") return {};
  std::vector<std::string> searched;
  for (const OptimumConditions& optimum : plan.optima) append_new(searched, optimum.metrics);
  for (const GridConditions& grid : plan.grids) {
    if (!grid.base.empty()) append_new(searched, {grid.base});
  }
  for (const MadConditions& mad : plan.mads) {
    append_new(searched, mad.metrics);
    if (mad.within > 0) append_new(searched, {referee_of(mad)});
  }

  return {bench, parse_criteria(searched), plan.operators};
}

class SceneSearch {
 public:
  SceneSearch(const CheckedPlan& plan, Workbench& bench, const SearchTask& task)
      : plan_(plan), bench_(bench), guides_(guides_for(plan, bench)), task_(task), at_once_(task.at_once) {
    for (const OptimumConditions& optimum : plan.optima) {
      for (const std::string& metric : optimum.metrics) {
        want(optimum.tuning, {metric, true}).push_back(condition_name(optimum, metric));
      }
    }
    for (const GridConditions& grid : plan.grids) {
      if (!grid.base.empty()) want(grid.tuning, {grid.base, true});
    }
    for (const MadConditions& mad : plan.mads) want_rivals(mad);
    if (plan.normalization == Normalization::range && !bench.is_sample())
      searches_ += 2 * metrics_behind(plan.criteria, true).size();
    // A stimulus is scored by every metric and saved, where a step of a search is scored by one or two.
    steps_per_stimulus_ = static_cast<int>(plan.criteria.size()) + (plan.images ? 4 : 0);
    total_steps_ = static_cast<double>(searches_ * Searcher::kStepsPerSearch +
                                       steps_per_stimulus_ * condition_names(plan).size());
  }

  // Returns what the user should be warned of.
  std::vector<Message> run() {
    const std::vector<MetricChoice> blended = metrics_behind(plan_.criteria, true);
    bench_.set_blend_ranges(plan_.normalization == Normalization::nominal || bench_.is_sample()
                                ? nominal_ranges(blended)
                                : searched_ranges(bench_, blended, at_once_, advance()));
    Jobs opening;
    for (auto& [key, work] : spaces_) {
      opening.emplace_back([&work = work] { work.searcher.survey(work.criteria, !work.rivals.empty()); });
    }
    run_jobs(opening);
    find_extremes();

    Jobs jobs;
    std::vector<std::vector<Message>> warnings(plan_.mads.size());
    for (size_t i = 0; i < plan_.mads.size(); ++i)
      jobs.emplace_back([&, i] { add_mad(plan_.mads[i], warnings[i]); });
    for (const OptimumConditions& optimum : plan_.optima) {
      for (const std::string& metric : optimum.metrics) {
        if (!optimum.joint.empty())
          jobs.emplace_back([this, &optimum, &metric] { add_joint(optimum, metric); });
      }
    }
    for (const GridConditions& grid : plan_.grids) jobs.emplace_back([this, &grid] { add_grid(grid); });
    for (const FixedConditions& fixed : plan_.fixed) {
      jobs.emplace_back([this, &fixed] {
        add({Space(fixed.tuning).defaults(), {.condition = condition_name(fixed)}});
      });
    }
    run_jobs(jobs);
    std::vector<Message> all;
    for (const std::vector<Message>& said : warnings) all.insert(all.end(), said.begin(), said.end());
    return all;
  }

 private:
  std::function<void(int)> advance() {
    return [this](int steps) { task_.report((steps_done_ += steps) / total_steps_); };
  }

  // With little memory only the innermost loops run side by side, and they keep to the limit.
  int outer_at_once() const { return at_once_ > 0 ? 1 : 0; }

  void run_jobs(const Jobs& jobs) const {
    parallel_jobs(
        static_cast<int>(jobs.size()), [&](int i) { jobs[i](); }, outer_at_once());
  }

  SpaceWork& work_for(const Tuning& tuning) {
    const Space space(tuning);
    const auto known = spaces_.find(space.key());
    if (known != spaces_.end()) return known->second;
    const SearchOptions options{plan_.algorithm, plan_.budget, plan_.seed, at_once_};
    return spaces_.emplace(space.key(), SpaceWork{Searcher(bench_, guides_, space, options, advance())})
        .first->second;
  }

  // Returns the conditions that it is the stimulus of.
  std::vector<std::string>& want(const Tuning& tuning, const FoundEnds::key_type& end) {
    SpaceWork& work = work_for(tuning);
    append_new(work.criteria, {end.first});
    if (work.extremes.try_emplace(end).second) ++searches_;
    return work.conditions[end];
  }

  void want_rivals(const MadConditions& mad) {
    SpaceWork& work = work_for(mad.tuning);
    append_new(work.criteria, mad.metrics);
    append_new(work.rivals, mad.metrics);
    searches_ += ordered_pairs(mad).size() * (mad.pairs ? 2 * starting_levels(mad).size() : 1);
    if (mad.within > 0) searches_ += 2 * mad.metrics.size();
    for (const FoundEnds::key_type& end : extremes_for(mad, plan_.normalization)) want(mad.tuning, end);
  }

  void add(Draft draft, const Operator* held = nullptr) {
    task_.take(std::move(draft), held);
    advance()(steps_per_stimulus_);
  }

  void find_extremes() {
    Jobs jobs;
    for (auto& [key, work] : spaces_) {
      for (auto& [end, found] : work.extremes) {
        jobs.emplace_back([this, &work = work, &end = end, &found = found] {
          found = work.searcher.extreme(end.first, end.second);
          SearchRecord search = record_of(found);
          search.metric = end.first;
          const double sign = bench_.criterion(end.first).direction();
          StimulusPlots plots{progress_plot(found, sign)};
          const Space& space = work.searcher.space();
          if (!work.conditions.at(end).empty())
            plots.landscape =
                landscape_of(found.search, sign, space, bench_.prepared_operator(space.info().name));
          for (const std::string& condition : work.conditions.at(end))
            add({found.candidate, {.condition = condition, .search = search}, plots});
        });
      }
    }
    run_jobs(jobs);
    for (auto& [key, work] : spaces_) {
      std::vector<const Found*> searches;
      searches.reserve(work.extremes.size());
      for (const auto& [end, found] : work.extremes) searches.push_back(&found);
      if (!work.rivals.empty()) work.searcher.share(searches, work.rivals);
    }
  }

  void add_joint(const OptimumConditions& optimum, const std::string& metric) {
    const std::string condition = joint_name(optimum, metric);
    const JointSetting* setting = plan_.joint_settings.find(condition);
    if (setting == nullptr)
      throw Error("no scene could be used to fit " + condition + "; mend the errors of the scenes");
    const OperatorInfo* info = &find_operator(optimum.tuning.operator_name);
    const auto score_of = [&](const std::vector<double>& values) {
      return bench_.scores({info, values}, {metric})[0];
    };
    const double own = score_of(work_for(optimum.tuning).extremes.at({metric, true}).candidate.values);
    Stimulus stimulus{.condition = condition, .search = setting->fit.search};
    stimulus.search->metric = metric;
    JointRecord joint{optimum.joint, setting->scenes, condition_name(optimum, metric),
                      bench_.criterion(metric).direction() * (own - score_of(setting->fit.values))};
    if (const auto unseen = setting->held_out.find(task_.scene_name); unseen != setting->held_out.end())
      joint.held_out = score_of(unseen->second);
    stimulus.joint = joint;
    add({Candidate{info, setting->fit.values}, stimulus});
  }

  void add_mad(const MadConditions& mad, std::vector<Message>& warnings) {
    const SpaceWork& work = work_for(mad.tuning);
    std::vector<Draft> drafts = find_mad_stimuli(
        {plan_.normalization, mad, bench_, work.searcher, work.extremes, outer_at_once()}, warnings);
    parallel_jobs(
        static_cast<int>(drafts.size()), [&](int i) { add(std::move(drafts[i])); }, at_once_);
  }

  // Points that differ only in finishing parameters share the operator's costly work.
  void add_grid(const GridConditions& grid) {
    const Space space(grid.tuning);
    GridRecord record{grid.name, {}, static_cast<int>(&grid - plan_.grids.data()), grid.base};
    for (const GridConditions::Axis& axis : grid.axes) record.axes.push_back(axis.parameter);
    const Candidate base =
        grid.base.empty() ? space.defaults() : work_for(grid.tuning).extremes.at({grid.base, true}).candidate;

    using Group = std::vector<std::pair<std::string, Candidate>>;
    std::vector<Group> groups;
    std::map<std::vector<double>, size_t> group_of;
    for (const std::vector<double>& point : grid_points(grid)) {
      Candidate candidate = base;
      std::vector<double> costly;
      for (size_t axis = 0; axis < point.size(); ++axis) {
        const size_t parameter = find_parameter(space.info(), grid.axes[axis].parameter);
        candidate.values[parameter] = point[axis];
        if (!space.info().parameter(parameter).finishing) costly.push_back(point[axis]);
      }
      if (group_of.emplace(costly, groups.size()).second) groups.emplace_back();
      groups[group_of[costly]].emplace_back(condition_name(grid, point), candidate);
    }
    const Operator& prepared = bench_.prepared_operator(base.info->name);
    parallel_jobs(
        static_cast<int>(groups.size()),
        [&](int index) {
          const Group& group = groups[index];
          const std::unique_ptr<Operator> held =
              group.size() > 1 ? prepared.hold(group[0].second.values) : nullptr;
          parallel_jobs(
              static_cast<int>(group.size()),
              [&](int i) {
                add({group[i].second, {.condition = group[i].first, .grid = record}}, held.get());
              },
              at_once_);
        },
        outer_at_once());
  }

  const CheckedPlan& plan_;
  Workbench& bench_;
  Guides guides_;
  const SearchTask& task_;
  int at_once_;
  std::map<std::string, SpaceWork> spaces_;
  size_t searches_ = 0;
  int steps_per_stimulus_ = 1;
  double total_steps_ = 1;
  std::atomic<int> steps_done_{0};
};

}  // namespace

std::vector<Message> find_stimuli(const CheckedPlan& plan, Workbench& bench, const SearchTask& task) {
  return SceneSearch(plan, bench, task).run();
}

}  // namespace tmopt
