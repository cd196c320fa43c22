#include "tmopt/studies/statistics/metric_values.hpp"

#include <algorithm>
#include <atomic>

#include "tmopt/imaging/support/parallel.hpp"
#include "tmopt/imaging/support/text.hpp"
#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/studies/scoring/scorer.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/search/memory_plan.hpp"

namespace tmopt {
namespace {

// "tmqi" for "tmqi.structure". Other dots belong to numbers, as in "wcn:0.5" or a blend.
std::string whole_metric(const std::string& name) {
  const size_t dot = name.rfind('.');
  const bool names_part = dot != std::string::npos && dot + 1 < name.size() && name[dot + 1] >= 'a' &&
                          name.find_first_of("*+") == std::string::npos;
  return names_part ? name.substr(0, dot) : name;
}

void keep_scores(JudgedStimulus& stimulus, const std::vector<std::string>& names,
                 const std::vector<std::string>& metrics, const std::vector<Explanation>& results) {
  std::map<std::string, double> found;
  for (size_t i = 0; i < metrics.size(); ++i) {
    found[metrics[i]] = results[i].score;
    for (const Explanation::Part& part : results[i].parts) found[metrics[i] + '.' + part.name] = part.value;
  }
  for (const std::string& name : names) {
    if (!found.contains(name)) {
      std::vector<std::string> known;
      known.reserve(found.size());
      for (const auto& entry : found) known.push_back(entry.first);
      throw UsageError(unknown_name("part", name, known));
    }
    stimulus.scores[name] = found[name];
  }
}

}  // namespace

std::vector<std::string> with_encodings(const std::vector<std::string>& metrics,
                                        const std::vector<std::string>& encodings) {
  if (encodings.empty()) return metrics;
  std::vector<std::string> expanded;
  bool any = false;
  for (const std::string& metric : metrics) {
    const bool takes_one = metric.find('*') == std::string::npos && known_direction(metric + ":pu21");
    if (!takes_one) append_new(expanded, {metric});
    for (size_t i = 0; takes_one && i < encodings.size(); ++i)
      append_new(expanded, {metric + ':' + encodings[i]});
    any = any || takes_one;
  }
  if (!any) throw UsageError("--encoding needs a --metric that takes one, such as ssim or haarpsi");
  return expanded;
}

std::optional<double> known_direction(const std::string& name) {
  try {
    return Criterion(name).direction();
  } catch (const UsageError&) {
    return std::nullopt;
  }
}

void compute_scores(std::vector<JudgedStimulus>& stimuli, const std::vector<std::string>& names,
                    const Viewing& viewing, Normalization normalization, const Monitor& monitor) {
  std::vector<std::string> metrics;
  for (const std::string& name : names) append_new(metrics, {whole_metric(name)});
  const std::vector<std::string> registered = metrics_behind(metrics);
  std::map<std::string, std::vector<JudgedStimulus*>> by_reference;
  for (JudgedStimulus& stimulus : stimuli) by_reference[stimulus.reference].push_back(&stimulus);
  monitor.note(describe(viewing, false));

  std::atomic<int> done{0};
  for (const auto& [reference, members] : by_reference) {
    const auto source = reference.empty() ? std::nullopt : std::optional(SceneSource{reference});
    const Scorer scorer(source, metrics, viewing, normalization, monitor);
    const Scene& scene = scorer.scene();
    const int at_once =
        source ? candidates_at_once(reference, {scene.width(), scene.height()}, registered, 0) : 0;
    const auto score = [&, &members = members](int index) {
      JudgedStimulus& stimulus = *members[index];
      const LoadedTest test = load_test(stimulus.test, {}, viewing, std::nullopt, scene.scale, monitor);
      std::vector<Explanation> results;
      try {
        results = scorer.explain(test.picture);
      } catch (const Error& problem) {
        throw Error(stimulus.test + ": " + problem.what());
      }
      keep_scores(stimulus, names, metrics, results);
      monitor.progress(static_cast<double>(++done) / static_cast<double>(stimuli.size()),
                       "scoring " + stimulus.scene);
    };
    parallel_for(static_cast<int>(members.size()), score, at_once);
  }
}

}  // namespace tmopt
