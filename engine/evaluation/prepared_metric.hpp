#pragma once

#include <memory>
#include <optional>

#include "tmopt/imaging/clips/strip.hpp"
#include "tmopt/metrics/choice.hpp"

namespace tmopt {

enum class Detail { score, parts, maps };

/// A metric that is prepared for one reference. Candidates and finished pictures are both scored by this.
class PreparedMetric {
 public:
  /// With a `strip`, the reference and the pictures are samples of a clip that are laid out so.
  PreparedMetric(const MetricChoice& metric, const Reference& reference,
                 const std::optional<Strip>& strip = {});

  /// Throws an Error unless the score is finite. `subject` is what that calls the picture.
  Explanation score(const Picture& picture, Detail detail, const std::string& subject) const;
  /// As Metric::gradient, with the slope in new scratch planes.
  std::pair<double, Image> gradient(const Image& light) const;

 private:
  std::string name_;
  std::shared_ptr<const Metric> metric_;
};

}  // namespace tmopt
