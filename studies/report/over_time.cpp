#include "tmopt/studies/report/over_time.hpp"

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

void OverTimePage::add(const std::string& test, const TestScores& result) {
  const OverTime over_time = result.over_time.value_or(OverTime());
  for (const auto& [name, points] : over_time_plots(over_time))
    lines_[name].push_back({test, result.scores.at(name), over_time.pooling.at(name), points});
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
