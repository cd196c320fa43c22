#include "tmopt/studies/clips/over_time.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "tmopt/studies/report/page.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/version.hpp"

namespace tmopt {

std::string over_time_csv(const OverTime& over_time) {
  std::string text = "frame,seconds";
  for (const std::string& name : over_time.scores.names()) text += ',' + csv_text(name);
  for (int frame = 0; frame < over_time.frames; ++frame) {
    text += fmt::format("\n{},{:.6f}", frame, frame / over_time.fps);
    for (const auto& [name, scores] : over_time.scores) text += fmt::format(",{}", scores[frame]);
  }
  return text + '\n';
}

Named<std::vector<PlotPoint>> over_time_plots(const OverTime& over_time) {
  constexpr int kMostStretches = 300;
  const int step = (over_time.frames + kMostStretches - 1) / kMostStretches;
  Named<std::vector<PlotPoint>> plots;
  for (const auto& [name, scores] : over_time.scores) {
    std::vector<PlotPoint>& points = plots[name];
    for (int first = 0; first < over_time.frames; first += step) {
      const auto [lowest, highest] = std::minmax_element(
          scores.begin() + first, scores.begin() + std::min(first + step, over_time.frames));
      for (const auto place : {std::min(lowest, highest), std::max(lowest, highest)}) {
        const PlotPoint point = {for_plot(static_cast<double>(place - scores.begin()) / over_time.fps),
                                 for_plot(*place)};
        if (points.empty() || points.back() != point) points.push_back(point);
      }
    }
  }
  return plots;
}

std::optional<Message> dip_caution(const Criteria& criteria, const Verdict& verdict) {
  constexpr double kFar = 1;  // JOD
  for (const Criterion& criterion : criteria) {
    const std::vector<double>* own =
        verdict.over_time ? verdict.over_time->scores.find(criterion.name) : nullptr;
    if (own == nullptr || criterion.is_blend || !criterion.terms[0].metric.info->temporal) continue;
    std::vector<double> scores = *own;
    const auto middle = scores.begin() + std::ssize(scores) / 2;
    std::ranges::nth_element(scores, middle);
    if (*middle - verdict.scores.at(criterion.name) < kFar) continue;
    return fmt::format(
        "the median frame scores {:.2f} by {}, far above the whole clip, whose worst is frame {}; a cut or a "
        "sudden change of light "
        "outweighs all else in that metric, so compare the scores over time",
        *middle, criterion.name, std::ranges::min_element(*own) - own->begin());
  }
  return std::nullopt;
}

void OverTimePage::add(const std::string& test, const Verdict& verdict) {
  const OverTime over_time = verdict.over_time.value_or(OverTime());
  for (const auto& [name, points] : over_time_plots(over_time))
    lines_[name].push_back({test, verdict.scores.at(name), over_time.pooling.at(name), points});
}

std::string OverTimePage::html(const Criteria& criteria, const std::string& viewing) const {
  Json charts = Json::array();
  for (const Criterion& criterion : criteria) {
    const std::vector<Line>* lines = lines_.find(criterion.name);
    if (lines == nullptr) continue;
    Json chart = {{"metric", criterion.name},
                  {"unit", criterion.is_blend ? "" : criterion.terms[0].metric.info->unit},
                  {"higher_is_better", criterion.direction() > 0},
                  {"pooling", lines->front().pooling}};
    for (const Line& line : *lines)
      chart["lines"].push_back({{"test", line.test}, {"score", line.score}, {"points", line.points}});
    charts.push_back(chart);
  }
  return page_opening("report/over_time.html", "") +
         page_data("id=\"scores\"", {{"version", version()}, {"viewing", viewing}, {"charts", charts}}) +
         page_scripts({"report/time_chart.js", "report/over_time.js"});
}

}  // namespace tmopt
