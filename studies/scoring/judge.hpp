// How tests are scored, for every front end: the default metric, an HDR test's scale, and the names of parts.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "tmopt/studies/scoring/test_picture.hpp"
#include "tmopt/studies/scoring/verdict.hpp"
#include "tmopt/studies/search/workbench.hpp"

namespace tmopt {

std::string default_criterion(bool has_reference);

/// Throws a UsageError for what is wrong whatever the files are.
void check_scoring(const std::vector<MetricChoice>& metrics, const Viewing& viewing, bool has_reference);

/// Tells the monitor what these metrics will not see of a reference, and of its bars.
void warn_of_reference(const std::string& label, const LoadedScene& reference, const Viewing& viewing,
                       const std::vector<MetricChoice>& metrics, const Monitor& monitor);

/// The criterion in "criterion.part"; any other name as it is.
std::string without_part(const std::string& name);

/// Criteria prepared for one reference, to score any number of tests from any thread.
class Judge {
 public:
  /// Without `criteria` it takes the default metric, which depends on whether there is a reference.
  Judge(const std::optional<SceneSource>& reference, const std::optional<std::vector<std::string>>& criteria,
        Viewing viewing, Normalization normalization, Monitor monitor);

  const Criteria& criteria() const { return criteria_; }
  /// Its scene has no image if there is no reference.
  const LoadedScene& reference() const { return reference_; }

  /// Loads a test and scores it by the criteria that can. If none can, an Error names the test, and the
  /// reference if that is a file.
  Verdict judge(TestSource test, bool with_maps, const Monitor& monitor);

  /// The first criterion's score of a picture that is not rounded to codes, with its derivative by each
  /// sample. The picture is the test display's signal from 0 to 1.
  double gradient(const Image& signal, Image& slope);

  enum class Detail { scores, parts, maps };
  /// One for each criterion. A blend's parts are its metrics' normalised scores.
  std::vector<Explanation> explain(const Picture& test, Detail detail);

 private:
  void find_ranges();
  const Metric& prepared(const MetricChoice& metric, const Reference& reference);
  Explanation explain_by(const MetricChoice& metric, const Picture& given, bool hdr_test, Detail detail);
  Judge& align(DecodedImage& test, const std::string& path, const Monitor& monitor);
  Judge& in_display_window();
  Verdict verdict_on(const LoadedTest& test, const std::string& label, Detail detail);

  Criteria criteria_;
  std::vector<MetricChoice> metrics_;
  Viewing viewing_;
  Normalization normalization_;
  Monitor monitor_;
  SceneSource source_;
  LoadedScene reference_;
  ScoreRanges ranges_;
  std::mutex lock_;
  /// By the metric, and by the test display and primaries, which are known only from the test.
  std::map<std::string, std::unique_ptr<Metric>> prepared_;
  std::unique_ptr<Judge> in_display_window_;
};

}  // namespace tmopt
