#include <fmt/format.h>

#include <cmath>
#include <map>

#include "tmopt/studies/statistics/agreement.hpp"
#include "tmopt/studies/statistics/analysis_parts.hpp"
#include "tmopt/studies/statistics/bootstrap.hpp"
#include "tmopt/studies/statistics/contrasts.hpp"
#include "tmopt/studies/statistics/screening.hpp"
#include "tmopt/studies/statistics/tally.hpp"
#include "tmopt/studies/statistics/trend.hpp"
#include "tmopt/studies/tables/names.hpp"
#include "tmopt/studies/tables/set_contents.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

// What is scaled in one piece: a scene, all scenes together, or a matrix, which has no ballots.
struct Comparison : VoteTally {
  std::map<std::string, const Stimulus*> stimuli;  // by condition
};

NamedGroups named_groups(const Groups& groups, const NumberedNames& conditions) {
  NamedGroups named;
  for (const auto& group : groups) named.push_back(conditions.of(group));
  return named;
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
  if (!prior)
    throw Error(finding + ", so there are no finite scores without the prior; drop " +
                mention("prior", "false"));
  monitor.warn(finding + ", so the gaps between them are not measurements; collect more votes");
}

RangeFindings range_findings(const VoteTally& comparison, int votes_per_pair, double alpha) {
  RangeFindings findings;
  std::vector<long> won;
  for (int i = 0; i < comparison.conditions.size(); ++i)
    findings.won[comparison.conditions[i]] = won.emplace_back(comparison.wins.won(i));
  const RangeTest test = range_test(won, votes_per_pair, alpha);
  findings.least_difference = test.least_difference;
  findings.groups = named_groups(test.groups, comparison.conditions);
  return findings;
}

// Adds nothing unless every ballot holds every pair once. A matrix of single votes counts as one ballot.
void add_complete_design(VoteFindings& findings, const VoteTally& comparison, double alpha) {
  const auto votes_per_pair = votes_on_every_pair(comparison.wins);
  if (!votes_per_pair) return;
  const int size = comparison.conditions.size();
  std::vector<double> zetas;
  std::vector<double> triads;
  const auto add_consistency = [&](const Wins& own) {
    if (size < 3) return;
    const Consistency consistency = kendall_consistency(own);
    zetas.push_back(consistency.zeta);
    triads.push_back(static_cast<double>(consistency.circular_triads));
  };
  for (const Ballot& ballot : comparison.panel.ballots) {
    const Wins own(size, {ballot});
    if (votes_on_every_pair(own) != 1) return;
    add_consistency(own);
  }
  if (comparison.panel.ballots.empty() && votes_per_pair == 1) add_consistency(comparison.wins);
  if (!zetas.empty()) findings.consistency = {mean_of(zetas), mean_of(triads)};
  if (*votes_per_pair < 2) return;
  findings.agreement = kendall_agreement(comparison.wins);
  findings.range_test = range_findings(comparison, *votes_per_pair, alpha);
}

// An experiment never shows a picture against itself, so a design may be complete only without the repeats.
void add_complete_design_of_distinct(VoteFindings& findings, const Comparison& scene,
                                     std::vector<const Vote*> votes, const NumberedNames& observers,
                                     double alpha) {
  const auto repeats = [&](const std::string& condition) {
    return scene.stimuli.contains(condition) && !scene.stimuli.at(condition)->same_as.empty();
  };
  const auto on_repeat = [&](const Vote* vote) { return repeats(vote->winner) || repeats(vote->loser); };
  if (findings.consistency || findings.agreement || std::erase_if(votes, on_repeat) == 0 || votes.empty())
    return;
  add_complete_design(findings, tally_votes(scene.label, votes, observers), alpha);
}

void add_intervals(ConditionScores& result, const NumberedNames& conditions, const Bootstrap& samples) {
  VoteFindings& findings = *result.voting;
  findings.bootstrap = {samples.one_sided, samples.disconnected};
  for (int i = 0; i < conditions.size(); ++i) {
    result.intervals[conditions[i]] = middle_95(samples.jod[i]);
    findings.deviations[conditions[i]] = std::sqrt(variance_of(samples.jod[i]));
  }
}

