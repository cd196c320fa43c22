#include "tmopt/engine/scenes/input_watch.hpp"

#include <algorithm>
#include <filesystem>

#include "tmopt/engine/scenes/loading.hpp"
#include "tmopt/imaging/clips/numbered.hpp"
#include "tmopt/metrics/calibrated.hpp"
#include "tmopt/metrics/choice.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/tonemapper/lut/operator.hpp"

namespace tmopt {
namespace {

std::string stamps_of_input(const std::string& path) {
  std::string stamps;
  for (const std::string& file : files_of_input(path)) stamps += stamp_of(file);
  return stamps;
}

}  // namespace

std::vector<std::string> files_of_input(const std::string& path) {
  std::error_code missing;
  const auto pattern = std::filesystem::exists(path, missing) ? std::nullopt : FramePattern::parse(path);
  if (!pattern) return {path};
  std::vector<std::string> files;
  for (const int number : pattern->numbers_present()) files.push_back(pattern->path_of(number));
  return files;
}

// The stamps come first, so that a change while the fingerprint is taken shows too.
InputWatch::InputWatch(const SceneSource& source)
    : path_(source.image ? "" : source.path),
      stamps_(stamps_of_input(path_)),
      fingerprint_(fingerprint_of(source)),
      files_(std::max<size_t>(1, files_of_input(path_).size())) {}

bool InputWatch::has_changed() const {
  const std::string now = stamps_of_input(path_);
  return !now.empty() && now != stamps_;
}

bool InputWatch::has_other_bytes() {
  if (!has_changed()) return false;
  const InputWatch now(SceneSource{path_});
  if (now.fingerprint_ != fingerprint_) return true;
  stamps_ = now.stamps_;
  return false;
}

std::optional<std::string> changed_file(const std::vector<const OperatorInfo*>& operators,
                                        const std::vector<MetricChoice>& metrics) {
  for (const OperatorInfo* info : operators) {
    std::optional<std::string> file = lut_file_of(info->name);
    const OperatorInfo* now = info;
    if (file) failure_in([&] { now = &lut_operator_for(*file); });
    if (now != info) return file;
  }
  for (const MetricChoice& metric : metrics) {
    std::optional<std::string> file = calibration_file_of(metric.name);
    const MetricInfo* now = metric.info;
    if (file) failure_in([&] { now = &calibrated_metric(metric.name); });
    if (now->version != metric.info->version) return file;
  }
  return std::nullopt;
}

Error changed_during_run(const std::string& path) {
  return Error(path +
               " changed during the run, so nothing made from it is kept; run the command again once it "
               "is no longer being written");
}

}  // namespace tmopt
