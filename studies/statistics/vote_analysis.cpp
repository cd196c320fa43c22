#include <fmt/core.h>

#include <map>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/text.hpp"
#include "tmopt/studies/statistics/agreement.hpp"
#include "tmopt/studies/statistics/analysis_parts.hpp"
#include "tmopt/studies/statistics/bootstrap.hpp"
#include "tmopt/studies/statistics/outliers.hpp"
#include "tmopt/studies/statistics/trend.hpp"
#include "tmopt/studies/tables/names.hpp"
#include "tmopt/studies/tables/set_contents.hpp"

namespace tmopt {
namespace {

using StimulusByCondition = std::map<std::string, const SetContents::Stimulus*>;

// What is scaled in one piece: a scene, all scenes together, or a matrix, which has no ballots.
struct Comparison {
  std::string label;
  NumberedNames conditions;
  Panel panel;
  Wins wins = Wins(0);
  StimulusByCondition stimuli;
  bool pooled = false;
};

Comparison tally(std::string label, const std::vector<const Vote*>& votes, const NumberedNames& observers) {
  Comparison result{std::move(label), NumberedNames(votes, &Vote::winner, &Vote::loser)};
  const NumberedNames& conditions = result.conditions;
  check_condition_count(conditions.all().size(), result.label);
  std::map<int, Ballot> ballots;
  for (const Vote* vote : votes) {
    ballots[*observers.find(vote->observer)].push_back(
        {*conditions.find(vote->winner), *conditions.find(vote->loser)});
  }
  result.panel.conditions = conditions.size();
  for (auto& [observer, ballot] : ballots) {
    result.panel.observers.push_back(observer);
    result.panel.ballots.push_back(std::move(ballot));
  }
  result.wins = Wins(conditions.size(), result.panel.ballots);
  return result;
}

Json groups_json(const Groups& groups, const NumberedNames& conditions) {
  Json list = Json::array();
  for (const auto& group : groups) list.push_back(conditions.of(group));
  return list;
}

std::string groups_text(const Groups& groups, const NumberedNames& conditions) {
  std::vector<std::string> texts;
  for (const auto& group : groups) texts.push_back("[" + list_of_names(conditions.of(group)) + "]");
  return list_of_names(texts);
}

void report_defects(const Comparison& comparison, const Scale& scale, bool prior, const Monitor& monitor) {
  if (scale.disconnected()) {
    monitor.warn(
        fmt::format("{} is disconnected: no vote compares the groups {} with each other. Their best "
                    "members were set level, so differences between groups are a convention; collect "
                    "votes across them",
                    comparison.label, groups_text(scale.components, comparison.conditions)));
  }
  if (!scale.one_sided()) return;
  const std::string finding = fmt::format("{} is one-sided: none of the groups {} ever lost to a later one",
                                          comparison.label, groups_text(scale.tiers, comparison.conditions));
  if (!prior) throw Error(finding + ", so there are no finite scores without the prior; drop --no-prior");
  monitor.warn(finding + ", so the gaps between them are not measurements; collect more votes");
}

// One observer's consistency for each ballot, if each holds every pair once. A matrix of single votes is one.
std::optional<std::vector<Consistency>> complete_ballots(const Comparison& comparison, int votes_per_pair) {
  std::vector<Consistency> consistencies;
  const int size = comparison.conditions.size();
  for (const Ballot& ballot : comparison.panel.ballots) {
    const Wins own(size, {ballot});
    if (votes_on_every_pair(own) != 1) return std::nullopt;
    if (size >= 3) consistencies.push_back(kendall_consistency(own));
  }
  if (comparison.panel.ballots.empty() && votes_per_pair == 1 && size >= 3) {
    consistencies.push_back(kendall_consistency(comparison.wins));
  }
  return consistencies;
}

Json range_test_json(const Comparison& comparison, int votes_per_pair, double alpha) {
  Json result;
  std::vector<long> won;
  for (int i = 0; i < comparison.conditions.size(); ++i) {
    won.push_back(comparison.wins.won(i));
    result["won"][comparison.conditions[i]] = won.back();
  }
  const RangeTest test = range_test(won, votes_per_pair, alpha);
  result["least_difference"] = test.least_difference;
  result["groups"] = groups_json(test.groups, comparison.conditions);
  return result;
}

void add_complete_design(Json& result, const Comparison& comparison, double alpha) {
  const auto votes_per_pair = votes_on_every_pair(comparison.wins);
  const auto consistencies = votes_per_pair ? complete_ballots(comparison, *votes_per_pair) : std::nullopt;
  if (!consistencies) return;
  if (!consistencies->empty()) {
    std::vector<double> zetas;
    std::vector<double> triads;
    for (const Consistency& consistency : *consistencies) {
      zetas.push_back(consistency.zeta);
      triads.push_back(static_cast<double>(consistency.circular_triads));
    }
    result["consistency"] = {{"zeta", mean_of(zetas)}, {"circular_triads", mean_of(triads)}};
  }
  if (*votes_per_pair < 2) return;
  const Agreement agreement = kendall_agreement(comparison.wins);
  result["agreement"] = {
      {"u", agreement.u}, {"chi2", agreement.chi_square}, {"df", agreement.degrees}, {"p", agreement.p}};
  result["range_test"] = range_test_json(comparison, *votes_per_pair, alpha);
}

void add_intervals(Json& result, const NumberedNames& conditions, const Scale& scale,
                   const Bootstrap& samples) {
  for (int i = 0; i < conditions.size(); ++i) {
    result["interval"][conditions[i]] = interval_json(middle_95(samples.jod[i]));
    result["sd"][conditions[i]] = std::sqrt(variance_of(samples.jod[i]));
  }
  result["bootstrap"] = {{"one_sided", samples.one_sided}, {"disconnected", samples.disconnected}};
  Json& pairs = result["pairs"];
  for (int i = 0; i < conditions.size(); ++i) {
    for (int j = i + 1; j < conditions.size(); ++j) {
      const PairTest test = test_pair(scale.jod, samples, i, j);
      pairs.push_back({{"a", conditions[i]},
                       {"b", conditions[j]},
                       {"difference", scale.jod[i] - scale.jod[j]},
                       {"z", std::isfinite(test.z) ? Json(test.z) : Json()},
                       {"p", test.p}});
    }
  }
}

// Null unless the grid's conditions vary along some axis, and along each independently.
Json trend_json(const Comparison& comparison, const std::vector<int>& members, const Scale& scale,
                const Bootstrap& bootstrap) {
  const auto stimulus = [&](int member) { return comparison.stimuli.at(comparison.conditions[member]); };
  const SetContents::Stimulus& first = *stimulus(members.front());
  std::vector<size_t> axes;
  for (size_t axis = 0; axis < first.axes.size(); ++axis) {
    const auto differs = [&](int member) { return stimulus(member)->axes[axis] != first.axes[axis]; };
    if (std::ranges::any_of(members, differs)) axes.push_back(axis);
  }
  Json result{{"grid", first.grid}};
  std::vector<std::vector<double>> points;
  std::vector<std::vector<double>> samples;
  std::vector<double> scores;
  for (const int member : members) {
    points.emplace_back();
    for (const size_t axis : axes) {
      const auto& [parameter, value] = stimulus(member)->axes[axis];
      points.back().push_back(value);
      result["points"][comparison.conditions[member]][parameter] = value;
    }
    scores.push_back(scale.jod[member]);
    if (!bootstrap.jod.empty()) samples.push_back(bootstrap.jod[member]);
  }
  const auto trend = fit_trend(points, scores, samples);
  if (!trend) return nullptr;
  for (size_t i = 0; i < axes.size(); ++i) {
    result["slopes"][first.axes[axes[i]].first] = {
        {"slope", trend->slopes[i]},
        {"interval", samples.empty() ? Json() : interval_json(trend->intervals[i])}};
  }
  result["r_squared"] = trend->r_squared;
  return result;
}

void add_trends(Json& result, const Comparison& comparison, const Scale& scale, const Bootstrap& bootstrap) {
  std::map<std::vector<std::string>, std::vector<int>> grids;  // by name and axes
  for (const auto& [condition, stimulus] : comparison.stimuli) {
    const auto member = comparison.conditions.find(condition);
    if (!member || stimulus->axes.empty()) continue;
    std::vector<std::string> key{stimulus->grid};
    for (const auto& axis : stimulus->axes) key.push_back(axis.first);
    grids[key].push_back(*member);
  }
  for (const auto& [key, members] : grids) {
    Json trend = trend_json(comparison, members, scale, bootstrap);
    if (!trend.is_null()) result["trends"].push_back(std::move(trend));
  }
}

Json scale_json(const Comparison& comparison, const AnalysisOptions& options, const Monitor& monitor) {
  const NumberedNames& conditions = comparison.conditions;
  const std::vector<Ballot>& ballots = comparison.panel.ballots;
  const ScalingOptions scaling{options.prior,
                               options.anchor.empty() ? std::nullopt : conditions.find(options.anchor)};
  if (!options.anchor.empty() && !scaling.anchor) {
    throw Error("--anchor in " + comparison.label + ": " +
                unknown_name("condition", options.anchor, conditions.all()));
  }
  const Scale scale = scale_to_jod(comparison.wins, scaling);
  report_defects(comparison, scale, options.prior, monitor);
  Json result;
  for (int i = 0; i < conditions.size(); ++i) result["jod"][conditions[i]] = scale.jod[i];
  result["votes"] = comparison.wins.total();
  if (!ballots.empty()) result["observers"] = ballots.size();
  result["one_sided"] = scale.one_sided();
  result["components"] = groups_json(scale.components, conditions);
  if (!comparison.pooled) add_complete_design(result, comparison, options.alpha);
  Bootstrap bootstrap;
  if (options.bootstrap > 0 && ballots.size() >= 2) {
    bootstrap = bootstrap_jod(conditions.size(), ballots, scaling, options.bootstrap, options.seed, monitor);
    add_intervals(result, conditions, scale, bootstrap);
  }
  add_trends(result, comparison, scale, bootstrap);
  return result;
}

// Votes won can be summed over scenes if each scene is a complete design of the same conditions.
void add_pooled_range_test(Json& results, const Comparison& pooled, double alpha) {
  const auto complete = [&](const Json& scene) {
    return scene.contains("range_test") && scene["jod"].size() == pooled.conditions.all().size();
  };
  if (!std::all_of(results["scenes"].begin(), results["scenes"].end(), complete)) return;
  results["pooled"]["range_test"] = range_test_json(pooled, pooled.wins.compared(0, 1), alpha);
}

Json observers_json(const NumberedNames& observers, const Panel& pooled, const std::vector<Panel>& scenes,
                    bool screening, const Monitor& monitor) {
  Json result;
  for (int i = 0; i < observers.size(); ++i) result[observers[i]]["votes"] = pooled.ballots[i].size();
  if (!screening || observers.size() < 2) return result;
  const std::vector<ObserverFit> fits = fit_observers(observers.size(), scenes, monitor);
  std::vector<std::string> outlying;
  for (int i = 0; i < observers.size(); ++i) {
    Json& entry = result[observers[i]];
    entry["log_likelihood"] = fits[i].log_likelihood;
    entry["outlier_score"] = fits[i].score ? Json(*fits[i].score) : Json();
    entry["outlying"] = fits[i].outlying();
    if (fits[i].outlying()) outlying.push_back(observers[i]);
  }
  if (!fits.front().score) monitor.note("outlier scores are undefined, as most observers fit equally well");
  if (!outlying.empty()) {
    monitor.warn(
        fmt::format("these observers vote unlike the rest, and are still counted: {}; look at their "
                    "votes, and leave them out with analyze --exclude if there is reason to",
                    list_of_names(outlying)));
  }
  return result;
}

// Finds the stimulus behind each of a scene's conditions.
void attach_stimuli(const SetContents& set, const std::string& name, Comparison& scene,
                    const Monitor& monitor) {
  const SetContents::Scene* found = set.find_scene(name);
  if (found == nullptr && name == kOnlyScene && !set.scenes.empty()) found = &set.scenes.front();
  if (found != nullptr) {
    for (const auto& stimulus : found->stimuli) scene.stimuli[stimulus.condition] = &stimulus;
  }
  std::vector<std::string> strangers = scene.conditions.all();
  std::erase_if(strangers, [&](const std::string& condition) { return scene.stimuli.contains(condition); });
  if (strangers.empty()) return;
  monitor.warn(fmt::format("the stimulus set lacks these conditions of {}: {}; is it the right set?",
                           scene.label, list_of_names(strangers)));
}

std::optional<SetContents> open_set(const AnalysisOptions& options) {
  if (options.set.empty()) return std::nullopt;
  return SetContents(StoredSet(options.set));
}

}  // namespace

Json analyze_votes(const std::vector<Vote>& votes, const AnalysisOptions& options, const Monitor& monitor) {
  const std::optional<SetContents> set = open_set(options);
  const NumberedNames observers(votes, &Vote::observer);
  if (observers.size() < 2 && options.bootstrap > 0) monitor.note("intervals need at least two observers");
  std::vector<const Vote*> all;
  std::map<std::string, std::vector<const Vote*>> by_scene;
  for (const Vote& vote : votes) {
    all.push_back(&vote);
    by_scene[vote.scene].push_back(&vote);
  }
  Comparison pooled = tally("the pool of all scenes", all, observers);
  pooled.pooled = true;
  const double steps = static_cast<double>(by_scene.size()) + 2;

  Json results;
  std::vector<Panel> panels;
  for (const auto& [name, scene_votes] : by_scene) {
    monitor.progress(static_cast<double>(panels.size()) / steps, "scaling " + name);
    Comparison scene = tally("scene '" + name + "'", scene_votes, observers);
    if (set) attach_stimuli(*set, name, scene, monitor);
    pooled.stimuli.insert(scene.stimuli.begin(), scene.stimuli.end());
    results["scenes"][name] = scale_json(scene, options, monitor);
    panels.push_back(std::move(scene.panel));
  }
  monitor.progress(1 - 2 / steps, "scaling all scenes together");
  results["pooled"] = by_scene.size() == 1 ? results["scenes"].front() : scale_json(pooled, options, monitor);
  add_pooled_range_test(results, pooled, options.alpha);
  monitor.progress(1 - 1 / steps, "comparing the observers");
  results["observers"] = observers_json(observers, pooled.panel, panels, options.screening, monitor);
  return results;
}

Json analyze_matrix(const PreferenceMatrix& matrix, const AnalysisOptions& options, const Monitor& monitor) {
  Comparison comparison{"the matrix", NumberedNames(matrix.conditions, std::identity())};
  const NumberedNames& conditions = comparison.conditions;
  comparison.wins = Wins(conditions.size());
  for (int i = 0; i < conditions.size(); ++i) {
    for (int j = 0; j < conditions.size(); ++j) {
      comparison.wins(*conditions.find(matrix.conditions[i]), *conditions.find(matrix.conditions[j])) =
          matrix.counts[i][j];
    }
  }
  const std::optional<SetContents> set = open_set(options);
  if (set) attach_stimuli(*set, std::string(kOnlyScene), comparison, monitor);
  if (options.bootstrap > 0)
    monitor.note("intervals need each observer's votes, which a matrix does not keep");
  const Json scale = scale_json(comparison, options, monitor);
  return {{"scenes", {{kOnlyScene, scale}}}, {"pooled", scale}, {"observers", Json::object()}};
}

}  // namespace tmopt
