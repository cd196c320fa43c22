// Plans and results cross into Python as JSON text.
#pragma once

#include <string>
#include <vector>

#include "tmopt/studies/sets/plan.hpp"
#include "tmopt/studies/statistics/analysis.hpp"

namespace tmopt::python {

Plan parse_plan(const std::string& text);
Viewing parse_viewing(const std::string& text);

/// A plan without its scenes. What follows from other settings is left out, so it follows them if they
/// change.
std::string settings_text(const Plan& plan);

std::string metrics_text();
std::string operators_text();
std::string info_text(const SceneSource& source, const Viewing& viewing, const Monitor& monitor);

/// Of the files, or else of the tables.
std::string analysis_text(const std::vector<std::string>& paths, const std::vector<Table>& tables,
                          const AnalysisOptions& options, const Monitor& monitor);
/// Returns the report's path.
std::string save_analysis(const std::string& text, const std::string& folder,
                          const std::vector<std::string>& inputs);

}  // namespace tmopt::python
