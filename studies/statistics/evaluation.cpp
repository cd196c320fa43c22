#include "tmopt/studies/statistics/evaluation.hpp"

#include <fmt/core.h>

#include <array>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/text.hpp"
#include "tmopt/imaging/support/version.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/statistics/analysis_parts.hpp"
#include "tmopt/studies/statistics/correlation.hpp"
#include "tmopt/studies/statistics/dataset.hpp"
#include "tmopt/studies/statistics/metric_values.hpp"

namespace tmopt {
namespace {

constexpr std::array<const char*, 3> kCoefficientNames{"srcc", "krcc", "plcc"};

// The three are defined or undefined together.
struct Coefficients {
  /// Of stimuli; or, in a mean, of scenes or datasets.
  size_t count = 0;
  std::array<std::optional<Correlation>, 3> of;

  const std::optional<Correlation>& srcc() const { return of.front(); }
};

using Stimuli = std::vector<const JudgedStimulus*>;

Coefficients correlate_metric(const Stimuli& stimuli, const std::string& metric) {
  std::vector<double> predicted;
  std::vector<double> subjective;
  for (const JudgedStimulus* stimulus : stimuli) {
    if (!stimulus->scores.contains(metric)) continue;
    predicted.push_back(stimulus->scores.at(metric));
    subjective.push_back(stimulus->subjective);
  }
  const auto by = [&](Coefficient kind) { return correlate(kind, predicted, subjective); };
  return {predicted.size(), {by(Coefficient::srcc), by(Coefficient::krcc), by(Coefficient::plcc)}};
}

Coefficients average(std::vector<Coefficients> parts, decltype(plain_mean)& mean) {
  std::erase_if(parts, [](const Coefficients& part) { return !part.srcc(); });
  Coefficients result{parts.size()};
  for (size_t kind = 0; kind < result.of.size(); ++kind) {
    std::vector<Correlation> values(parts.size());
    std::ranges::transform(parts, values.begin(), [&](const Coefficients& part) { return *part.of[kind]; });
    result.of[kind] = values.size() == 1 ? values.front() : mean(values);
  }
  return result;
}

Json coefficients_json(const Coefficients& coefficients) {
  Json result{{"n", coefficients.count}};
  Json intervals;
  for (size_t kind = 0; kind < coefficients.of.size(); ++kind) {
    const auto& correlation = coefficients.of[kind];
    result[kCoefficientNames[kind]] = correlation ? Json(correlation->value) : Json();
    intervals[kCoefficientNames[kind]] = correlation ? interval_json(correlation->interval) : Json();
  }
  result["interval"] = std::move(intervals);
  return result;
}

std::map<std::string, Stimuli> divide(const Dataset& dataset, std::string JudgedStimulus::*label) {
  std::map<std::string, Stimuli> parts;
  for (const JudgedStimulus& stimulus : dataset.stimuli) {
    if (!(stimulus.*label).empty()) parts[stimulus.*label].push_back(&stimulus);
  }
  return parts;
}

// A metric's results in each dataset.
struct Standing {
  std::vector<Coefficients> overall, scene_mean;
};

Json metric_json(const Dataset& dataset, const std::string& metric, Standing& standing,
                 const Monitor& monitor) {
  Stimuli all;
  for (const JudgedStimulus& stimulus : dataset.stimuli) all.push_back(&stimulus);
  standing.overall.push_back(correlate_metric(all, metric));
  if (const size_t lacking = all.size() - standing.overall.back().count) {
    monitor.warn(fmt::format("{}: {} of {} stimuli have no value of {}, and are left out of its correlations",
                             dataset.name, lacking, all.size(), metric));
  }
  Json scenes;
  std::vector<Coefficients> per_scene;
  std::vector<std::string> undefined;
  for (const auto& [scene, stimuli] : divide(dataset, &JudgedStimulus::scene)) {
    per_scene.push_back(correlate_metric(stimuli, metric));
    scenes[scene] = coefficients_json(per_scene.back());
    if (!per_scene.back().srcc()) undefined.push_back(scene);
  }
  standing.scene_mean.push_back(average(per_scene, plain_mean));
  Json groups = Json::object();
  for (const auto& [group, stimuli] : divide(dataset, &JudgedStimulus::group)) {
    groups[group] = coefficients_json(correlate_metric(stimuli, metric));
    if (groups[group]["srcc"].is_null()) undefined.push_back(group);
  }
  if (!undefined.empty()) {
    monitor.warn(
        fmt::format("{}: the values of {} or the subjective scores do not vary in {}, so correlations there "
                    "are undefined and left out of means",
                    dataset.name, metric, list_of_names(undefined)));
  }
  return {{"overall", coefficients_json(standing.overall.back())},
          {"scene_mean", coefficients_json(standing.scene_mean.back())},
          {"scenes", std::move(scenes)},
          {"groups", std::move(groups)}};
}

Json stimuli_json(const Dataset& dataset) {
  Json list = Json::array();
  for (const JudgedStimulus& stimulus : dataset.stimuli) {
    Json entry{{"scene", stimulus.scene}, {"condition", stimulus.condition}};
    if (!stimulus.group.empty()) entry["group"] = stimulus.group;
    entry["subjective"] = stimulus.subjective;
    entry["scores"] = stimulus.scores;
    list.push_back(std::move(entry));
  }
  return list;
}

// The registry's word, unless the user has the last one. Absent if neither says.
std::optional<double> direction_of(const std::string& metric, const EvaluationOptions& options) {
  return names_lower_is_better(options, metric) ? -1 : known_direction(lower_case(metric));
}

// Adds "metrics" and "ranking": by SRCC, signed so that agreement with people is positive.
void add_ranking(Json& document, const std::vector<std::string>& metrics,
                 const std::map<std::string, Standing>& standings, const EvaluationOptions& options,
                 const Monitor& monitor) {
  const bool by_scene = document["ranked_by"] == "scene_mean";
  const size_t datasets = document["datasets"].size();
  std::map<std::string, double> merit;
  for (const std::string& metric : metrics) {
    const Standing& standing = standings.at(metric);
    const Coefficients overall = average(standing.overall, fisher_mean);
    const Coefficients scene_mean = average(standing.scene_mean, fisher_mean);
    const auto direction = direction_of(metric, options);
    document["metrics"][metric] = {{"higher_is_better", direction.value_or(1) > 0},
                                   {"overall", coefficients_json(overall)},
                                   {"scene_mean", coefficients_json(scene_mean)}};
    const Coefficients& decisive = by_scene ? scene_mean : overall;
    merit[metric] = decisive.srcc() ? direction.value_or(1) * decisive.srcc()->value : -2;
    if (!direction && decisive.srcc() && merit[metric] < 0) {
      monitor.warn(
          fmt::format("{} falls as the subjective scores rise; if lower is better in either, name that "
                      "one in --lower-is-better",
                      metric));
    }
    if (datasets == 1) continue;
    if (decisive.count < datasets) {
      monitor.warn(
          fmt::format("the mean of {} is over {} of the {} datasets", metric, decisive.count, datasets));
    }
    const auto perfect = [](const Coefficients& part) { return part.srcc() && part.srcc()->perfect(); };
    if (std::ranges::any_of(standing.overall, perfect) || std::ranges::any_of(standing.scene_mean, perfect)) {
      monitor.warn(metric + " correlates perfectly in a dataset, which dominates its Fisher mean");
    }
  }
  std::vector<std::string> ranking = metrics;
  std::ranges::stable_sort(ranking, std::greater(), [&](const std::string& metric) { return merit[metric]; });
  document["ranking"] = ranking;
}

// Both metrics are turned so that higher is better, or they would cancel in a blend.
BlendScene blend_scene(const Stimuli& stimuli, const EvaluationOptions& options) {
  const std::string& first = options.fit.front();
  const std::string& second = options.fit.back();
  const double first_sign = direction_of(first, options).value_or(1);
  const double second_sign = direction_of(second, options).value_or(1);
  BlendScene scene;
  for (const JudgedStimulus* stimulus : stimuli) {
    if (!stimulus->scores.contains(first) || !stimulus->scores.contains(second)) continue;
    scene.first.push_back(first_sign * stimulus->scores.at(first));
    scene.second.push_back(second_sign * stimulus->scores.at(second));
    scene.subjective.push_back(stimulus->subjective);
  }
  return scene;
}

Json fit_json(const std::vector<Dataset>& datasets, const EvaluationOptions& options,
              const Monitor& monitor) {
  std::vector<std::string> names;
  for (const Dataset& dataset : datasets) {
    for (const JudgedStimulus& stimulus : dataset.stimuli) append_new(names, {stimulus.scene});
  }
  std::vector<std::string> train;
  append_new(train, options.train);
  if (train.empty()) train.assign(names.begin(), names.begin() + (std::ssize(names) + 1) / 2);
  std::vector<std::string> held_out = names;
  for (const std::string& name : train) {
    if (std::erase(held_out, name) == 0) throw Error("--train: " + unknown_name("scene", name, names));
  }
  if (held_out.empty())
    monitor.warn("no scene is held out, so nothing shows whether the weight carries over");

  std::vector<BlendScene> training;
  std::vector<BlendScene> testing;
  for (const Dataset& dataset : datasets) {
    for (const auto& [scene, stimuli] : divide(dataset, &JudgedStimulus::scene)) {
      (std::ranges::count(train, scene) > 0 ? training : testing).push_back(blend_scene(stimuli, options));
    }
  }
  const auto weight = fit_blend_weight(training);
  if (!weight) throw Error("the scores do not vary within any training scene; choose others with --train");
  const auto part_json = [&](const std::vector<std::string>& listed, const std::vector<BlendScene>& scenes) {
    const auto srcc = [&](double share) {
      const auto result = blend_srcc(scenes, share);
      return result ? Json(result->value) : Json();
    };
    return Json{{"scenes", listed}, {"srcc", srcc(*weight)}, {"srcc_alone", {srcc(1), srcc(0)}}};
  };
  return {{"metrics", options.fit},
          {"weight", *weight},
          {"train", part_json(train, training)},
          {"held_out", part_json(held_out, testing)}};
}

void check_options(const std::vector<EvaluationInput>& inputs, const EvaluationOptions& options) {
  if (inputs.empty()) throw UsageError("there is nothing to evaluate; name a set or a table");
  if (!options.fit.empty() && (options.fit.size() != 2 || options.fit.front() == options.fit.back())) {
    throw UsageError("--fit takes two different metrics, as in --fit tmqi.structure,tmqi.naturalness");
  }
  if (options.fit.empty() && !options.train.empty()) throw UsageError("--train goes with --fit");
}

}  // namespace

Json evaluate(const std::vector<EvaluationInput>& inputs, const EvaluationOptions& options,
              const Monitor& monitor) {
  check_options(inputs, options);
  WarningLog log(monitor);
  const std::vector<Dataset> datasets = read_datasets(inputs, options, log.monitor());
  std::vector<std::string> metrics;
  std::vector<std::string> scores;
  bool by_scene = false;
  for (const Dataset& dataset : datasets) {
    append_new(metrics, dataset.metrics);
    append_new(scores, {dataset.score_name});
    by_scene = by_scene || (dataset.scaled_per_scene && divide(dataset, &JudgedStimulus::scene).size() > 1);
  }
  append_new(scores, metrics);
  for (const std::string& name : options.lower_is_better) {
    const auto same = [&](const std::string& known) { return plain_name(known) == plain_name(name); };
    if (std::ranges::none_of(scores, same))
      throw Error("--lower-is-better: " + unknown_name("score", name, scores));
  }
  if (by_scene)
    monitor.note("JOD of different scenes have no common origin, so the ranking is by the mean over scenes");

  Json document{{"format", kResultsFormat},
                {"version", version()},
                {"ranked_by", by_scene ? "scene_mean" : "overall"},
                {"ranking", nullptr},
                {"metrics", nullptr}};
  if (!options.fit.empty()) document["fit"] = fit_json(datasets, options, log.monitor());
  std::map<std::string, Standing> standings;
  for (const Dataset& dataset : datasets) {
    Json& entry = document["datasets"][dataset.name];
    entry["subjective"] =
        (names_lower_is_better(options, dataset.score_name) ? "−" : "") + dataset.score_name;
    for (const std::string& metric : dataset.metrics) {
      monitor.throw_if_stopped();
      entry["metrics"][metric] = metric_json(dataset, metric, standings[metric], log.monitor());
    }
    entry["stimuli"] = stimuli_json(dataset);
  }
  add_ranking(document, metrics, standings, options, log.monitor());
  document["warnings"] = log.warnings();
  return document;
}

}  // namespace tmopt
