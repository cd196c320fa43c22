// The metrics cvvdp:FILE.json and cvvdp-tm:FILE.json, whose names hold a path.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tmopt/metrics/metric.hpp"

namespace tmopt {

/// The file, if the name of a single metric has that form.
std::optional<std::string> calibration_file_of(std::string_view metric);

/// The row for what the file holds now, whose version tells those constants from any others. It lives as long
/// as the process. Requires a name of that form, and throws an Error if the file is missing or refused.
const MetricInfo& calibrated_metric(const std::string& name);

/// As `split`, for lists and blends of metrics: a separator within such a path belongs to the path.
std::vector<std::string> split_metrics(std::string_view text, char separator);

/// The source and the version of a metric, and its calibration if it can have another. May be empty.
std::string quotation_of(const MetricInfo& info);

}  // namespace tmopt