std::vector<PairFindings> test_pairs(const Comparison& comparison, const Scale& scale,
                                     const Bootstrap& samples, const std::string& correction) {
  const NumberedNames& conditions = comparison.conditions;
  const ContrastFit fit(comparison.panel);
  std::vector<PairFindings> pairs;
  std::vector<double> p;
  for (int i = 0; i < conditions.size(); ++i) {
    for (int j = i + 1; j < conditions.size(); ++j) {
      p.push_back(fit.linked(i, j) ? fit.contrast({{i, 1}, {j, -1}}).p() : 1);
      pairs.push_back({conditions[i], conditions[j], scale.jod[i] - scale.jod[j],
                       bootstrap_z(scale.jod, samples, i, j), p.back()});
    }
  }
  if (correction.empty()) return pairs;
  p = adjusted_p(p, correction == "holm" ? Correction::holm : Correction::false_discovery_rate);
  for (size_t i = 0; i < pairs.size(); ++i) pairs[i].p_adjusted = p[i];
  return pairs;
}

// Absent unless the grid's conditions vary along some axis, and along each independently.
std::optional<GridTrend> trend_of(const Comparison& comparison, const std::vector<int>& members,
                                  const Scale& scale, const Bootstrap& bootstrap) {
  const auto stimulus = [&](int member) { return comparison.stimuli.at(comparison.conditions[member]); };
  const Stimulus& first = *stimulus(members.front());
  std::vector<std::string> axes = first.grid->axes;
  std::erase_if(axes, [&](const std::string& axis) {
    return std::ranges::all_of(members, [&](int member) {
      return stimulus(member)->parameters.at(axis) == first.parameters.at(axis);
    });
  });
  GridTrend result{first.grid->name};
  std::vector<std::vector<double>> points;
  std::vector<std::vector<double>> samples;
  std::vector<double> scores;
  for (const int member : members) {
    points.emplace_back();
    for (const std::string& axis : axes) {
      result.points[comparison.conditions[member]][axis] =
          points.back().emplace_back(stimulus(member)->parameters.at(axis));
    }
    scores.push_back(scale.jod[member]);
    if (!bootstrap.jod.empty()) samples.push_back(bootstrap.jod[member]);
  }
  const auto trend = fit_trend(points, scores, samples);
  if (!trend) return std::nullopt;
  for (size_t i = 0; i < axes.size(); ++i)
    result.slopes[axes[i]] = {trend->slopes[i],
                              samples.empty() ? std::nullopt : std::optional(trend->intervals[i])};
  result.r_squared = trend->r_squared;
  return result;
}

std::vector<GridTrend> trends_of(const Comparison& comparison, const Scale& scale,
                                 const Bootstrap& bootstrap) {
  std::map<std::pair<std::string, std::vector<std::string>>, std::vector<int>> grids;
  for (const auto& [condition, stimulus] : comparison.stimuli) {
    const auto member = comparison.conditions.find(condition);
    if (member && stimulus->grid) grids[{stimulus->grid->name, stimulus->grid->axes}].push_back(*member);
  }
  std::vector<GridTrend> trends;
  for (const auto& [key, members] : grids) {
    if (auto trend = trend_of(comparison, members, scale, bootstrap)) trends.push_back(std::move(*trend));
  }
  return trends;
}

ConditionScores scores_of(const Comparison& comparison, const AnalysisOptions& options,
                          const Monitor& monitor) {
  const NumberedNames& conditions = comparison.conditions;
  const std::vector<Ballot>& ballots = comparison.panel.ballots;
  const ScalingOptions scaling{options.prior,
                               options.anchor.empty() ? std::nullopt : conditions.find(options.anchor)};
  if (!options.anchor.empty() && !scaling.anchor) {
    throw Error(mention("anchor") + " in " + comparison.label + ": " +
                unknown_name("condition", options.anchor, conditions.all()));
  }
  const Scale scale = scale_to_jod(comparison.wins, scaling);
  report_defects(comparison, scale, options.prior, monitor);

  ConditionScores result;
  for (int i = 0; i < conditions.size(); ++i) result.scores[conditions[i]] = scale.jod[i];
  result.voting = {comparison.wins.total(), ballots.empty() ? std::nullopt : std::optional(ballots.size()),
                   scale.one_sided(), named_groups(scale.components, conditions)};
  Bootstrap bootstrap;
  if (options.bootstrap > 0 && ballots.size() >= 2) {
    bootstrap = bootstrap_jod(conditions.size(), ballots, scaling, options.bootstrap, options.seed, monitor);
    add_intervals(result, conditions, bootstrap);
    result.voting->pairs = test_pairs(comparison, scale, bootstrap, options.correction);
  }
  result.voting->trends = trends_of(comparison, scale, bootstrap);
  return result;
}

// Votes won can be summed over scenes if each scene is a complete design of the same conditions.
void add_pooled_range_test(Analysis& analysis, const Comparison& pooled, double alpha) {
  for (const auto& [name, scene] : analysis.scenes) {
    const std::optional<RangeFindings>& test = scene.voting->range_test;
    if (!test || test->won.size() != pooled.conditions.all().size()) return;
  }
  analysis.pooled.voting->range_test = range_findings(pooled, pooled.wins.compared(0, 1), alpha);
}

