#pragma once

#include <string>
#include <vector>

#include "tmopt/imaging/support/json.hpp"

namespace tmopt {

/// Each writes a document, its tables and its offline report into a folder, and returns the report's path.
/// It throws an Error, and writes nothing, if one of them would replace one of the `inputs`.

/// analysis.json, analysis.csv, analysis-pooled.csv and analysis.html.
std::string write_analysis(const Json& analysis, const std::string& folder,
                           const std::vector<std::string>& inputs = {});

/// evaluation.json, evaluation.csv and evaluation.html.
std::string write_evaluation(const Json& evaluation, const std::string& folder,
                             const std::vector<std::string>& inputs = {});

}  // namespace tmopt
