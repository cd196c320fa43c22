#pragma once

#include "tmopt/metrics/general/adaptation.hpp"

namespace tmopt {

/// A general metric whose score pools one map of errors.
class MappedMetric : public GeneralMetric {
 public:
  double score(const EncodedPicture& test) const final { return compare(test, nullptr); }

  Explanation explain(const EncodedPicture& test, bool with_maps) const final {
    Explanation result;
    if (with_maps) result.maps.push_back({"error", Plane()});
    result.score = compare(test, with_maps ? &result.maps[0].values : nullptr);
    return result;
  }

 private:
  /// The score. Unless `map` is null, it is replaced by the errors.
  virtual double compare(const EncodedPicture& test, Plane* map) const = 0;
};

/// The PrepareGeneralMetric of a metric that is built from its reference, whatever the viewing distance.
template <class General>
std::unique_ptr<GeneralMetric> prepare_from_reference(const EncodedPicture& reference, double /*ppd*/) {
  return std::make_unique<General>(reference);
}

}  // namespace tmopt