Named<ObserverFindings> findings_on(const NumberedNames& observers, const Panel& pooled,
                                    const std::vector<Panel>& scenes, bool screening,
                                    const Monitor& monitor) {
  Named<ObserverFindings> result;
  for (int i = 0; i < observers.size(); ++i) result[observers[i]].votes = pooled.ballots[i].size();
  if (!screening || observers.size() < 2) return result;
  const auto fits = fit_observers(observers.size(), scenes, monitor);
  std::vector<std::string> outlying;
  for (int i = 0; i < observers.size(); ++i) {
    result[observers[i]].fit = fits[i];
    if (fits[i].outlying) outlying.push_back(observers[i]);
  }
  if (!fits.front().outlier_score)
    monitor.note("outlier scores are undefined, as most observers fit equally well");
  if (!outlying.empty()) {
    monitor.warn("these observers vote unlike the rest, and are still counted: " + list_of_names(outlying) +
                 "; look at their votes, and analyse with " + mention("exclude") + " if there is reason to");
  }
  return result;
}

// Finds the stimulus behind each of a scene's conditions.
void attach_stimuli(const SetContents& set, const std::string& name, Comparison& scene,
                    const Monitor& monitor) {
  const SetContents::Scene* found = set.find_judged_scene(name);
  if (found != nullptr) {
    for (const auto& stimulus : found->stimuli) scene.stimuli[stimulus.condition] = &stimulus;
  }
  std::vector<std::string> missing = scene.conditions.all();
  std::erase_if(missing, [&](const std::string& condition) { return scene.stimuli.contains(condition); });
  if (missing.empty()) return;
  monitor.warn(fmt::format("the stimulus set lacks these conditions of {}: {}; is it the right set?",
                           scene.label, list_of_names(missing)));
}

std::optional<SetContents> open_set(const AnalysisOptions& options) {
  if (options.set.empty()) return std::nullopt;
  return SetContents(read_set(options.set));
}

}  // namespace

Analysis analyze_votes(const std::vector<Vote>& votes, const AnalysisOptions& options,
                       const Monitor& monitor) {
  const std::optional<SetContents> set = open_set(options);
  const NumberedNames observers(votes, &Vote::observer);
  if (observers.size() < 2 && options.bootstrap > 0)
    monitor.note("intervals and tests of pairs need at least two observers");
  std::vector<const Vote*> all;
  std::map<std::string, std::vector<const Vote*>> by_scene;
  for (const Vote& vote : votes) {
    all.push_back(&vote);
    by_scene[vote.scene].push_back(&vote);
  }
  Comparison pooled{tally_votes("the pool of all scenes", all, observers)};
  const double steps = static_cast<double>(by_scene.size()) + 2;

  Analysis results;
  std::vector<Panel> panels;
  for (const auto& [name, scene_votes] : by_scene) {
    monitor.progress(static_cast<double>(panels.size()) / steps, "scaling " + name);
    Comparison scene{tally_votes("scene '" + name + "'", scene_votes, observers)};
    if (set) attach_stimuli(*set, name, scene, monitor);
    pooled.stimuli.insert(scene.stimuli.begin(), scene.stimuli.end());
    VoteFindings& findings = *(results.scenes[name] = scores_of(scene, options, monitor)).voting;
    add_complete_design(findings, scene, options.alpha);
    add_complete_design_of_distinct(findings, scene, scene_votes, observers, options.alpha);
    panels.push_back(std::move(scene.panel));
  }
  monitor.progress(1 - 2 / steps, "scaling all scenes together");
  results.pooled =
      by_scene.size() == 1 ? results.scenes.begin()->second : scores_of(pooled, options, monitor);
  add_pooled_range_test(results, pooled, options.alpha);
  monitor.progress(1 - 1 / steps, "comparing the observers");
  results.observers = findings_on(observers, pooled.panel, panels, options.screening, monitor);
  return results;
}

Analysis analyze_matrix(const PreferenceMatrix& matrix, const AnalysisOptions& options,
                        const Monitor& monitor) {
  Comparison comparison{{"the matrix", NumberedNames(matrix.conditions, std::identity())}};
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
  Analysis results;
  results.pooled = scores_of(comparison, options, monitor);
  add_complete_design(*results.pooled.voting, comparison, options.alpha);
  results.scenes[kOnlyScene] = results.pooled;
  return results;
}

}  // namespace tmopt
