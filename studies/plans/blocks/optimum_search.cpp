#include "tmopt/studies/plans/blocks/optimum_search.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tmopt/engine/search/bargain.hpp"
#include "tmopt/engine/search/optimisation.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/plans/blocks/kind.hpp"
#include "tmopt/studies/plans/blocks/landscape.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

std::string optimum_condition(const OptimumConditions& block, const std::string& core) {
  std::string name = condition_prefix(block.name, block.tuning) + core;
  for (size_t i = 0; const std::string& referee : referee_names(block))
    name += fmt::format("-within-{}-of-{}", block.within.at(i++), referee);
  return name;
}

class OptimumSearch {
 public:
  OptimumSearch(const OptimumConditions& block, const SceneSearch& search)
      : block_(block), search_(search), driver_(search.driver(block.tuning)), optima_(block.metrics.size()) {
    for (const std::string& name : referee_names(block))
      referees_.push_back(
          {search.criterion(name), block.within[referees_.size()], unlimited(name).candidate});
    for (const std::string& name : block.metrics) criteria_.push_back(search.criterion(name));
    search.side_by_side(optima_.size(), [&](int i) {
      optima_[i] =
          referees_.empty() ? unlimited(block.metrics[i]) : best_within(referees_, driver_, criteria_[i]);
    });
  }

  std::vector<Message> run() {
    for (size_t i = 0; block_.optima && i < optima_.size(); ++i) add_optimum(optima_[i], criteria_[i]);
    if (block_.agree || block_.front > 0) add_between();
    // Each picture is held while it is both examined and saved, and so is rendered once.
    std::vector<Candidate> candidates(found_.size());
    std::ranges::transform(found_, candidates.begin(),
                           [](const Found& each) { return each.planned.candidate; });
    driver_.evaluator().render_each(candidates, [&](size_t i, const SharedPicture& /*held*/) {
      auto& [planned, within_limits, cautions] = found_[i];
      const Stimulus& stimulus = planned.stimulus;
      const SearchOutcome outcome{
          planned.candidate, {}, stimulus.search.value_or(SearchRecord()), within_limits};
      // The remedies are limits, which a joint setting cannot have.
      for (const Message& caution :
           stimulus.joint ? std::vector<Message>() : cautions_about(outcome, driver_.evaluators()))
        cautions.push_back("in " + stimulus.condition + ", " + caution);
      search_.add({std::move(planned)});
    });
    std::vector<Message> warnings;
    for (const Found& each : found_)
      warnings.insert(warnings.end(), each.cautions.begin(), each.cautions.end());
    return warnings;
  }

 private:
  struct Found {
    PlannedStimulus planned;
    bool within_limits = true;
    std::vector<Message> cautions;
  };

  const SearchOutcome& unlimited(const std::string& metric) const {
    return search_.extreme(block_.tuning, {metric, Extreme::best});
  }

  void add_optimum(const SearchOutcome& best, const Criterion& criterion) {
    const std::string name = best_name(block_, criterion.name);
    const double sign = criterion.direction();
    // Under limits, the trials that score best are mostly those that break them.
    const StimulusPlots plots = referees_.empty()
                                    ? StimulusPlots{.progress = progress_plot(best.search, sign),
                                                    .landscape = landscape_of(best.search, sign, driver_)}
                                    : StimulusPlots();
    found_.push_back(
        {{best.candidate, {.condition = name, .search = best.record}, plots}, best.within_limits});
    if (block_.joint.empty()) return;
    add_joint(joint_name(block_, criterion.name), name, best.candidate, sign,
              [&](const Candidate& candidate) { return criterion.score(driver_.evaluator(), candidate); })
        .stimulus.search->metric = criterion.name;
  }

  void add_between() {
    std::vector<Candidate> ends(optima_.size());
    std::ranges::transform(optima_, ends.begin(), &SearchOutcome::candidate);
    const Bargain bargain(criteria_, ends);
    const auto record_of = [&](const Candidate& candidate) {
      BargainRecord record{block_.metrics};
      for (const double regret : bargain.regrets(candidate, driver_.evaluator())) {
        const std::string& metric = block_.metrics[record.optima.size()];
        record.regrets[metric] = regret;
        record.optima.push_back(best_name(block_, metric));
      }
      return record;
    };
    const auto add = [&](const SearchOutcome& outcome, std::string name) -> Stimulus& {
      found_.push_back({{outcome.candidate, {.condition = std::move(name), .search = outcome.record}},
                        outcome.within_limits});
      return found_.back().planned.stimulus;
    };
    if (block_.agree) {
      const SearchOutcome agreed = bargain.agree(driver_, referees_);
      add(agreed, agreed_name(block_)).agree = record_of(agreed.candidate);
      if (!block_.joint.empty()) {
        PlannedStimulus& joint = add_joint(
            joint_agreed_name(block_), agreed_name(block_), agreed.candidate, -1, [&](const Candidate& each) {
              return std::ranges::max(bargain.regrets(each, driver_.evaluator()));
            });
        joint.stimulus.agree = record_of(joint.candidate);
      }
    }
    if (block_.front == 0) return;
    for (int place = 2; const SearchOutcome& outcome : bargain.front(block_.front, driver_, referees_)) {
      BargainRecord& record =
          add(outcome, front_name(block_, place)).front.emplace(record_of(outcome.candidate));
      record.place = place++;
      record.count = block_.front;
    }
  }

  // `sign` is 1 if a higher figure is better.
  PlannedStimulus& add_joint(const std::string& condition, const std::string& own_name, const Candidate& own,
                             double sign, FunctionRef<double(const Candidate&)> figure) {
    const JointSetting* setting = search_.task().joint_settings.find(condition);
    if (setting == nullptr)
      throw Error("no scene could be used to fit " + condition + "; mend the errors of the scenes");
    const Candidate shared{own.info, setting->fit.values};
    JointRecord joint{block_.joint, setting->scenes, own_name, sign * (figure(own) - figure(shared))};
    if (const auto unseen = setting->held_out.find(search_.task().scene); unseen != setting->held_out.end())
      joint.held_out = figure({own.info, unseen->second});
    found_.push_back({{shared, {.condition = condition, .search = setting->fit.search, .joint = joint}}});
    return found_.back().planned;
  }

  const OptimumConditions& block_;
  const SceneSearch& search_;
  const Driver& driver_;
  Criteria criteria_;
  Referees referees_;
  std::vector<SearchOutcome> optima_;
  std::vector<Found> found_;
};

}  // namespace

std::string best_name(const OptimumConditions& block, const std::string& metric) {
  return optimum_condition(block, "best-" + metric);
}

std::string agreed_name(const OptimumConditions& block) {
  return optimum_condition(block, "agree-" + join(block.metrics, "-"));
}

std::string front_name(const OptimumConditions& block, int place) {
  return optimum_condition(block,
                           fmt::format("front-{}-{}-of-{}", join(block.metrics, "-"), place, block.front));
}

std::string joint_name(const OptimumConditions& block, const std::string& metric) {
  return optimum_condition(block, "joint-" + metric);
}

std::string joint_agreed_name(const OptimumConditions& block) {
  return joint_name(block, "agree-" + join(block.metrics, "-"));
}

std::vector<std::string> referee_names(const OptimumConditions& block) {
  return block.referees.empty() && block.within.size() == 1 ? std::vector{std::string(kDefaultMetric)}
                                                            : block.referees;
}

std::vector<Message> find_optima(const OptimumConditions& block, const SceneSearch& search) {
  return OptimumSearch(block, search).run();
}

}  // namespace tmopt
