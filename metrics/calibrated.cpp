#include "tmopt/metrics/calibrated.hpp"

#include <map>
#include <mutex>

#include "tmopt/metrics/built_in.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

constexpr std::string_view kCalibrationEnding = ".json";

bool names_colorvideovdp(std::string_view name) { return name == "cvvdp" || name == "cvvdp-tm"; }

// Whether the text starts with such a metric and its colon.
bool opens_path(std::string_view text) {
  const size_t colon = text.find(':');
  return colon != std::string_view::npos && names_colorvideovdp(text.substr(0, colon));
}

}  // namespace

std::optional<std::string> calibration_file_of(std::string_view metric) {
  if (!opens_path(metric) || !lower_case(metric).ends_with(kCalibrationEnding)) return std::nullopt;
  return std::string(metric.substr(metric.find(':') + 1));
}

const MetricInfo& calibrated_metric(const std::string& name) {
  // The file is read each time, because a session may outlast an edit of it.
  MetricInfo info = (name.starts_with("cvvdp:") ? cvvdp_metric : cvvdp_tm_metric)(*calibration_file_of(name));
  static std::mutex lock;
  static std::map<std::string, MetricInfo> rows;
  const std::string key = info.name + quotation_of(info);
  const std::scoped_lock held(lock);
  return rows.try_emplace(key, std::move(info)).first->second;
}

std::vector<std::string> split_metrics(std::string_view text, char separator) {
  const std::string lower = lower_case(text);
  std::vector<std::string> pieces;
  size_t start = 0;
  for (size_t i = 0; i <= text.size(); ++i) {
    if (i == text.size() || text[i] == separator) {
      pieces.emplace_back(trim(text.substr(start, i - start)));
      start = i + 1;
    } else if (opens_path(text.substr(i))) {
      if (const size_t end = lower.find(kCalibrationEnding, i); end != std::string::npos) i = end;
    }
  }
  return pieces;
}

std::string quotation_of(const MetricInfo& info) {
  if (info.citation.empty() || info.version.empty()) return info.citation;
  return info.citation + " (" + info.version +
         (names_colorvideovdp(info.name) ? ", with that release's calibration)" : ")");
}

}  // namespace tmopt
