#include "documents.hpp"

#include <nlohmann/json.hpp>

#include "tmopt/studies/scoring/catalogue.hpp"
#include "tmopt/studies/scoring/file_info.hpp"
#include "tmopt/studies/sets/plan_json.hpp"
#include "tmopt/studies/statistics/result_files.hpp"

namespace tmopt::python {

Plan parse_plan(const std::string& text) { return plan_from_json(parse_json(text, "the plan")); }

Viewing parse_viewing(const std::string& text) { return viewing_from_json(parse_json(text, "the plan")); }

std::string settings_text(const Plan& plan) {
  Json settings = settings_json(plan);
  settings["metrics"] = plan.metrics;
  if (!plan.viewing.ppd) settings["viewing"].erase("ppd");
  return json_text(settings);
}

std::string metrics_text() { return json_text(metrics_json()); }

std::string operators_text() { return json_text(operators_json()); }

std::string info_text(const SceneSource& source, const Viewing& viewing, const Monitor& monitor) {
  return json_text(file_info(source, viewing, monitor));
}

std::string analysis_text(const std::vector<std::string>& paths, const std::vector<Table>& tables,
                          const AnalysisOptions& options, const Monitor& monitor) {
  return json_text(paths.empty() ? analyze(tables, options, monitor)
                                 : analyze_files(paths, options, monitor));
}

std::string save_analysis(const std::string& text, const std::string& folder,
                          const std::vector<std::string>& inputs) {
  return write_analysis(parse_json(text, "the analysis"), folder, inputs);
}

}  // namespace tmopt::python
