#include "tmopt/engine/scoring/test_scores.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "tmopt/engine/search/blend_text.hpp"
#include "tmopt/metrics/calibrated.hpp"

namespace tmopt {
namespace {

Explanation explanation_of_blend(const Criterion& blend, const Named<Explanation>& answers) {
  Explanation result;
  Scores scores;
  for (const auto& [metric, answer] : answers) scores.push_back(answer.score);
  for (const auto& [metric, weight, range] : blend.terms)
    result.parts.push_back({metric.name, range.normalize(answers.at(metric.name).score)});
  result.score = blend.value(answers.names(), scores);
  return result;
}

}  // namespace

std::vector<double> TestScores::totals(const Criteria& criteria) const {
  require_all_scores();
  std::vector<double> totals;
  for (const Criterion& criterion : criteria) totals.push_back(scores.at(criterion.name));
  return totals;
}

TestScores scores_from(const Criteria& criteria, Named<Explanation> answers, const Named<Message>& problems) {
  TestScores result;
  for (const Criterion& criterion : criteria) {
    const std::string& name = criterion.name;
    for (const Criterion::Term& term : criterion.terms) {
      if (const Message* problem = problems.find(term.metric.name)) result.failures[name] = *problem;
    }
    if (result.failures.contains(name)) continue;
    const Explanation& explanation = result.explanations[name] =
        criterion.is_blend ? explanation_of_blend(criterion, answers) : std::move(answers[name]);
    result.scores[name] = explanation.score;
    for (const Explanation::Part& part : explanation.parts)
      result.scores[name + '.' + part.name] = part.value;
  }
  if (result.explanations.empty()) result.require_all_scores();
  return result;
}

// Other dots belong to numbers, as in "wcn:0.5" or a blend, or to the name of a file.
std::string without_part(const std::string& name) {
  const size_t dot = name.rfind('.');
  const bool names_part = dot != std::string::npos && dot + 1 < name.size() && name[dot + 1] >= 'a' &&
                          !names_a_blend(name) && !calibration_file_of(name);
  return names_part ? name.substr(0, dot) : name;
}

std::optional<Message> dip_caution(const Criteria& criteria, const TestScores& result) {
  constexpr double kFar = 1;  // JOD
  for (const Criterion& criterion : criteria) {
    const std::vector<double>* own =
        result.over_time ? result.over_time->scores.find(criterion.name) : nullptr;
    if (own == nullptr || criterion.is_blend || !criterion.terms[0].metric.info->temporal) continue;
    std::vector<double> scores = *own;
    const auto middle = scores.begin() + std::ssize(scores) / 2;
    std::ranges::nth_element(scores, middle);
    if (*middle - result.scores.at(criterion.name) < kFar) continue;
    return fmt::format(
        "the median frame scores {:.2f} by {}, far above the whole clip, whose worst is frame {}; a cut or a "
        "sudden change of light "
        "outweighs all else in that metric, so compare the scores over time",
        *middle, criterion.name, std::ranges::min_element(*own) - own->begin());
  }
  return std::nullopt;
}

}  // namespace tmopt
