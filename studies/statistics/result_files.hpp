#pragma once

#include <string>
#include <vector>

#include "tmopt/studies/statistics/result_json.hpp"

namespace tmopt {

/// The report, which works offline.
std::string report_of(const Analysis& analysis);
std::string report_of(const Evaluation& evaluation);

/// A row of evaluation.csv. The dataset is empty in the means over several.
struct CorrelationRow {
  std::string dataset, metric, scope, name;
  Coefficients coefficients;
};
std::vector<CorrelationRow> rows_of(const Evaluation& evaluation);

/// Each writes a document, its tables and its report into a folder, and returns the report's path.
/// It throws an Error, and writes nothing, if one of them would replace one of the `inputs`.
/// The report links to its set and to the other report on the study, which gets a link back.

/// analysis.json, analysis.csv, analysis-pooled.csv and analysis.html.
std::string write_results(const Analysis& analysis, const std::string& folder,
                          const std::vector<std::string>& inputs = {});
/// evaluation.json, evaluation.csv and evaluation.html.
std::string write_results(const Evaluation& evaluation, const std::string& folder,
                          const std::vector<std::string>& inputs = {});

}  // namespace tmopt
