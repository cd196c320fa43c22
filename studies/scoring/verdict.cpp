#include "tmopt/studies/scoring/verdict.hpp"

#include <utility>

namespace tmopt {

Explanation explanation_by(const Criterion& criterion, const ScoreRanges& ranges,
                           Named<Explanation>& answers) {
  if (!criterion.is_blend) return std::move(answers[criterion.name]);
  Explanation result;
  Named<double> scores;
  for (const auto& [metric, weight] : criterion.terms) {
    scores[metric.name] = answers.at(metric.name).score;
    result.parts.push_back({metric.name, ranges.at(metric.name).normalize(scores[metric.name])});
  }
  result.score = criterion.value(scores, ranges);
  return result;
}

Verdict verdict_from(const Criteria& criteria, const ScoreRanges& ranges, Named<Explanation> answers,
                     const Named<Message>& problems) {
  Verdict verdict;
  for (const Criterion& criterion : criteria) {
    const std::string& name = criterion.name;
    for (const Criterion::Term& term : criterion.terms) {
      if (const Message* problem = problems.find(term.metric.name)) verdict.failures[name] = *problem;
    }
    if (verdict.failures.contains(name)) continue;
    Explanation& explanation = verdict.explanations[name] = explanation_by(criterion, ranges, answers);
    verdict.scores[name] = explanation.score;
    for (const Explanation::Part& part : explanation.parts)
      verdict.scores[name + '.' + part.name] = part.value;
    for (Explanation::Map& map : std::exchange(explanation.maps, {}))
      verdict.maps.push_back({name, map.name, std::move(map.values)});
  }
  if (verdict.explanations.empty()) verdict.require_all_scores();
  return verdict;
}

}  // namespace tmopt
